//! Cutting a whole column's codes into cells.
//!
//! Sorting a column would cost more than all the rest of coding it. Codes are counted in slots instead: one
//! for each code near the column's centre, and 128 to an octave further out.

use std::hint::select_unpredictable;
use std::ops::Range;

use apar_codes::partition::{self, Cost};
use apar_format::bits::bit_length;
use apar_format::codes::boundaries::Cell;
use apar_format::cpu::accelerated;
use apar_format::limits::{MAX_CELL_WIDTH, MAX_CELLS};
use apar_format::values::is_reserved;

use crate::plan::distinct::{Bounds, Tally};
use crate::plan::effort::Effort;
use crate::plan::recipe::Grain;
use crate::plan::search::log2;

/// Numbers closer than this to the centre can have cells of their own.
pub(in crate::plan) const EXACT_REACH: u64 = 1 << EXACT_BITS;
const EXACT_BITS: u32 = 14;
/// The same for reserved values, from the lowest.
const RESERVED_EXACT_BITS: u32 = 8;
/// Further out, each octave has 2^this slots, so a cell wastes under 1 % of its width.
const OCTAVE_BITS: u32 = 7;

/// What a cell costs in the model: in one code, and in the several that contexts bring.
const FREE_CELL_BITS: f64 = 5.0;
const CONTEXT_CELL_BITS: f64 = 14.0;
/// The pass over offsets takes about as long as this many steps of decoding.
const OFFSET_STEPS: f64 = 2.0;

/// The rows from which the centre is found.
const CENTRE_ROWS: usize = 400;
/// Counters for this many symbols fit the cache four times over.
const SMALL_ALPHABET: usize = 1024;
/// The quantiles to fall back on where a cell for each value would be too many.
const FALLBACK_QUANTILES: usize = 256;
/// Values that occur this seldom and lie this close share a cell, even where each is to have its own.
const RARE_COUNT: u32 = 2;
const RARE_GAP: usize = 3;
/// Far from the centre, where values cannot have their own cells, they get at least this many quantiles.
const FAR_QUANTILES: usize = 32;
/// A cell with no more rows is never halved for the sake of contexts.
const MIN_CELL_ROWS: usize = 16;
/// A value stands out if it is this much commoner than twice its two neighbours.
const PEAK_COUNT: u64 = 8;

/// The slot for a distance from an origin.
#[inline(always)]
fn slot_at(distance: u64, exact_bits: u32) -> usize {
    let length = bit_length(distance | 1 << exact_bits);
    let far = (1 << exact_bits)
        + (u64::from(length - exact_bits - 1) << OCTAVE_BITS)
        + (distance >> (length - OCTAVE_BITS - 1) & ((1 << OCTAVE_BITS) - 1));
    select_unpredictable(distance >> exact_bits == 0, distance, far) as usize
}

/// Slots of one width, so that a partition of their numbers is one of their codes.
#[derive(Clone, Copy, PartialEq)]
enum Zone {
    Reserved,
    Near,
    /// An octave, numbered by its first slot.
    Far(usize),
}

/// The codes in a slot that is not empty.
#[derive(Clone, Copy)]
struct FilledSlot {
    slot: usize,
    cell: Cell,
    count: u32,
}

struct Slots {
    centre: i64,
    /// The first slot for numbers, and the centre's.
    numbers: usize,
    middle: usize,
    len: usize,
    /// Whether every code has a slot to itself.
    is_exact: bool,
}

impl Slots {
    fn new(codes: &[i64]) -> Self {
        let Bounds { numbers, last_reserved } = Bounds::of(codes);
        let ((least, most), last_reserved) = (numbers.unwrap_or((0, 0)), last_reserved.abs_diff(i64::MIN));
        let is_narrow = most.abs_diff(least) < EXACT_REACH;
        let centre = if is_narrow {
            least
        } else {
            let sample: Vec<i64> = codes.iter().copied().step_by((codes.len() / CENTRE_ROWS) | 1).collect();
            Tally::new(&sample).centre().clamp(least, most)
        };
        let numbers = slot_at(last_reserved, RESERVED_EXACT_BITS) + 1;
        let middle = numbers + slot_at(centre.abs_diff(least), EXACT_BITS);
        let len = middle + slot_at(most.abs_diff(centre), EXACT_BITS) + 1;
        Self {
            centre,
            numbers,
            middle,
            len,
            is_exact: is_narrow && last_reserved >> RESERVED_EXACT_BITS == 0,
        }
    }

    /// There are fewer than 2^16 slots: 2^15 exact ones, and 128 for each of at most 125 octaves.
    fn of_codes(&self, codes: &[i64]) -> Vec<u16> {
        let (centre, middle, mut slots) = (self.centre, self.middle, vec![0; codes.len()]);
        let pairs = slots.iter_mut().zip(codes);
        accelerated(
            #[inline(always)]
            || {
                if self.is_exact {
                    let origin = centre.wrapping_sub(middle as i64);
                    return pairs.for_each(|(slot, &code)| {
                        *slot = code.wrapping_sub(if is_reserved(code) { 0 } else { origin }) as u16
                    });
                }
                for (slot, &code) in pairs {
                    let steps = slot_at(code.abs_diff(centre), EXACT_BITS);
                    *slot = match is_reserved(code) {
                        true => slot_at(code.abs_diff(i64::MIN), RESERVED_EXACT_BITS),
                        false => {
                            select_unpredictable(code < centre, middle.wrapping_sub(steps), middle + steps)
                        }
                    } as u16;
                }
            },
        );
        slots
    }

    fn zone(&self, slot: usize) -> Zone {
        let octave = |distance: usize| distance >> OCTAVE_BITS << OCTAVE_BITS;
        match slot.abs_diff(self.middle) {
            _ if slot < self.numbers && slot >> RESERVED_EXACT_BITS == 0 => Zone::Reserved,
            _ if slot < self.numbers => Zone::Far(octave(slot)),
            distance if distance >> EXACT_BITS == 0 => Zone::Near,
            distance if slot < self.middle => Zone::Far(self.middle - octave(distance)),
            distance => Zone::Far(self.middle + octave(distance)),
        }
    }

    fn filled(&self, codes: &[i64], slots: &[u16]) -> Vec<FilledSlot> {
        let counts = count_symbols(slots, self.len);
        let one = |(slot, &count): (usize, &u32)| {
            let cell = match self.zone(slot) {
                Zone::Reserved => Cell::single(i64::MIN + slot as i64),
                Zone::Near => Cell::single(self.centre + (slot as i64 - self.middle as i64)),
                Zone::Far(_) => Cell { low: i64::MAX, high: i64::MIN },
            };
            FilledSlot { slot, cell, count }
        };
        let mut filled: Vec<FilledSlot> =
            counts.iter().enumerate().filter(|&(_, &count)| count > 0).map(one).collect();
        if filled.iter().any(|one| one.cell.low > one.cell.high) {
            const NEAR: u16 = u16::MAX;
            let mut places = vec![NEAR; self.len];
            let far = filled.iter().zip(0..).filter(|(one, _)| one.cell.low > one.cell.high);
            far.for_each(|(one, place)| places[one.slot] = place);
            for (&code, &slot) in codes.iter().zip(slots) {
                if let Some(FilledSlot { cell, .. }) = filled.get_mut(usize::from(places[usize::from(slot)]))
                {
                    *cell = Cell { low: cell.low.min(code), high: cell.high.max(code) };
                }
            }
        }
        filled
    }
}

/// How often each symbol below `alphabet` occurs.
pub(super) fn count_symbols(symbols: &[u16], alphabet: usize) -> Vec<u32> {
    if alphabet > SMALL_ALPHABET {
        let mut counts = vec![0; alphabet];
        symbols.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1);
        return counts;
    }
    // Separate counters for neighbouring rows keep a run of one symbol from waiting on itself.
    let mut counts = vec![[0u32; 4]; alphabet];
    let (quads, rest) = symbols.as_chunks::<4>();
    quads.iter().for_each(|quad| (0..4).for_each(|lane| counts[usize::from(quad[lane])][lane] += 1));
    rest.iter().for_each(|&symbol| counts[usize::from(symbol)][0] += 1);
    counts.iter().map(|lanes| lanes.iter().sum()).collect()
}

/// The cells, and each code's cell.
pub(super) fn partition(codes: &[i64], grain: Grain, effort: &Effort) -> (Vec<Cell>, Vec<u16>) {
    let slots = Slots::new(codes);
    let mut symbols = slots.of_codes(codes);
    let filled = slots.filled(codes, &symbols);
    let cut = |grain| {
        let mut groups = Vec::new();
        for zone in filled.chunk_by(|a, b| slots.zone(a.slot) == slots.zone(b.slot)) {
            cut_zone(zone, slots.zone(zone[0].slot), codes.len(), grain, effort, &mut groups);
        }
        if grain == Grain::Free { join_across_zones(&filled, &groups, &slots) } else { groups }
    };
    let mut groups = cut(grain);
    if groups.len() > MAX_CELLS {
        groups = cut(Grain::Quantiles(FALLBACK_QUANTILES));
    }
    let mut cell_of = vec![0; slots.len];
    for (group, cell) in groups.iter().zip(0..) {
        group.iter().for_each(|one| cell_of[one.slot] = cell);
    }
    symbols.iter_mut().for_each(|symbol| *symbol = cell_of[usize::from(*symbol)]);
    (groups.into_iter().map(span).collect(), symbols)
}

/// Zones are cut apart, so a short column of large numbers has a few in each of many octaves. This joins
/// neighbours wherever a cell's bounds cost more than the cell saves.
fn join_across_zones<'a>(
    filled: &'a [FilledSlot],
    groups: &[&[FilledSlot]],
    slots: &Slots,
) -> Vec<&'a [FilledSlot]> {
    let bits = |&(ref group, rows): &(Range<usize>, u32)| {
        let Cell { low, high } = span(&filled[group.clone()]);
        let width_bits = f64::from(log2(high.abs_diff(low) as f32 + 1.0));
        // A cell stores the gap before it, which is about as wide as its distance from the centre, and its width.
        let bounds_bits = f64::from(bit_length(low.abs_diff(slots.centre) >> 2)) + width_bits;
        FREE_CELL_BITS + bounds_bits + f64::from(rows) * (width_bits - f64::from(log2(rows as f32)))
    };
    let is_far = |group: &Range<usize>| {
        [group.start, group.end - 1].into_iter().any(|at| matches!(slots.zone(filled[at].slot), Zone::Far(_)))
    };
    let (mut joined, mut end) = (Vec::<(Range<usize>, u32)>::new(), 0);
    for group in groups {
        let mut last = (end..end + group.len(), group.iter().map(|one| one.count).sum());
        end = last.0.end;
        while let Some(before) = joined.last().filter(|before| is_far(&before.0) || is_far(&last.0)) {
            let both = (before.0.start..last.0.end, before.1 + last.1);
            let Cell { low, high } = span(&filled[both.0.clone()]);
            if is_reserved(low)
                || high.abs_diff(low) >= MAX_CELL_WIDTH
                || bits(&both) >= bits(before) + bits(&last)
            {
                break;
            }
            joined.pop();
            last = both;
        }
        joined.push(last);
    }
    joined.into_iter().map(|(group, _)| &filled[group]).collect()
}

fn span(filled: &[FilledSlot]) -> Cell {
    Cell { low: filled[0].cell.low, high: filled[filled.len() - 1].cell.high }
}

fn cut_zone<'a>(
    filled: &'a [FilledSlot],
    zone: Zone,
    rows: usize,
    grain: Grain,
    effort: &Effort,
    groups: &mut Vec<&'a [FilledSlot]>,
) {
    // Guesses must have cells of their own, or a cell would span codes that mean nothing.
    if zone == Zone::Reserved || filled.len() == 1 {
        return groups.extend(filled.chunks(1));
    }
    // A cell for each value spares the decoder its pass over offsets, if that is worth the larger codes.
    let cell_bits = if grain == Grain::Free { FREE_CELL_BITS } else { CONTEXT_CELL_BITS };
    if zone == Zone::Near && cell_bits * (filled.len() as f64) < OFFSET_STEPS * effort.step_bits * rows as f64
    {
        return groups.extend(filled.chunks(1));
    }
    if zone == Zone::Near && grain == Grain::Values {
        let are_rare_neighbours = |a: &FilledSlot, b: &FilledSlot| {
            a.count.max(b.count) <= RARE_COUNT && b.slot - a.slot <= RARE_GAP
        };
        return groups.extend(filled.chunk_by(are_rare_neighbours));
    }
    let (values, counts): (Vec<i64>, Vec<u64>) =
        filled.iter().map(|one| (one.slot as i64, u64::from(one.count))).unzip();
    let slot_bits = if zone == Zone::Near {
        0
    } else {
        bit_length(span(filled).high.abs_diff(span(filled).low) >> OCTAVE_BITS)
    };
    let cost = Cost::header(cell_bits + f64::from(2 * slot_bits));
    let cells = best_cells(&values, &counts, &cost, effort);
    let most_rows = match grain {
        Grain::Free => rows,
        Grain::Quantiles(parts) => rows / parts,
        Grain::Values => rows / FAR_QUANTILES,
    };
    let mut rest = filled;
    for cell in cells.expect("slots ascend") {
        let (group, after) = rest.split_at(rest.partition_point(|one| one.slot as i64 <= cell.high));
        halve(group, most_rows.max(MIN_CELL_ROWS), groups);
        rest = after;
    }
}

fn best_cells(
    values: &[i64],
    counts: &[u64],
    cost: &Cost,
    effort: &Effort,
) -> apar_codes::Result<Vec<partition::Cell>> {
    if values.len() <= effort.greedy_values {
        return partition::greedy(values, counts, cost);
    }
    let merged = partition::merged(values, counts, cost, effort.cell_candidates)?;
    // Merged candidates are too few where hundreds of single values stand out from their neighbours.
    let stands_out = |near: &[u64]| near[1] > PEAK_COUNT + 2 * (near[0] + near[2]);
    if counts.windows(3).filter(|near| stands_out(near)).count() < effort.cell_candidates / 4 {
        return Ok(merged);
    }
    let greedy = partition::greedy(values, counts, cost)?;
    let bits = |cells| partition::total_bits(values, counts, cost, cells);
    Ok(if bits(&greedy)? < bits(&merged)? { greedy } else { merged })
}

/// Splits a group until each part is one slot, or narrow enough and with at most `most_rows`.
fn halve<'a>(group: &'a [FilledSlot], most_rows: usize, groups: &mut Vec<&'a [FilledSlot]>) {
    let rows: usize = group.iter().map(|one| one.count as usize).sum();
    if group.len() == 1 || (rows <= most_rows && span(group).high.abs_diff(span(group).low) < MAX_CELL_WIDTH)
    {
        return groups.push(group);
    }
    // A power of two of slots wastes nothing on offsets.
    let middle = group[0].slot + (1 << (group[group.len() - 1].slot - group[0].slot).ilog2());
    let (lower, upper) = group.split_at(group.partition_point(|one| one.slot < middle));
    halve(lower, most_rows, groups);
    halve(upper, most_rows, groups);
}
