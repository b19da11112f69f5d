//! The stretches that have been added so far, and how to get their bytes again.

use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};

use apar_format::crc;
use apar_format::source::ReadAt;

use super::copies::{Copies, Origin, StretchId};
use super::sketch::{KeyIndex, Sketch};
use crate::fs::sys;
use crate::fs::walk::Found;
use crate::write::stretch::Part;

/// Input that is no file cannot be read again, so this much of the latest is kept.
const MAX_HELD_LEN: usize = 64 << 20;

/// A range of a stretch that is stored as one extent of its file.
#[derive(Clone, Copy)]
pub(super) struct FreshExtent {
    pub(super) start: u32,
    pub(super) rows_before: u32,
    /// Its number among the file's.
    pub(super) extent: u32,
    /// The stretch's fresh bytes before it.
    pub(super) fresh_before: u32,
}

/// The one of `extents`, which are in order, that holds an origin.
pub(super) fn extent_holding(extents: &[FreshExtent], origin: Origin) -> FreshExtent {
    extents[extents.partition_point(|extent| extent.start <= origin.offset) - 1]
}

pub(super) struct EarlierStretch {
    /// It covers the stretch.
    pub(super) part: Part,
    pub(super) crc: u32,
    pub(super) stride: usize,
    pub(super) copies: Copies,
    pub(super) fresh: Box<[FreshExtent]>,
    pub(super) fresh_len: usize,
    /// `None` if it was no file.
    pub(super) file: Option<Found>,
}

/// An earlier stretch that some bytes resemble.
pub(super) struct Candidate {
    pub(super) stretch: StretchId,
    /// The places of the probes that found it, in order.
    pub(super) hits: Vec<usize>,
    /// How many shared bytes each stands for.
    pub(super) hit_len: usize,
}

impl Candidate {
    pub(super) fn shared_len(&self) -> usize {
        self.hits.len().saturating_mul(self.hit_len)
    }
}

#[derive(Default)]
pub(in crate::write) struct History {
    stretches: Vec<EarlierStretch>,
    index: KeyIndex,
    /// Oldest first.
    held: VecDeque<(StretchId, Vec<u8>)>,
    held_len: usize,
    /// The copied runs of all stretches.
    pub(super) runs: usize,
}

impl History {
    pub(super) fn next_id(&self) -> StretchId {
        self.stretches.len() as StretchId
    }

    pub(super) fn get(&self, id: StretchId) -> &EarlierStretch {
        &self.stretches[id as usize]
    }

    pub(in crate::write) fn held_len(&self) -> usize {
        self.held_len
    }

    pub(super) fn push(&mut self, stretch: EarlierStretch, sketch: &Sketch, bytes: &[u8]) {
        let id = self.next_id();
        self.index.file(sketch, id);
        if stretch.file.is_none() && bytes.len() <= MAX_HELD_LEN {
            self.held_len += bytes.len();
            while self.held_len > MAX_HELD_LEN
                && let Some((_, oldest)) = self.held.pop_front()
            {
                self.held_len -= oldest.len();
            }
            self.held.push_back((id, bytes.to_vec()));
        }
        self.runs += stretch.copies.count();
        self.stretches.push(stretch);
    }

    /// The stretches that a sketch resembles, oldest first.
    pub(super) fn candidates(&self, sketch: &Sketch) -> Vec<Candidate> {
        let mut hits = BTreeMap::<StretchId, Vec<usize>>::new();
        for probe in &sketch.probes {
            self.index
                .find(probe)
                .into_iter()
                .for_each(|stretch| hits.entry(stretch).or_default().push(probe.at));
        }
        let candidate = |(stretch, hits)| {
            let hit_len = (self.get(stretch).stride * sketch.scale).saturating_mul(self.index.scale());
            Candidate { stretch, hits, hit_len }
        };
        hits.into_iter().map(candidate).collect()
    }

    /// A stretch's bytes, if they can still be had. A file must be unchanged, by its status and by its CRC.
    pub(super) fn bytes(&self, id: StretchId) -> Option<Cow<'_, [u8]>> {
        let stretch = self.get(id);
        let Some(found) = &stretch.file else {
            let place = self.held.binary_search_by_key(&id, |&(id, _)| id).ok()?;
            return Some(self.held[place].1.as_slice().into());
        };
        let (file, mut bytes) = (sys::open_input(&found.path()).ok()?, vec![0; stretch.part.range.len()]);
        file.read_exact_at(&mut bytes, stretch.part.file_offset).ok()?;
        let is_unchanged = sys::Status::of(&file.metadata().ok()?).is_same_as(&found.status);
        (is_unchanged && crc::extend(0, &bytes) == stretch.crc).then_some(bytes.into())
    }
}
