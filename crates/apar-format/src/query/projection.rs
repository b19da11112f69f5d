//! What to decode of a table segment for some of a file's columns.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::converter::Converter;
use super::data_kind::DataKind;
use super::picker::Picker;
use crate::error::Result;
use crate::read::Segment;
use crate::records::{ColumnId, Renderer, Template};

/// What one query needs to get its columns from one segment.
pub(super) struct Projection {
    pub(super) template: Arc<Template>,
    pub(super) kind: DataKind,
    pub(super) columns: Vec<Projected>,
    /// What to decode.
    pub(super) order: Vec<ColumnId>,
    /// How many times the most wanted column is wanted.
    pub(super) copies: usize,
}

pub(super) struct Projected {
    pub(super) pieces: Range<usize>,
    renderer: OnceLock<Renderer>,
    /// For the type that the query reads it as.
    pub(super) converter: OnceLock<Option<Converter>>,
}

impl Projection {
    pub(super) fn new(segment: &Segment, picker: &Picker) -> Result<Option<Self>> {
        let Some(model) = segment.table()? else { return Ok(None) };
        let template = model.template().clone();
        let Some(kind) = DataKind::find(&template) else { return Ok(None) };
        let Some(picked) = kind.picked(&template, picker) else { return Ok(None) };
        let needed = picked.iter().flat_map(|pieces| template.columns_of(kind.id, pieces.clone()));
        let order = model.decoding_order(kind.choice.iter().map(|choice| choice.0).chain(needed));
        let order = order.map_err(|error| error.in_section(segment.head.offset))?;
        let column = |pieces| Projected { pieces, renderer: OnceLock::new(), converter: OnceLock::new() };
        let mut slots = picker.slots.clone();
        slots.sort_unstable();
        let copies = slots.chunk_by(|a, b| a == b).map(<[_]>::len).max().unwrap_or(1);
        Ok(Some(Self { columns: picked.into_iter().map(column).collect(), template, kind, order, copies }))
    }

    pub(super) fn renderer(&self, column: usize) -> &Renderer {
        let Projected { pieces, renderer, .. } = &self.columns[column];
        renderer.get_or_init(|| Renderer::for_pieces(self.template.clone(), self.kind.id, pieces.clone()))
    }
}
