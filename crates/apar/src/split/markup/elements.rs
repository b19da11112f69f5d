//! Giving like elements their columns: one for each attribute and text, and places or a list for the children.

use foldhash::HashMap;
use rayon::prelude::*;

use super::nodes::{Node, children, name, values};
use crate::level::Level;
use crate::split::draft::{Draft, Part, Span};
use crate::split::nested::{Nesting, WHOLE, common_classes};

/// Deeper content is kept as text. Each level takes up to three of the 64 that a template may have.
const MAX_DEPTH: usize = 12;
/// The most forms of element that are told apart in one list.
const MAX_FORMS: usize = 512;
/// A tag with more attributes is kept as text.
const MAX_ATTRIBUTES: usize = 512;
/// Children have places, and not a list, if this many sequences of them leave at most one parent in so many.
const MAX_SEQUENCES: usize = 3;
const PARENTS_PER_STRAY: usize = 32;
/// An attribute may name what its element holds, as in `<tag k="height" v="12"/>`. That is tried on at most
/// this many elements, if they hold few others and each name has some of them.
const TRIAL_ELEMENTS: usize = 4096;
const MAX_NAMED_INSIDE: u32 = 4;
const MIN_ELEMENTS_PER_NAME: usize = 12;
const MAX_TRIED_ATTRIBUTES: usize = 2;

pub(super) struct Elements<'a> {
    nodes: &'a [Node],
    /// For each node, a number for its tag less the values in it.
    forms: Vec<u32>,
    nesting: &'a Nesting<'a>,
}

/// Numbers things in order of first use.
#[derive(Default)]
struct Numbering<T>(HashMap<Vec<T>, u32>);

impl<T: Clone + Eq + std::hash::Hash> Numbering<T> {
    fn number(&mut self, key: &[T]) -> u32 {
        self.0.get(key).copied().unwrap_or_else(|| {
            self.0.insert(key.to_vec(), self.0.len() as u32);
            self.0.len() as u32 - 1
        })
    }
}

/// The text of a tag before, between and after its values.
fn literals(bytes: &[u8], tag: Span) -> impl Iterator<Item = &[u8]> {
    let mut start = tag.start;
    let values = values(bytes, tag).chain([Span { start: tag.end, end: tag.end }]);
    values.map(move |value| {
        Span { start: std::mem::replace(&mut start, value.end), end: value.start }.of(bytes)
    })
}

/// The members of each of so many arms.
fn by_arm(members: &[u32], selector: &[u32], arms: usize) -> Vec<Vec<u32>> {
    let mut groups = vec![Vec::new(); arms];
    for (&member, &arm) in members.iter().zip(selector).filter(|&(_, &arm)| arm != WHOLE) {
        groups[arm as usize].push(member);
    }
    groups
}

impl<'a> Elements<'a> {
    pub(super) fn new(nodes: &'a [Node], nesting: &'a Nesting<'a>) -> Self {
        let (mut numbering, mut key) = (Numbering::default(), Vec::new());
        let form = |node: &Node| {
            key.clear();
            literals(nesting.bytes, node.tag).for_each(|literal| key.extend_from_slice(literal));
            numbering.number(&key)
        };
        Self { nodes, forms: nodes.iter().map(form).collect(), nesting }
    }

    fn node(&self, id: u32) -> &Node {
        &self.nodes[id as usize]
    }

    fn field(&self, name: &[u8], ids: &[u32], span: impl Fn(u32) -> Span) -> Part {
        Part::Field { name: name.to_vec(), spans: ids.iter().map(|&id| span(id)).collect() }
    }

    /// Nodes of any forms, each as one row.
    pub(super) fn mixed(&self, ids: &[u32], depth: usize) -> Draft {
        let mut numbers = HashMap::default();
        let number = |&id: &u32| {
            let next = numbers.len() as u32;
            *numbers.entry(self.forms[id as usize]).or_insert(next)
        };
        let mut classes: Vec<u32> = ids.iter().map(number).collect();
        let places: Vec<u32> = (0..ids.len() as u32).collect();
        let mut next = numbers.len() as u32;
        for places in by_arm(&places, &classes, numbers.len()) {
            let like: Vec<u32> = places.iter().map(|&place| ids[place as usize]).collect();
            let Some(attribute) = self.naming_attribute(&like, depth) else { continue };
            let (names, count) = self.names(&like, attribute);
            let (names, _) = common_classes(&names, |_| Some(1), MAX_FORMS);
            // Elements with a rare name stay together.
            for (place, name) in places.into_iter().zip(names).filter(|&(_, name)| name != WHOLE) {
                classes[place as usize] = next + name;
            }
            next += count as u32;
        }
        self.by_class(ids, &classes, depth)
    }

    /// The nodes of a class have one form.
    fn by_class(&self, ids: &[u32], classes: &[u32], depth: usize) -> Draft {
        let (selector, kept) = common_classes(classes, |_| Some(1), MAX_FORMS);
        let arms = by_arm(ids, &selector, kept.len()).into_par_iter();
        let arms = arms.map(|ids| Draft { parts: self.like(&ids, depth) }).collect();
        let spans: Vec<Span> = ids.iter().map(|&id| self.node(id).span()).collect();
        let rows = self.nesting.rows(&spans, b"element");
        rows.choice(selector, arms).unwrap_or_else(|| Draft { parts: vec![rows.field(spans.clone())] })
    }

    /// For nodes of one form, a number for an attribute's value less its digits, and how many numbers there are.
    fn names(&self, ids: &[u32], attribute: usize) -> (Vec<u32>, usize) {
        let (bytes, mut numbering, mut key) = (self.nesting.bytes, Numbering::default(), Vec::new());
        let number = |&id: &u32| {
            let value =
                values(bytes, self.node(id).tag).nth(attribute).map_or(&[][..], |value| value.of(bytes));
            key.clear();
            key.extend(value.iter().map(|&byte| if byte.is_ascii_digit() { b'0' } else { byte }));
            key.dedup_by(|a, b| (*a, *b) == (b'0', b'0'));
            numbering.number(&key)
        };
        (ids.iter().map(number).collect(), numbering.0.len())
    }

    /// The attribute by which nodes of one form are best told apart, if any.
    fn naming_attribute(&self, ids: &[u32], depth: usize) -> Option<usize> {
        let trial = &ids[ids.len().saturating_sub(TRIAL_ELEMENTS) / 2..][..ids.len().min(TRIAL_ELEMENTS)];
        if self.nesting.settings.level == Level::Fast
            || trial.iter().any(|&id| self.node(id).inside > MAX_NAMED_INSIDE)
        {
            return None;
        }
        let is_word = |value: &Span| value.of(self.nesting.bytes).iter().any(u8::is_ascii_alphabetic);
        let attributes = values(self.nesting.bytes, self.node(*trial.first()?).tag)
            .enumerate()
            .filter(|(_, value)| is_word(value));
        let named = attributes.map(|(attribute, _)| (attribute, self.names(trial, attribute)));
        let named = named.filter(|(_, (_, count))| (2..=trial.len() / MIN_ELEMENTS_PER_NAME).contains(count));
        let named: Vec<_> = named.take(MAX_TRIED_ATTRIBUTES).collect();
        let price = |draft: Draft| self.nesting.on_part(trial.len(), ids.len()).price(draft);
        let prices = named
            .iter()
            .map(|(attribute, (names, _))| (price(self.by_class(trial, names, depth)), *attribute));
        let (least, attribute) = prices.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (least < price(Draft { parts: self.like(trial, depth) })).then_some(attribute)
    }

    /// The parts of nodes that have one form, of which there is at least one.
    fn like(&self, ids: &[u32], depth: usize) -> Vec<Part> {
        let (bytes, first) = (self.nesting.bytes, self.node(ids[0]).tag);
        let (element, literals) = (name(first.of(bytes)), literals(bytes, first).collect::<Vec<_>>());
        if literals.len() > MAX_ATTRIBUTES {
            return vec![self.field(element, ids, |id| self.node(id).span())];
        }
        let mut attributes = vec![Vec::with_capacity(ids.len()); literals.len() - 1];
        for &id in ids {
            attributes
                .iter_mut()
                .zip(values(bytes, self.node(id).tag))
                .for_each(|(spans, value)| spans.push(value));
        }
        let mut parts = vec![
            self.field(b"", ids, |id| Span { start: self.node(id).start, end: self.node(id).tag.start }),
        ];
        let mut attributes = attributes.into_iter();
        for literal in literals {
            parts.push(Part::Literal(literal.to_vec()));
            let mut words = literal.rsplit(|byte| byte.is_ascii_whitespace() || b"=\"'".contains(byte));
            let attribute = words.find(|word| !word.is_empty()).unwrap_or_default();
            parts.extend(
                attributes
                    .next()
                    .map(|spans| Part::Field { name: [element, b"@", attribute].concat(), spans }),
            );
        }
        let has_children = depth < MAX_DEPTH && ids.iter().any(|&id| self.node(id).inside > 0);
        parts.extend(
            has_children
                .then(|| self.children(ids, element, depth + 1))
                .into_iter()
                .flat_map(|draft| draft.parts),
        );
        parts.push(self.field(element, ids, |id| {
            let start = if has_children { self.children_end(id) } else { self.node(id).tag.end };
            Span { start, end: self.node(id).end_tag.start }
        }));
        parts.push(self.field(b"", ids, |id| self.node(id).end_tag));
        parts
    }

    fn children_end(&self, id: u32) -> u32 {
        children(self.nodes, id).last().map_or(self.node(id).tag.end, |last| self.node(last).end_tag.end)
    }

    fn children(&self, parents: &[u32], name: &[u8], depth: usize) -> Draft {
        let (mut numbering, mut sequence, mut lens) = (Numbering::default(), Vec::new(), Vec::new());
        let number = |&parent: &u32| {
            sequence.clear();
            sequence.extend(children(self.nodes, parent).map(|child| self.forms[child as usize]));
            let number = numbering.number(&sequence);
            lens.extend((number as usize == lens.len()).then_some(sequence.len()));
            number
        };
        let sequences: Vec<u32> = parents.iter().map(number).collect();
        let (selector, kept) =
            common_classes(&sequences, |sequence| Some(lens[sequence as usize]), MAX_SEQUENCES);
        let strays: Vec<u32> =
            parents.iter().zip(&selector).filter(|&(_, &arm)| arm == WHOLE).map(|(&id, _)| id).collect();
        if strays.len() * PARENTS_PER_STRAY > parents.len() {
            return self.list(parents, name, depth);
        }
        let in_places = |(parents, sequence): (Vec<u32>, &u32)| {
            let mut places = vec![Vec::with_capacity(parents.len()); lens[*sequence as usize]];
            for parent in parents {
                places
                    .iter_mut()
                    .zip(children(self.nodes, parent))
                    .for_each(|(place, child)| place.push(child));
            }
            Draft { parts: places.par_iter().flat_map_iter(|ids| self.like(ids, depth)).collect() }
        };
        let mut arms: Vec<Draft> =
            by_arm(parents, &selector, kept.len()).into_iter().zip(&kept).map(in_places).collect();
        arms.push(self.list(&strays, name, depth));
        let selector = selector.into_iter().map(|arm| arm.min(kept.len() as u32)).collect();
        Draft { parts: vec![Part::choice(name, selector, arms)] }
    }

    fn list(&self, parents: &[u32], name: &[u8], depth: usize) -> Draft {
        let mut items = Vec::new();
        let count = |&parent: &u32| {
            let before = items.len();
            items.extend(children(self.nodes, parent));
            (items.len() - before) as u32
        };
        let counts = parents.iter().map(count).collect();
        let item = self.mixed(&items, depth);
        Draft { parts: vec![Part::Repeat { name: name.to_vec(), counts, separator: Vec::new(), item }] }
    }
}
