//! A kind's pieces, prepared for spelling many rows at a time.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use super::cache::SnippetCache;
use super::lines::Padded;
use super::slot::Slot;
use super::{ColumnId, KindId, Piece, Spelling, Template};

/// What one renderer may spend on values that it spells ahead.
const SNIPPET_BUDGET: usize = 1 << 19;

pub(super) enum Op {
    Literal(Padded),
    Slot(Slot),
    Choice {
        selector: ColumnId,
        arms: Range<KindId>,
    },
    /// Each item is spelled with the separator after it, and a list then loses the last one.
    Repeat {
        count: ColumnId,
        item: KindId,
    },
}

/// The pieces that a renderer spells, by kind.
pub(super) struct Program {
    pub(super) kinds: Vec<Vec<Op>>,
    pub(super) has_repeats: bool,
    snippet_count: usize,
}

impl Program {
    /// Prepares some pieces of `root`, and the kinds under them.
    pub(super) fn new(template: &Template, root: KindId, pieces: Range<usize>) -> Self {
        let mut program = Self {
            kinds: template.kinds.iter().map(|_| Vec::new()).collect(),
            has_repeats: false,
            snippet_count: 0,
        };
        program.compile(template, root, pieces, &[]);
        program.allot_snippets(template);
        program
    }

    fn compile(&mut self, template: &Template, kind: KindId, pieces: Range<usize>, tail: &[u8]) {
        let mut ops = Vec::new();
        let tail = (!tail.is_empty()).then(|| Piece::Literal(tail.to_vec()));
        for piece in template.kinds[kind].pieces[pieces].iter().chain(&tail) {
            match (piece, ops.last_mut()) {
                (Piece::Literal(literal), Some(Op::Literal(tail) | Op::Slot(Slot { tail, .. }))) => {
                    tail.push(literal)
                }
                (Piece::Literal(literal), _) => {
                    let mut padded = Padded::default();
                    padded.push(literal);
                    ops.push(Op::Literal(padded));
                }
                (&Piece::Slot(column), _) => {
                    ops.push(Op::Slot(Slot { column, tail: Padded::default(), cache: None }))
                }
                (Piece::Choice { selector, arms }, _) => {
                    arms.clone().for_each(|arm| {
                        self.compile(template, arm, 0..template.kinds[arm].pieces.len(), &[])
                    });
                    ops.push(Op::Choice { selector: *selector, arms: arms.clone() });
                }
                (&Piece::Repeat { count, item }, _) => {
                    self.compile(
                        template,
                        item,
                        0..template.kinds[item].pieces.len(),
                        template.separator(count),
                    );
                    self.has_repeats = true;
                    ops.push(Op::Repeat { count, item });
                }
            }
        }
        self.kinds[kind] = ops;
    }

    /// Slots that spell alike share their snippets, which saves both spelling them and room in the cache.
    fn allot_snippets(&mut self, template: &Template) {
        let mut latest: HashMap<_, (ColumnId, Arc<SnippetCache>)> = HashMap::default();
        for op in self.kinds.iter_mut().flatten() {
            let Op::Slot(slot) = op else { continue };
            let column = &template.columns[slot.column];
            let range = if let Spelling::Numeric(numeric) = &column.spelling { numeric.range } else { None };
            let key = (range, column.words.len(), slot.tail.bytes().to_vec());
            let is_alike = |(other, _): &&(ColumnId, _)| {
                let other = &template.columns[*other];
                other.spelling == column.spelling && other.words == column.words
            };
            if let Some((_, shared)) = latest.get(&key).filter(is_alike) {
                slot.cache = Some(shared.clone());
            } else if let Some(cache) = SnippetCache::new(column, SNIPPET_BUDGET - self.snippet_count) {
                self.snippet_count += cache.count;
                slot.cache = Some(Arc::new(cache));
                latest.extend(slot.cache.clone().map(|cache| (key, (slot.column, cache))));
            }
        }
    }

    /// The most that the snippets will take.
    pub(super) fn memory(&self) -> usize {
        self.snippet_count * 32
    }
}
