//! Sorting pieces of text by template: what is left of them when their variable words are taken out.

use std::hash::BuildHasher;

use apar_format::scalar::{is_null_word, parse_infinity};
use foldhash::HashMap;
use foldhash::fast::FixedState;

use super::records::{BLOCK_LINES, MAX_BLOCK_LINE_BYTES};
use crate::split::draft::{Draft, Part, Span};

/// Stands for a variable in a template's key. Text never has it there, since a word with it is a variable.
const VARIABLE: u8 = 0;
/// A longer text is one variable.
const MAX_TEXT_BYTES: usize = 1 << 16;
/// A rarer template costs more as columns than as text.
const MIN_ROWS: usize = 12;
/// The commonest templates that get columns, and their columns in all. More would be slow to plan.
const MAX_ARMS: usize = 1024;
const MAX_FIELDS: usize = 8192;
/// Templates that differ in one word become one, if that word has this many variants.
const MIN_VARIANTS: usize = 4;
/// Each round can find one more such word in a template.
const MERGE_ROUNDS: usize = 2;
/// Text with more is mostly prose, where the search would be long and find little.
const MAX_MERGED_TEMPLATES: usize = 1 << 15;

const WORD: u8 = 1;
const VARIES: u8 = 2;
const POINT: u8 = 4;

const ROLES: [u8; 256] = {
    let mut roles = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        roles[byte] = match byte as u8 {
            b'0'..=b'9' | VARIABLE => WORD | VARIES,
            b'.' => WORD | POINT,
            b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'-' | b'+' | 128.. => WORD,
            _ => 0,
        };
        byte += 1;
    }
    roles
};

#[derive(Clone)]
struct LineTemplate {
    /// The first text that has it.
    example: usize,
    /// For each word, whether it is a variable.
    varies: Vec<bool>,
    count: usize,
}

/// Some texts, each cut into words and given a template.
pub(super) struct Templates<'a> {
    bytes: &'a [u8],
    texts: &'a [Span],
    words: Vec<Span>,
    /// For each text, its first word and its template.
    found: Vec<(u32, u32)>,
    templates: Vec<LineTemplate>,
}

impl<'a> Templates<'a> {
    /// If `parts_by_point`, texts with a decimal point never share a template with texts without one.
    /// That keeps a mesh's vertices apart from its faces.
    pub(super) fn find(bytes: &'a [u8], texts: &'a [Span], parts_by_point: bool) -> Self {
        let mut this = Self {
            bytes,
            texts,
            words: Vec::new(),
            found: Vec::with_capacity(texts.len()),
            templates: Vec::new(),
        };
        let mut ids = HashMap::<Vec<u8>, u32>::default();
        let (mut key, mut last_key, mut varies, mut id) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for (index, &text) in texts.iter().enumerate() {
            let first_word = this.words.len() as u32;
            let roles = this.cut_into_words(text, &mut key, &mut varies);
            key.push(u8::from(parts_by_point) * (roles & POINT));
            if key != last_key {
                id = ids.get(&key).copied().unwrap_or_else(|| {
                    this.templates.push(LineTemplate { example: index, varies: varies.clone(), count: 0 });
                    ids.insert(key.clone(), ids.len() as u32);
                    ids.len() as u32 - 1
                });
                std::mem::swap(&mut key, &mut last_key);
            }
            this.templates[id as usize].count += 1;
            this.found.push((first_word, id));
        }
        this
    }

    /// Returns the roles that the variables' bytes have.
    #[inline]
    fn cut_into_words(&mut self, span: Span, key: &mut Vec<u8>, varies: &mut Vec<bool>) -> u8 {
        let (text, base) = (span.of(self.bytes), span.start as usize);
        key.clear();
        varies.clear();
        if text.len() > MAX_TEXT_BYTES {
            self.words.push(span);
            key.push(VARIABLE);
            varies.push(true);
            return 0;
        }
        // A block of repeated lines is a literal.
        if text.len() >= BLOCK_LINES && text[..MAX_BLOCK_LINE_BYTES].contains(&b'\n') {
            key.extend_from_slice(text);
            return 0;
        }
        let (mut at, mut all_roles) = (0, 0);
        while let Some(&byte) = text.get(at) {
            if ROLES[usize::from(byte)] == 0 {
                key.push(byte);
                at += 1;
                continue;
            }
            let (mut start, mut roles) = (at, 0);
            while let Some(&byte) = text.get(at) {
                if ROLES[usize::from(byte)] == 0
                    && !(byte == b':' && is_in_time(&text[start..at], &text[at + 1..]))
                {
                    break;
                }
                roles |= ROLES[usize::from(byte)];
                at += 1;
            }
            let word = &text[start..at];
            let is_variable = roles & VARIES != 0 || is_null_word(word) || parse_infinity(word).is_some();
            if is_variable {
                // Spaces beyond the first are the variable's padding.
                while matches!(text[..start], [b' '] | [.., b' ', b' ']) {
                    start -= 1;
                    key.pop();
                }
                key.push(VARIABLE);
                all_roles |= roles;
            } else {
                key.extend_from_slice(&text[start..at]);
            }
            varies.push(is_variable);
            self.words.push(Span::new(base + start, base + at));
        }
        all_roles
    }

    /// The bytes of text that the common templates with variables cover, and the commonest one's key.
    pub(super) fn coverage(&self, least_rows: usize) -> (usize, Vec<u8>) {
        let is_useful =
            |template: &&LineTemplate| template.count >= least_rows && template.varies.contains(&true);
        let useful = self.templates.iter().filter(is_useful);
        let bytes = useful.clone().map(|template| template.count * self.texts[template.example].len()).sum();
        (
            bytes,
            useful.max_by_key(|template| template.count).map_or(Vec::new(), |template| self.key(template)),
        )
    }

    fn words_of(&self, text: usize, template: &LineTemplate) -> &[Span] {
        &self.words[self.found[text].0 as usize..][..template.varies.len()]
    }

    /// The text before, between and after a template's variables.
    fn literals(&self, template: &LineTemplate) -> Vec<&'a [u8]> {
        let text = self.texts[template.example];
        let variables =
            self.words_of(template.example, template).iter().zip(&template.varies).filter(|word| *word.1);
        let ends = variables.map(|(word, _)| *word).chain([Span { start: text.end, end: text.end }]);
        let between = |start: &mut u32, word: Span| {
            Some(Span { start: std::mem::replace(start, word.end), end: word.start })
        };
        ends.scan(text.start, between).map(|literal| literal.of(self.bytes)).collect()
    }

    fn key(&self, template: &LineTemplate) -> Vec<u8> {
        self.literals(template).join(&VARIABLE)
    }

    /// For each word of a template, a hash of what the template would be with a variable there.
    fn variant_hashes(&self, template: &LineTemplate) -> impl Iterator<Item = u64> + use<> {
        let hash = |index: usize, span: Span| FixedState::default().hash_one((index, span.of(self.bytes)));
        let (mut at, mut total) = (self.texts[template.example].start, 0u64);
        let words = self.words_of(template.example, template).iter().zip(&template.varies).enumerate();
        let hashes = words.map(|(index, (&word, &varies))| {
            let own = if varies { 0 } else { hash(2 * index + 1, word) };
            let before = Span { start: std::mem::replace(&mut at, word.end), end: word.start };
            total = total.wrapping_add(own).wrapping_add(hash(2 * index, before));
            own
        });
        let hashes: Vec<u64> = hashes.collect();
        hashes
            .into_iter()
            .enumerate()
            .map(move |(index, own)| total.wrapping_sub(own).wrapping_add(index as u64))
    }

    /// Finds the variables that have no digits, such as names. Tells whether there were any.
    fn merge_variants(&mut self) -> bool {
        let mut variants = HashMap::<u64, (usize, usize)>::default();
        for template in &self.templates {
            for (hash, &varies) in self.variant_hashes(template).zip(&template.varies) {
                let (count, rows) = variants.entry(hash).or_default();
                // A word that others have as a variable needs no more variants.
                *count += if varies { MIN_VARIANTS - 1 } else { 1 };
                *rows += template.count;
            }
        }
        let mut ids = HashMap::<Vec<u8>, usize>::default();
        let (mut merged, mut new_ids) = (Vec::<LineTemplate>::new(), Vec::new());
        for template in &self.templates {
            let groups = self.variant_hashes(template).map(|hash| variants[&hash]).enumerate();
            let groups = groups.filter(|&(word, (count, rows))| {
                !template.varies[word] && count >= MIN_VARIANTS && rows >= MIN_ROWS
            });
            let mut general = LineTemplate { count: 0, ..template.clone() };
            if let Some((word, _)) = groups.max_by_key(|&(_, group)| group) {
                general.varies[word] = true;
            }
            // Keys are compared whole, so two hashes that collide merge nothing. Texts that were parted by their
            // points have no words to take out, and stay apart.
            let id = if general.varies.iter().all(|&varies| varies) {
                merged.len()
            } else {
                *ids.entry(self.key(&general)).or_insert(merged.len())
            };
            if id == merged.len() {
                merged.push(general);
            }
            merged[id].count += template.count;
            new_ids.push(id as u32);
        }
        self.found.iter_mut().for_each(|(_, id)| *id = new_ids[*id as usize]);
        std::mem::replace(&mut self.templates, merged).len() > self.templates.len()
    }

    /// A choice with an arm for each common template, and one that takes all other texts whole.
    pub(super) fn into_part(mut self, name: &[u8]) -> Part {
        for _ in 0..MERGE_ROUNDS {
            if self.templates.len() > MAX_MERGED_TEMPLATES || !self.merge_variants() {
                break;
            }
        }
        let mut common: Vec<usize> =
            (0..self.templates.len()).filter(|&id| self.templates[id].count >= MIN_ROWS).collect();
        common.sort_by_key(|&id| std::cmp::Reverse(self.templates[id].count));
        let (mut arm_ids, mut arms, mut field_count) = (vec![None; self.templates.len()], Vec::new(), 0);
        for id in common.into_iter().take(MAX_ARMS) {
            let template = &self.templates[id];
            let variables = (0..template.varies.len()).filter(|&word| template.varies[word]);
            let fields: Vec<(usize, Vec<Span>)> =
                variables.map(|word| (word, Vec::with_capacity(template.count))).collect();
            if field_count + fields.len() <= MAX_FIELDS {
                field_count += fields.len();
                arm_ids[id] = Some(arms.len());
                arms.push((template, fields));
            }
        }
        let (mut selector, mut others) = (Vec::with_capacity(self.texts.len()), Vec::new());
        for (&text, &(first_word, id)) in self.texts.iter().zip(&self.found) {
            let arm = arm_ids[id as usize];
            selector.push(arm.unwrap_or(arms.len()) as u32);
            match arm {
                Some(arm) => arms[arm]
                    .1
                    .iter_mut()
                    .for_each(|(word, spans)| spans.push(self.words[first_word as usize + *word])),
                None => others.push(text),
            }
        }
        let drafts = arms.into_iter().map(|(template, fields)| {
            let mut fields = fields.into_iter().map(|(_, spans)| Part::Field { name: Vec::new(), spans });
            let pairs = self
                .literals(template)
                .into_iter()
                .map(|literal| [Some(Part::Literal(literal.to_vec())), fields.next()]);
            Draft { parts: pairs.flatten().flatten().collect() }
        });
        let other = Draft { parts: vec![Part::Field { name: name.to_vec(), spans: others }] };
        Part::choice(name, selector, drafts.chain([other]).collect())
    }
}

/// Whether a colon between these lies in a time of day, and not before a port or a value.
fn is_in_time(before: &[u8], after: &[u8]) -> bool {
    let is_digit = |bytes: &[u8], at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let digits = before.iter().rev().take(3).take_while(|byte| byte.is_ascii_digit()).count();
    let follows_point = before[..before.len() - digits].last() == Some(&b'.');
    (1..=2).contains(&digits)
        && !follows_point
        && is_digit(after, 0)
        && is_digit(after, 1)
        && !is_digit(after, 2)
}
