//! Storing once what comes again: versions of a file, and blocks that recur in one. See `docs/repeats.md`.
//!
//! Each stretch of a file is sketched, and compared in full only with the few earlier ones that the sketch resembles.
//! What they share becomes extents in the earlier segments, and only the rest, which is *fresh*, is coded.

mod anchors;
mod bounds;
mod copies;
mod history;
mod matches;
mod search;
mod sketch;
#[cfg(test)]
mod tests;

use std::io::Write;
use std::ops::Range;

use apar_format::Result;
use apar_format::container::entry::Extent;
use apar_format::limits::MAX_EXTENTS;
use bounds::{Bounds, Grain};
use copies::{Copies, Origin};
pub(super) use history::History;
use history::{EarlierStretch, FreshExtent, extent_holding};
pub(super) use sketch::Sketch;

use super::groups::Member;
use super::stretch::Part;
use super::{Writer, guarded};
use crate::fs::walk::Found;

/// A shorter file could save little more than its extents cost.
const SHORTEST_STRETCH: usize = 512;

/// A stretch is cut up only if one part in so many of it is copied, as the rest then has less to learn from. Short
/// stretches share a segment and so see each other anyway, and their sketches are coarse.
const LEAST_SHARE: usize = 16;
const LEAST_SHARE_IF_SHORT: usize = 2;
const SHORT_STRETCH_LEN: usize = 1 << 20;

/// Fresh bytes that their splitter cannot take cost more than they would have. Each needs so many copied ones.
const COPIED_PER_UNSPLIT: usize = 2;

/// Shorter extents would make reading slow.
const SHORTEST_MEAN_EXTENT: usize = 32;
/// Where most of a stretch is fresh, short runs are what its model predicts well, and cutting them out spoils it.
const SHORTEST_MEAN_EXTENT_IF_MOSTLY_FRESH: usize = 2 << 10;
/// Each copied run takes about 150 bytes of memory until the archive ends. Past so many, only long ones are made.
const MANY_RUNS: usize = 1 << 20;
const SHORTEST_MEAN_EXTENT_PAST_MANY: usize = 64 << 10;

/// A stretch of one file, before it is stored.
#[derive(Clone, Copy)]
pub(super) struct Incoming<'a> {
    pub(super) bytes: &'a [u8],
    /// It covers the bytes, and has the number of the file's next extent.
    pub(super) part: &'a Part,
    pub(super) has_columns: bool,
    pub(super) crc: u32,
    pub(super) sketch: &'a Sketch,
    /// Where the bytes can be read again.
    pub(super) file: Option<&'a Found>,
}

/// How a stretch is cut into extents.
struct Plan {
    copies: Copies,
    bounds: Bounds,
    /// Each fresh range, and whether it can go to its splitter.
    gaps: Vec<(Range<usize>, bool)>,
    /// One for each of those.
    fresh: Box<[FreshExtent]>,
}

impl Plan {
    fn fresh_len(&self) -> usize {
        self.gaps.iter().map(|(gap, _)| gap.len()).sum()
    }
}

impl<W: Write> Writer<W> {
    /// Gives a stretch its extents. If they are copies in part, this also sees to the rest and returns true. Otherwise
    /// there is one extent, and the caller must submit the whole stretch.
    pub(super) fn add_extents(&mut self, incoming: Incoming) -> Result<bool> {
        let Incoming { bytes, part, .. } = incoming;
        let is_remembered = bytes.len() >= SHORTEST_STRETCH;
        let plan = match guarded(|| is_remembered.then(|| self.plan(&incoming)).transpose()) {
            Ok(plan) => plan?.flatten(),
            Err(panic) => {
                self.pipeline.report.mismatch(&part.name, &panic);
                None
            }
        };
        let whole = FreshExtent { start: 0, rows_before: 0, extent: part.extent as u32, fresh_before: 0 };
        let is_cut_up = plan.is_some();
        let (fresh_len, copies, fresh) = match plan {
            Some(plan) => {
                self.carry_out(&plan, &incoming);
                (plan.fresh_len(), plan.copies, plan.fresh)
            }
            None => {
                self.pipeline.catalog.add_fresh(part.content, bytes.len() as u64);
                (bytes.len(), Copies::default(), Box::from([whole]))
            }
        };
        if is_remembered {
            let (part, file, stride) = (part.clone(), incoming.file.cloned(), incoming.sketch.stride);
            let stretch = EarlierStretch { part, crc: incoming.crc, stride, copies, fresh, fresh_len, file };
            self.history.push(stretch, incoming.sketch, bytes);
        }
        Ok(is_cut_up)
    }

    fn plan(&self, incoming: &Incoming) -> Result<Option<Plan>> {
        let (history, Incoming { bytes, part, .. }) = (&self.history, *incoming);
        let least_len =
            bytes.len() / if bytes.len() < SHORT_STRETCH_LEN { LEAST_SHARE_IF_SHORT } else { LEAST_SHARE };
        // Each run may bring a fresh extent with it. Half of the file's extents are kept for whole stretches.
        let max_runs = (MAX_EXTENTS / 2).saturating_sub(part.extent) / 2;
        let found = search::search(history, incoming, least_len, max_runs, &self.pipeline.report)?;
        let Some((mut copies, bounds)) = found.filter(|(copies, _)| copies.copied_len() >= least_len) else {
            return Ok(None);
        };
        let shortest =
            if history.runs < MANY_RUNS { SHORTEST_MEAN_EXTENT } else { SHORTEST_MEAN_EXTENT_PAST_MANY };
        let is_version = copies.copied_len() >= bytes.len() / 2;
        let shortest = if is_version { shortest } else { shortest.max(SHORTEST_MEAN_EXTENT_IF_MOSTLY_FRESH) };
        copies.drop_unprofitable(bytes, shortest);
        if copies.copied_len() < least_len {
            return Ok(None);
        }
        let gaps = search::align(&mut copies, incoming, &bounds);
        let unsplit_len: usize =
            gaps.iter().filter(|(_, has_columns)| !has_columns).map(|(gap, _)| gap.len()).sum();
        if incoming.has_columns && unsplit_len > copies.copied_len() / COPIED_PER_UNSPLIT {
            return Ok(None);
        }
        let plan = Plan { fresh: number_gaps(&gaps, &copies, &bounds, part.extent), copies, bounds, gaps };
        let own_fresh_len = plan.fresh_len();
        let stored_at = |origin: Origin| {
            let earlier = (origin.stretch != history.next_id()).then(|| history.get(origin.stretch));
            let (fresh, len) =
                earlier.map_or((&plan.fresh, own_fresh_len), |earlier| (&earlier.fresh, earlier.fresh_len));
            let extent = extent_holding(fresh, origin);
            ((extent.fresh_before + (origin.offset - extent.start)) as usize, len)
        };
        Ok(plan.copies.reads_quickly(bytes.len(), stored_at).then_some(plan))
    }

    /// Adds a plan's extents to the catalog, and its fresh bytes to the groups.
    fn carry_out(&mut self, plan: &Plan, incoming: &Incoming) {
        let (Incoming { bytes, part, .. }, bounds) = (*incoming, &plan.bounds);
        let mut members = [false, true].map(|has_columns| Member { has_columns, ..Member::default() });
        let (catalog, mut copies) = (&mut self.pipeline.catalog, plan.copies.iter().peekable());
        for gap in plan.gaps.iter().zip(&plan.fresh).map(Some).chain([None]) {
            while let Some((range, origin)) =
                copies.next_if(|(run, _)| gap.is_none_or(|(gap, _)| run.start < gap.0.start))
            {
                let earlier =
                    (origin.stretch != self.history.next_id()).then(|| self.history.get(origin.stretch));
                let (owner, fresh) =
                    earlier.map_or((part, &plan.fresh), |earlier| (&earlier.part, &earlier.fresh));
                let within = extent_holding(fresh, origin);
                let share = Extent {
                    segment: None,
                    offset: origin.offset - within.start,
                    len: range.len() as u64,
                    first_row: if bounds.grain == Grain::Bytes { 0 } else { origin.row - within.rows_before },
                    rows: bounds.rows_before(range.end) - bounds.rows_before(range.start),
                };
                catalog.add_copy(part.content, (owner.content, within.extent as usize), share);
            }
            let Some(((range, has_columns), fresh)) = gap else { break };
            catalog.add_fresh(part.content, range.len() as u64);
            let own = Part {
                extent: fresh.extent as usize,
                file_offset: part.file_offset + range.start as u64,
                starts_inside_line: bounds.grain == Grain::Lines && !bounds.starts_row(range.start),
                ..part.clone()
            };
            let member = &mut members[usize::from(*has_columns)];
            member.push(own, &bytes[range.clone()]);
            if *has_columns && part.shape.group_key().is_none() {
                // Its splitter takes one part at a time.
                self.groups
                    .push(std::mem::replace(member, Member { has_columns: true, ..Member::default() }));
            }
        }
        self.pipeline.report.advance(plan.copies.copied_len() as u64);
        members
            .into_iter()
            .filter(|member| !member.parts.is_empty())
            .for_each(|member| self.groups.push(member));
    }
}

/// The extent that each fresh range becomes, if the stretch's first has the number `first_extent`.
fn number_gaps(
    gaps: &[(Range<usize>, bool)],
    copies: &Copies,
    bounds: &Bounds,
    first_extent: usize,
) -> Box<[FreshExtent]> {
    let (mut copies, mut extent, mut fresh_before) = (copies.iter().peekable(), first_extent, 0);
    let mut extents = Vec::with_capacity(gaps.len());
    for (gap, _) in gaps {
        while copies.next_if(|(run, _)| run.start < gap.start).is_some() {
            extent += 1;
        }
        let (start, rows_before) = (gap.start as u32, bounds.rows_before(gap.start));
        extents.push(FreshExtent { start, rows_before, extent: extent as u32, fresh_before });
        extent += 1;
        fresh_before += gap.len() as u32;
    }
    extents.into()
}
