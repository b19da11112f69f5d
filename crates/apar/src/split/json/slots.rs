//! Giving the paths of a schema their slots, and the slots their kinds.
//!
//! A kind has no loops, so a list's items are records of their own. The object around the list becomes one
//! record for what comes before the list, and another for what comes after it.

use std::ops::Range;

use super::schema::{NOWHERE, NodeId, ROOT, Schema};

pub(super) type SlotId = usize;

/// A list needs no records of its own unless one in this many has a second item.
const LISTS_PER_SECOND_ITEM: usize = 16;
/// A path with fewer values is cheaper as part of the text between the others.
const MIN_VALUES: usize = 8;
/// So is a key that fewer than one object in this many has.
const MAX_RARITY: usize = 512;
const MAX_SLOTS: usize = 8192;
/// A longer path keeps only its end as a name.
const MAX_NAME_BYTES: usize = 64;

/// A place for one scalar in a kind. A kind's slots have consecutive ids.
pub(super) struct Slot {
    pub(super) name: Vec<u8>,
    pub(super) kind: usize,
    /// The top-level member of a row that the slot lies in.
    pub(super) member: NodeId,
}

/// Where a node's tokens go.
#[derive(Clone, Default)]
pub(super) struct Places {
    pub(super) scalar: Option<SlotId>,
    /// For a map's keys.
    pub(super) key: Option<SlotId>,
    /// For the first scalars of an array.
    pub(super) tuple: Range<SlotId>,
    /// Holds nothing, but ends a row's member after its closing bracket.
    pub(super) close: Option<SlotId>,
}

pub(super) struct Slots {
    pub(super) slots: Vec<Slot>,
    /// One for each node.
    pub(super) places: Vec<Places>,
    pub(super) kind_count: usize,
    starts_kind: bool,
    /// The node of a file's rows, if their members are to be marked as fields.
    row: NodeId,
    member: NodeId,
}

impl Slots {
    pub(super) fn assign(schema: &Schema, has_rows: bool) -> Self {
        let with_row = |row| {
            let places = vec![Places::default(); schema.nodes.len()];
            let mut slots =
                Self { slots: Vec::new(), places, kind_count: 0, starts_kind: true, row, member: NOWHERE };
            slots.add_node(schema, ROOT, b"", MIN_VALUES);
            slots
        };
        let plain = with_row(NOWHERE);
        if has_rows && plain.kind_count == 1 { with_row(schema.nodes[ROOT].item) } else { plain }
    }

    /// Whether a row can be one record in which each top-level member ends with a slot.
    pub(super) fn has_fields(&self) -> bool {
        self.row != NOWHERE && self.kind_count == 1
    }

    fn add_slot(&mut self, name: &[u8]) -> Option<SlotId> {
        (self.slots.len() < MAX_SLOTS).then(|| {
            self.kind_count += usize::from(std::mem::take(&mut self.starts_kind));
            self.slots.push(Slot { name: name.to_vec(), kind: self.kind_count - 1, member: self.member });
            self.slots.len() - 1
        })
    }

    fn add_node(&mut self, schema: &Schema, id: NodeId, name: &[u8], least: usize) {
        if schema.nodes[id].scalars >= least {
            self.places[id].scalar = self.add_slot(name);
        }
        self.add_containers(schema, id, name, least);
    }

    fn add_containers(&mut self, schema: &Schema, id: NodeId, name: &[u8], least: usize) {
        let node = &schema.nodes[id];
        let least = least.max(node.containers / MAX_RARITY);
        for member in schema.members(id) {
            let key = schema.nodes[member].key;
            let dot: &[u8] = if name.is_empty() { b"" } else { b"." };
            let name = [name, dot, &key[1..key.len() - 1]].concat();
            if id == self.row {
                self.member = member;
            }
            self.add_node(schema, member, &name[name.len().saturating_sub(MAX_NAME_BYTES)..], least);
            if id == self.row && schema.nodes[member].containers >= least {
                self.places[member].close = self.add_slot(b"");
            }
        }
        if node.item != NOWHERE {
            self.add_items(schema, id, name, least);
        }
    }

    fn add_items(&mut self, schema: &Schema, id: NodeId, name: &[u8], least: usize) {
        let (node, item) = (&schema.nodes[id], &schema.nodes[schema.nodes[id].item]);
        let mut item_scalars = item.scalars;
        if let Some(len) = node.tuple_len().filter(|&len| !node.is_map && item.scalars / len >= least) {
            let first = self.slots.len();
            for index in 0..len {
                self.add_slot(&[name, format!("[{index}]").as_bytes()].concat());
            }
            self.places[id].tuple = first..self.slots.len();
            item_scalars = 0;
        }
        let repeats = (item_scalars + item.containers) * LISTS_PER_SECOND_ITEM
            > node.containers * (LISTS_PER_SECOND_ITEM + 1);
        let (slot_count, started_kind) = (self.slots.len(), self.starts_kind);
        self.starts_kind |= repeats;
        if node.is_map && item.count() >= least {
            self.places[id].key = self.add_slot(&[name, b" key"].concat());
        }
        let least = if repeats { MIN_VALUES } else { least };
        if item_scalars >= least {
            self.places[node.item].scalar = self.add_slot(name);
        }
        self.add_containers(schema, node.item, name, least);
        self.starts_kind =
            if self.slots.len() == slot_count { started_kind } else { self.starts_kind || repeats };
    }
}
