//! A table segment: its model.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::numbers::{NumberDecoder, NumberModel};
use crate::bits::list::{read_list, write_list};
use crate::bits::{BitReader, BitWriter};
use crate::error::{Error, Result, within_limit};
use crate::limits::MAX_MODEL_WEIGHT;
use crate::records::{ColumnId, Derived, KindId, Piece, Renderer, Spelling, Template, Tree};
use crate::revision::Revision;
use crate::text::TextColumn;

/// Writes the lengths of some byte strings, then the strings, so that any one can be found at once.
pub(super) fn write_parts<'a>(writer: &mut BitWriter, parts: impl Iterator<Item = &'a [u8]> + Clone) {
    write_list(writer, &parts.clone().map(|part| part.len() as u64).collect::<Vec<_>>());
    parts.for_each(|part| writer.bytes(part));
}

/// Reads [`write_parts`], which must end the bit string.
pub(super) fn read_parts<'a>(mut reader: BitReader<'a>, count: usize) -> Result<Vec<&'a [u8]>> {
    let lengths = read_list(&mut reader, count)?.into_iter();
    let parts =
        lengths.map(|len| reader.bytes(usize::try_from(len).unwrap_or(usize::MAX))).collect::<Result<_>>()?;
    reader.finish().map(|()| parts)
}

pub fn write_model<'a>(template: &[u8], columns: impl Iterator<Item = &'a [u8]> + Clone) -> Vec<u8> {
    let mut writer = BitWriter::new();
    writer.blob(template);
    write_parts(&mut writer, columns);
    writer.finish()
}

pub(super) enum Decoder {
    Numbers { decoder: Box<NumberDecoder>, parents: Vec<ColumnId> },
    Text(TextColumn),
    Derived(Derived),
}

struct ColumnModel {
    bytes: Box<[u8]>,
    /// Built on first use, so that reading one column costs only it and its ancestors.
    decoder: OnceLock<Decoder>,
    /// Held while building, which can fail and so cannot be left to the `OnceLock`.
    building: Mutex<()>,
}

pub struct TableModel {
    pub(super) template: Arc<Template>,
    columns: Vec<ColumnModel>,
    pub(super) tree: Tree,
    /// For each column that is a repeat's count, the kind of the items.
    pub(super) items: Vec<Option<KindId>>,
    renderer: OnceLock<Renderer>,
    every_column: OnceLock<Vec<ColumnId>>,
    weight: AtomicUsize,
}

impl TableModel {
    pub fn read(model: Vec<u8>) -> Result<Self> {
        let mut reader = BitReader::new(&model);
        let template = Arc::new(Template::read(reader.blob()?)?);
        let column = |bytes: &[u8]| ColumnModel {
            bytes: bytes.into(),
            decoder: OnceLock::new(),
            building: Mutex::new(()),
        };
        let columns = read_parts(reader, template.columns.len())?.into_iter().map(column).collect();
        let (tree, mut items) = (Tree::new(&template), vec![None; template.columns.len()]);
        for piece in template.kinds.iter().flat_map(|kind| &kind.pieces) {
            if let &Piece::Repeat { count, item } = piece {
                items[count] = Some(item);
            }
        }
        let (renderer, every_column, weight) = Default::default();
        Ok(Self { template, columns, tree, items, renderer, every_column, weight })
    }

    pub fn template(&self) -> &Arc<Template> {
        &self.template
    }

    /// The stored form of a column's model.
    pub(crate) fn column_model(&self, column: ColumnId) -> &[u8] {
        &self.columns[column].bytes
    }

    /// The earliest revision that decodes it.
    pub fn revision(&self) -> Result<Revision> {
        let mut revision = self.template.revision();
        for (id, column) in self.template.columns.iter().enumerate() {
            if !matches!(column.spelling, Spelling::Text | Spelling::Derived(_)) {
                revision = revision.max(NumberModel::read(self.column_model(id), id)?.revision());
            }
        }
        Ok(revision)
    }

    /// Spells whole records.
    pub fn renderer(&self) -> &Renderer {
        self.renderer.get_or_init(|| Renderer::new(self.template.clone()))
    }

    /// About the most bytes that it will come to hold.
    pub fn memory(&self) -> usize {
        // Look-up tables take some tens of bytes for each byte of code lengths.
        self.renderer().memory()
            + self.columns.iter().map(|column| 512 + 48 * column.bytes.len()).sum::<usize>()
    }

    pub(super) fn decoder(&self, id: ColumnId) -> Result<&Decoder> {
        let ColumnModel { decoder, building, .. } = &self.columns[id];
        if let Some(decoder) = decoder.get() {
            return Ok(decoder);
        }
        let _building = building.lock().unwrap_or_else(PoisonError::into_inner);
        match decoder.get() {
            Some(decoder) => Ok(decoder),
            None => self.build_decoder(id).map(|built| decoder.get_or_init(|| built)),
        }
    }

    fn build_decoder(&self, id: ColumnId) -> Result<Decoder> {
        let (bytes, columns) = (self.column_model(id), &self.template.columns);
        if columns[id].spelling == Spelling::Text {
            let column = TextColumn::read(bytes)?;
            return self.add_weight(column.weight()).map(|_| Decoder::Text(column));
        }
        if let Spelling::Derived(derived) = columns[id].spelling {
            if !bytes.is_empty() {
                return Err(Error::corrupt(format!("derived column {id} has a model")));
            }
            return Ok(Decoder::Derived(derived));
        }
        let model = NumberModel::read(bytes, id)?;
        let parents = model.parents(id);
        let is_peer = |&parent: &usize| {
            columns
                .get(parent)
                .is_some_and(|other| other.kind == columns[id].kind && other.spelling != Spelling::Text)
        };
        if let Some(parent) = parents.iter().find(|parent| !is_peer(parent)) {
            let detail = format!("column {id} depends on {parent}, which is no integer column of its kind");
            return Err(Error::corrupt(detail));
        }
        self.add_weight(model.weight())?;
        Ok(Decoder::Numbers { decoder: Box::new(NumberDecoder::new(model, id)), parents })
    }

    fn add_weight(&self, weight: usize) -> Result<usize> {
        let total = self.weight.fetch_add(weight, Ordering::Relaxed).saturating_add(weight);
        within_limit("the size of a segment's models", total as u64, MAX_MODEL_WEIGHT)
    }

    /// The `wanted` columns and all that they need, each after what it needs.
    pub(crate) fn decoding_order(&self, wanted: impl IntoIterator<Item = ColumnId>) -> Result<Vec<ColumnId>> {
        #[derive(Clone, Copy, PartialEq)]
        enum Visit {
            Ahead,
            Open,
            Done,
        }
        let (mut visits, mut order) = (vec![Visit::Ahead; self.columns.len()], Vec::new());
        // A chain of columns may be as long as the table is wide, so this keeps its own stack.
        let mut stack: Vec<(ColumnId, bool)> = wanted.into_iter().map(|column| (column, false)).collect();
        stack.reverse();
        while let Some((column, is_leaving)) = stack.pop() {
            match visits[column] {
                _ if is_leaving => {
                    visits[column] = Visit::Done;
                    order.push(column);
                }
                Visit::Done => {}
                Visit::Open => return Err(Error::corrupt(format!("column {column} depends on itself"))),
                Visit::Ahead => {
                    visits[column] = Visit::Open;
                    stack.push((column, true));
                    let branch = self.tree.branch(self.template.columns[column].kind);
                    stack.extend(branch.map(|branch| (branch.column, false)));
                    match self.decoder(column)? {
                        Decoder::Numbers { parents, .. } => {
                            stack.extend(parents.iter().map(|&parent| (parent, false)))
                        }
                        &Decoder::Derived(Derived::Latest(source) | Derived::Length(source)) => {
                            stack.push((source, false))
                        }
                        Decoder::Derived(_) | Decoder::Text(_) => {}
                    }
                }
            }
        }
        Ok(order)
    }

    /// The decoding order of all columns.
    pub(crate) fn every_column(&self) -> Result<&[ColumnId]> {
        if let Some(order) = self.every_column.get() {
            return Ok(order);
        }
        // Threads that arrive together share out the building, instead of queueing for each column.
        for (id, column) in self.columns.iter().enumerate() {
            if column.building.try_lock().is_ok() {
                self.decoder(id)?;
            }
        }
        let order = self.decoding_order(0..self.columns.len())?;
        Ok(self.every_column.get_or_init(|| order))
    }
}
