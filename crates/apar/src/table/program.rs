//! A kind's pieces, prepared for spelling many rows at a time.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use super::ahead::Ahead;
use super::lines::Padded;
use super::slot::Slot;
use super::{ColumnId, KindId, Piece, Spelling, Template};

/// What one renderer may spend on values that it spells ahead.
const CELL_BUDGET: usize = 1 << 19;

pub(super) enum Op {
    Literal(Padded),
    Slot(Slot),
    Choice { selector: ColumnId, arms: Range<KindId> },
}

/// The pieces that a renderer spells, by kind.
pub(super) struct Program {
    pub(super) kinds: Vec<Vec<Op>>,
    cell_count: usize,
}

impl Program {
    /// Prepares some pieces of `root`, and the kinds under them.
    pub(super) fn new(template: &Template, root: KindId, pieces: Range<usize>) -> Self {
        let mut program = Self { kinds: template.kinds.iter().map(|_| Vec::new()).collect(), cell_count: 0 };
        program.compile(template, root, pieces);
        program.allot_cells(template);
        program
    }

    fn compile(&mut self, template: &Template, kind: KindId, pieces: Range<usize>) {
        let mut ops = Vec::new();
        for piece in &template.kinds[kind].pieces[pieces] {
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
                    ops.push(Op::Slot(Slot { column, tail: Padded::default(), ahead: None }))
                }
                (Piece::Choice { selector, arms }, _) => {
                    arms.clone()
                        .for_each(|arm| self.compile(template, arm, 0..template.kinds[arm].pieces.len()));
                    ops.push(Op::Choice { selector: *selector, arms: arms.clone() });
                }
            }
        }
        self.kinds[kind] = ops;
    }

    /// Slots that spell alike share their cells, which saves both spelling them and room in the cache.
    fn allot_cells(&mut self, template: &Template) {
        let mut latest: HashMap<_, (ColumnId, Arc<Ahead>)> = HashMap::default();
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
                slot.ahead = Some(shared.clone());
            } else if let Some(ahead) = Ahead::new(column, CELL_BUDGET - self.cell_count) {
                self.cell_count += ahead.count;
                slot.ahead = Some(Arc::new(ahead));
                latest.extend(slot.ahead.clone().map(|ahead| (key, (slot.column, ahead))));
            }
        }
    }

    /// The most that the cells will take.
    pub(super) fn memory(&self) -> usize {
        self.cell_count * 32
    }
}
