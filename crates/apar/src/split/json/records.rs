//! Dealing a JSON text's scalars into their slots, and so into records.

use std::ops::Range;

use apar_format::layout::json::Class;

use super::schema::{Container, NOWHERE, ROOT, Schema, shallow_tokens};
use super::slots::{SlotId, Slots};
use crate::level::Settings;
use crate::split::draft::{Draft, Part, Span};
use crate::split::runs::StringRuns;
use crate::split::shape::Declined;
use crate::table::Table;

/// Longer text between two scalars becomes records of its own, of at most this size.
const MAX_GAP_BYTES: usize = 1024;
/// A longer scalar is such text too, so that no record takes much memory to read.
const MAX_SCALAR_BYTES: usize = 1 << 20;
/// The most choices that an optional member may lie under.
const MAX_OPTION_DEPTH: usize = 16;

/// With less than one part in this many in values and repeated text, columns are not worth coding.
const MIN_REGULAR_PART: usize = 8;

/// What one slot has taken.
#[derive(Default)]
struct Filled<'a> {
    /// The rows of its kind in which the slot is present.
    rows: Vec<u32>,
    /// The keys, punctuation and white space before each value.
    gaps: StringRuns<'a>,
    values: Vec<Span>,
}

pub(super) struct Records<'a> {
    bytes: &'a [u8],
    schema: &'a Schema<'a>,
    slots: &'a Slots,
    filled: Vec<Filled<'a>>,
    /// For each kind, what follows the last value of each of its records.
    tails: Vec<StringRuns<'a>>,
    others: Vec<Span>,
    selector: Vec<u32>,
    record_ends: Vec<u32>,
    starts_row: Vec<bool>,
    stack: Vec<Container>,
    /// Everything before this has been given to a record.
    taken: usize,
    /// The latest slot of the record that is being filled.
    latest: Option<SlotId>,
    next_starts_row: bool,
    /// So far each row is one record, and each of its members ends with a slot.
    has_fields: bool,
}

impl<'a> Records<'a> {
    pub(super) fn new(bytes: &'a [u8], schema: &'a Schema<'a>, slots: &'a Slots) -> Self {
        Self {
            bytes,
            schema,
            slots,
            filled: slots.slots.iter().map(|_| Filled::default()).collect(),
            tails: (0..slots.kind_count).map(|_| StringRuns::default()).collect(),
            others: Vec::new(),
            selector: Vec::new(),
            record_ends: Vec::new(),
            starts_row: Vec::new(),
            stack: Vec::new(),
            taken: 0,
            latest: None,
            next_starts_row: false,
            has_fields: slots.has_fields(),
        }
    }

    /// Adds a row or a document, which starts a record.
    pub(super) fn add_text(&mut self, text: Range<usize>, is_row: bool) {
        self.end_record(text.start);
        self.next_starts_row = is_row;
        let (schema, places) = (self.schema, &self.slots.places);
        let root = Container { node: ROOT, ..Container::default() };
        let mut container = root;
        self.stack.clear();
        for token in shallow_tokens(&self.bytes[..text.end], text.start) {
            let (depth, mut value) = (self.stack.len(), token.start..token.end);
            let has_key = std::mem::replace(&mut container.has_key, token.class == Class::Key);
            let node = if has_key { container.member } else { schema.nodes[container.node].item };
            let slot = match token.class {
                Class::Key if schema.nodes[container.node].is_map => {
                    container.member = schema.nodes[container.node].item;
                    self.has_fields &= depth > 1;
                    places[container.node].key
                }
                Class::Key => {
                    container.member =
                        schema.member(&container, &self.bytes[value.clone()]).unwrap_or(NOWHERE);
                    self.has_fields &= depth > 1 || depth == 1 && !has_key;
                    None
                }
                Class::Scalar => {
                    let in_tuple =
                        places[container.node].tuple.clone().nth(container.items).filter(|_| !has_key);
                    container.items += usize::from(!has_key);
                    let slot = in_tuple.or(places[node].scalar);
                    self.has_fields &= depth > 1 || has_key && slot.is_some();
                    slot
                }
                Class::Open => {
                    self.has_fields &= match depth {
                        0 => self.bytes[token.start] == b'{' && self.next_starts_row,
                        1 => has_key && places[node].close.is_some(),
                        _ => true,
                    };
                    self.stack
                        .push(std::mem::replace(&mut container, Container { node, ..Container::default() }));
                    None
                }
                Class::Close => {
                    value.start = token.end;
                    self.has_fields &= depth > 1 || depth == 1 && !has_key;
                    places[std::mem::replace(&mut container, self.stack.pop().unwrap_or(root)).node].close
                }
            };
            match slot {
                Some(slot) if value.len() <= MAX_SCALAR_BYTES => self.add_value(slot, value),
                Some(_) => self.has_fields = false,
                None => {}
            }
        }
        self.has_fields &= self.stack.is_empty();
    }

    #[inline]
    fn add_value(&mut self, slot: SlotId, value: Range<usize>) {
        let kind = self.slots.slots[slot].kind;
        if value.start - self.taken > MAX_GAP_BYTES {
            self.end_record(value.start);
        }
        if self.latest.is_none_or(|latest| latest >= slot || self.slots.slots[latest].kind != kind) {
            self.end_record(self.taken);
            self.has_fields &= self.next_starts_row;
            self.start_record(kind);
        }
        let filled = &mut self.filled[slot];
        filled.rows.push(self.tails[kind].len() as u32);
        filled.gaps.push(&self.bytes[self.taken..value.start]);
        filled.values.push(Span::new(value.start, value.end));
        (self.taken, self.latest) = (value.end, Some(slot));
    }

    fn start_record(&mut self, arm: usize) {
        self.selector.push(arm as u32);
        self.starts_row.push(std::mem::take(&mut self.next_starts_row));
    }

    /// Gives away everything before `end`, and leaves no record open.
    #[inline]
    pub(super) fn end_record(&mut self, end: usize) {
        if let Some(latest) = self.latest.take() {
            let tail_end = if end - self.taken <= MAX_GAP_BYTES { end } else { self.taken };
            self.has_fields &= tail_end == end;
            self.tails[self.slots.slots[latest].kind].push(&self.bytes[self.taken..tail_end]);
            self.record_ends.push(tail_end as u32);
            self.taken = tail_end;
        }
        while self.taken < end {
            let other = Span::new(self.taken, end.min(self.taken + MAX_GAP_BYTES));
            self.start_record(self.slots.kind_count);
            self.others.push(other);
            self.record_ends.push(other.end);
            self.taken = other.end as usize;
        }
    }

    pub(super) fn into_table(mut self, has_rows: bool, settings: Settings) -> Result<Table, Declined> {
        const IRREGULAR: Declined = Declined::Because("little of its JSON's structure repeats");
        let words = self.filled.iter().map(|filled| &filled.gaps).chain(&self.tails);
        let loose = words.map(StringRuns::distinct_bytes).chain(self.others.iter().map(|span| span.len()));
        if loose.sum::<usize>() > self.bytes.len() - self.bytes.len() / MIN_REGULAR_PART {
            return Err(IRREGULAR);
        }
        let mut builder = Builder { slots: self.slots, filled: &mut self.filled, budget: self.bytes.len() };
        let (mut arms, mut first) = (Vec::new(), 0);
        for (slots, tail) in self.slots.slots.chunk_by(|a, b| a.kind == b.kind).zip(self.tails) {
            let rows: Vec<u32> = (0..tail.len() as u32).collect();
            let mut parts = Vec::new();
            for member in slots.chunk_by(|a, b| !self.has_fields || a.member == b.member) {
                builder.add_parts(first..first + member.len(), &rows, 0, &mut parts).ok_or(IRREGULAR)?;
                parts.extend(self.has_fields.then(Part::field_end));
                first += member.len();
            }
            parts.push(tail.into_part(b""));
            arms.push(Draft { parts });
        }
        arms.push(Draft { parts: vec![Part::Field { name: Vec::new(), spans: self.others }] });
        let starts_row = if has_rows { self.starts_row } else { Vec::new() };
        let root = Draft { parts: vec![Part::choice(b"record", self.selector, arms)] };
        root.into_nested_table(self.bytes, self.record_ends, starts_row, settings)
    }
}

struct Builder<'a, 'b> {
    slots: &'a Slots,
    filled: &'b mut [Filled<'a>],
    /// How many more values the selectors of optional members may have.
    budget: usize,
}

impl Builder<'_, '_> {
    /// Adds the parts of some slots, whose rows are among `rows`. An optional slot shares its choice with
    /// those after it that never come without it, which brings the members of an optional object together.
    fn add_parts(
        &mut self,
        mut slots: Range<SlotId>,
        rows: &[u32],
        depth: usize,
        parts: &mut Vec<Part>,
    ) -> Option<()> {
        while let Some(slot) = slots.next() {
            let name = &self.slots.slots[slot].name;
            let count = self.filled[slot].rows.len();
            if count == 0 {
                continue;
            }
            if count == rows.len() {
                let Filled { gaps, values, .. } = std::mem::take(&mut self.filled[slot]);
                parts.extend([gaps.into_part(name), Part::Field { name: name.clone(), spans: values }]);
                continue;
            }
            self.budget = self.budget.checked_sub(rows.len())?;
            let present = self.filled[slot].rows.clone();
            let is_within = |later: &SlotId| {
                let mut present = present.iter();
                depth < MAX_OPTION_DEPTH
                    && self.filled[*later].rows.iter().all(|row| present.any(|other| other == row))
            };
            slots.start += slots.clone().take_while(is_within).count();
            let mut arm = Draft::default();
            self.add_parts(slot..slots.start, &present, depth + 1, &mut arm.parts)?;
            let mut present = present.iter().peekable();
            let selector = rows.iter().map(|row| present.next_if_eq(&row).is_some().into()).collect();
            parts.push(Part::Choice { name: name.clone(), selector, arms: vec![Draft::default(), arm] });
        }
        Some(())
    }
}
