//! Estimating a column's coded size from a sample.
//!
//! A sample's own entropy flatters any context with many classes. So each row is priced by the counts of
//! the *other* rows, which charges a context for what has to be learnt about it.

use std::cell::RefCell;

use apar_format::bits::bit_length;
use apar_format::cpu::accelerated;
use apar_format::values::is_reserved;

use crate::plan::distinct::Tally;
use crate::plan::encode::EXACT_REACH;

/// The most counters that pricing a context may use.
const MAX_COUNTERS: usize = 1 << 23;

/// The quantiles that stand in for a column's cells.
const BINS: usize = 24;
/// What the model spends on a cell, on a context, and on a symbol that a context uses.
const CELL_BITS: f64 = 9.0;
const CONTEXT_BITS: f64 = 3.0;
const WORD_BITS: f64 = 2.0;
/// In the cluster map, so many contexts that never occur cost as much as one that does.
const UNSEEN_PER_CONTEXT: usize = 4;
/// Contexts share about this many codes, so a context tells no more than the bits of a cluster's number.
const USUAL_CLUSTERS: usize = 32;
const CLUSTER_NUMBER_BITS: f32 = 4.5;
/// That bound is eased where contexts decide their symbols, as each then has a free cluster; at most by this factor.
const MAX_EASING: f32 = 100.0;
/// A symbol for each value may cost this many bits a row more than bins if the values are labels or few, as contexts
/// will tell them apart. For other values it must save this much.
const LABEL_ALLOWANCE: f64 = 2.0;
const QUANTITY_SAVING: f64 = 0.1;
/// The weight of the column's own shares in a context's counts. A weak prior suits contexts that nearly decide the
/// symbol. A strong one, of a row for each symbol within these bounds, suits those that only tilt it.
const WEAK_PRIOR: f32 = 0.5;
const STRONG_PRIOR: (f32, f32) = (4.0, 64.0);
/// What leaving each row out of its own count adds for each symbol that recurs in a context.
const LEFT_OUT_BITS: f64 = 0.5;
/// The quick estimate centres on the median of about this many rows.
const MEDIAN_ROWS: usize = 31;

/// A base-2 logarithm of a positive number, within 0.0002, and the same on every machine.
#[inline(always)]
pub(crate) fn log2(value: f32) -> f32 {
    let bits = value.to_bits();
    let fraction = f32::from_bits(bits & 0x007F_FFFF | 0x3F80_0000) - 1.0;
    let curve = 0.438_07 + fraction * (-0.236_69 + fraction * 0.080_31);
    ((bits >> 23) as i32 - 127) as f32 + fraction + fraction * (1.0 - fraction) * curve
}

fn bits_for(count: u32, among: u32) -> f64 {
    f64::from(log2(among as f32 / count as f32))
}

/// Bits per row, by octaves around the middle. It is blind to sparse values, but quick enough to try on every candidate.
pub(crate) fn rough_bits(codes: &[i64]) -> f64 {
    let mut middle: Vec<i64> = codes
        .iter()
        .step_by(codes.len() / MEDIAN_ROWS + 1)
        .copied()
        .filter(|&code| !is_reserved(code))
        .collect();
    middle.sort_unstable();
    let centre = middle.get(middle.len() / 2).copied().unwrap_or(0);
    let (mut counts, mut offset_bits) = ([0u32; 512], 0);
    accelerated(
        #[inline(always)]
        || {
            for &code in codes {
                let distance = if is_reserved(code) { 0 } else { code.abs_diff(centre) };
                let shift = bit_length(distance >> 3);
                let class =
                    (4 * shift as usize + (distance >> shift) as usize) * 2 + usize::from(code < centre);
                counts[class % 512] += 1;
                offset_bits += shift;
            }
        },
    );
    let class_bits = |&count: &u32| f64::from(count) * bits_for(count, codes.len() as u32) + 1.0;
    (counts.iter().filter(|&&count| count > 0).map(class_bits).sum::<f64>() + f64::from(offset_bits))
        / codes.len() as f64
}

/// A sample's codes as stand-ins for the cells that the whole column would get.
pub(super) struct Symbols {
    of_row: Vec<u16>,
    shares: Vec<f32>,
    /// Whether values that recur have a symbol each, rather than a share in a bin.
    pub(super) by_value: bool,
    /// The bits for the whole column's symbols without a context.
    pub(super) symbol_bits: f64,
    /// The bits for its offsets and cells, which no context changes.
    pub(super) fixed_bits: f64,
    scale: f64,
}

/// One way to cut a sample's values into symbols.
struct Partition {
    /// For each distinct value.
    symbol_of: Vec<u16>,
    counts: Vec<u32>,
    symbol_bits: f64,
    fixed_bits: f64,
}

impl Partition {
    fn bits(&self) -> f64 {
        self.symbol_bits + self.fixed_bits
    }
}

/// The places at which bins start: quantiles, cut again at each octave so that tails stay narrow.
fn bin_starts(tally: &Tally, centre: i64) -> Vec<usize> {
    let octave = |value: i64| {
        if is_reserved(value) { (false, 99) } else { (value < centre, bit_length(value.abs_diff(centre))) }
    };
    let mut starts = tally.quantile_starts(BINS);
    starts.extend(
        (1..tally.values.len())
            .filter(|&place| octave(tally.values[place]) != octave(tally.values[place - 1])),
    );
    starts.push(tally.values.len());
    starts.sort_unstable();
    starts.dedup();
    starts
}

impl Symbols {
    pub(super) fn new(tally: &Tally, is_categorical: bool, scale: f64) -> Self {
        let (centre, rows) = (tally.centre(), tally.places.len() as u32);
        let starts = bin_starts(tally, centre);
        let stands_alone = |place: usize| {
            let value = tally.values[place];
            tally.counts[place] > 1 && (is_reserved(value) || value.abs_diff(centre) < EXACT_REACH)
        };
        let cut = |by_value: bool| {
            let (mut symbol_of, mut counts, mut fixed_bits) =
                (Vec::with_capacity(tally.values.len()), Vec::new(), 0.0);
            for bin in starts.windows(2) {
                let width = tally.values[bin[1] - 1].abs_diff(tally.values[bin[0]]) as f32 + 1.0;
                // A bin of few samples reaches further than they show.
                let reach = if bin[1] - bin[0] > 1 { 1.0 + 1.0 / (bin[1] - bin[0]) as f32 } else { 1.0 };
                let offset_bits = f64::from(log2(width + (width - (bin[1] - bin[0]) as f32) * (reach - 1.0)));
                let mut shared = None;
                for place in bin[0]..bin[1] {
                    let (count, mut symbol) = (tally.counts[place], counts.len());
                    if by_value && stands_alone(place) {
                        // Rows beyond the sample hit this value less often than its count suggests.
                        fixed_bits += f64::from(count) * bits_for(count - 1, count) * (scale - 1.0);
                    } else {
                        symbol = *shared.get_or_insert(symbol);
                        fixed_bits += f64::from(count) * offset_bits * scale;
                    }
                    if symbol == counts.len() {
                        counts.push(0);
                        fixed_bits += CELL_BITS;
                    }
                    counts[symbol] += count;
                    symbol_of.push(symbol as u16);
                }
            }
            let symbol_bits =
                scale * counts.iter().map(|&count| f64::from(count) * bits_for(count, rows)).sum::<f64>();
            Partition { symbol_of, counts, symbol_bits, fixed_bits }
        };
        let (binned, valued) = (cut(false), cut(true));
        let margin =
            if is_categorical || tally.values.len() <= 3 * BINS { -LABEL_ALLOWANCE } else { QUANTITY_SAVING }
                * scale
                * f64::from(rows);
        let by_value = valued.bits() + margin < binned.bits();
        let least_bits = binned.bits().min(valued.bits());
        let Partition { symbol_of, counts, symbol_bits, .. } = if by_value { valued } else { binned };
        Self {
            of_row: tally.places.iter().map(|&place| symbol_of[usize::from(place)]).collect(),
            shares: counts.iter().map(|&count| count as f32 / rows as f32).collect(),
            by_value,
            symbol_bits,
            fixed_bits: least_bits - symbol_bits,
            scale,
        }
    }

    /// Readies the pricing of contexts that extend the given one, which has `classes` classes.
    pub(super) fn given(&self, contexts: Option<(&[u16], usize)>) -> SymbolsInContext<'_> {
        let width = self.shares.len().next_power_of_two().ilog2();
        let mut counters: Vec<u32> = self.of_row.iter().map(|&symbol| symbol.into()).collect();
        for (counter, &context) in counters.iter_mut().zip(contexts.map_or(&[][..], |(contexts, _)| contexts))
        {
            *counter |= u32::from(context) << width;
        }
        SymbolsInContext {
            symbols: self,
            counters,
            width,
            classes: contexts.map_or(1, |(_, classes)| classes),
        }
    }
}

/// A sample's symbols under the terms that a plan has so far.
pub(super) struct SymbolsInContext<'a> {
    symbols: &'a Symbols,
    /// Each row's context above its symbol, which takes `width` bits.
    counters: Vec<u32>,
    width: u32,
    classes: usize,
}

/// Counters that are all zero between uses, so that a large sparse table costs only what is touched.
#[derive(Default)]
struct Counters {
    counts: Vec<u16>,
    touched: Vec<u32>,
    totals: Vec<u16>,
    words: Weighted,
    contexts: Weighted,
}

thread_local! {
    static COUNTERS: RefCell<Counters> = RefCell::default();
}

impl SymbolsInContext<'_> {
    /// The bits for the whole column's symbols and tables, given one more term with these classes.
    pub(super) fn price(&self, term: &[u16], classes: usize) -> Option<f64> {
        let contexts = self.classes * classes;
        if contexts << self.width > MAX_COUNTERS {
            return None;
        }
        COUNTERS.with_borrow_mut(|scratch| {
            if scratch.counts.len() < contexts << self.width {
                scratch.counts.resize(contexts << self.width, 0);
            }
            scratch.touched.resize(term.len() + 1, 0);
            scratch.totals.clear();
            scratch.totals.resize(contexts, 0);
            Some(accelerated(
                #[inline(always)]
                || self.count_and_price(term, scratch),
            ))
        })
    }

    #[inline(always)]
    fn count_and_price(&self, term: &[u16], scratch: &mut Counters) -> f64 {
        let Counters { counts, touched, totals, words, contexts } = scratch;
        let (counts, touched) = (counts.as_mut_slice(), touched.as_mut_slice());
        let (stride, mut used) = ((self.classes as u32) << self.width, 0);
        for (&counter, &class) in self.counters.iter().zip(term) {
            let index = counter + u32::from(class) * stride;
            let count = &mut counts[index as usize];
            touched[used] = index;
            used += usize::from(*count == 0);
            *count += 1;
        }
        let symbols = self.symbols;
        words.resize(used);
        let (totals, mask) = (totals.as_mut_slice(), (1 << self.width) - 1);
        let mut recurring = 0usize;
        for ((&index, count), share) in touched[..used].iter().zip(&mut words.counts).zip(&mut words.shares) {
            let seen = std::mem::take(&mut counts[index as usize]);
            totals[(index >> self.width) as usize] += seen;
            (*count, *share) = (seen.into(), symbols.shares[index as usize & mask]);
            recurring += usize::from(seen > 1);
        }
        contexts.resize(totals.len());
        let mut seen = 0;
        for &total in totals.iter() {
            contexts.counts[seen] = total.into();
            seen += usize::from(total > 0);
        }
        contexts.resize(seen);
        let strong = (symbols.shares.len() as f32).clamp(STRONG_PRIOR.0, STRONG_PRIOR.1);
        let weak_bits = contexts.left_out_bits(WEAK_PRIOR) - words.left_out_bits(WEAK_PRIOR);
        let strong_bits = contexts.left_out_bits(strong) - words.left_out_bits(strong);
        let (words, contexts) = (&words.counts, &contexts.counts);
        // The whole column learns each word once, so that part of the sample's cost must not be scaled up.
        let recurring = recurring.saturating_sub(contexts.len());
        let learnt = LEFT_OUT_BITS * recurring as f64 * (1.0 - 1.0 / symbols.scale);
        // The share of words beyond one for each context: zero if every context decides its symbol.
        let undecided: f32 = (words.len() - contexts.len()) as f32 / words.len() as f32;
        let most_saved = f64::from(CLUSTER_NUMBER_BITS / undecided.max(1.0 / MAX_EASING))
            * term.len() as f64
            * symbols.scale;
        let data = ((weak_bits.min(strong_bits) - learnt) * symbols.scale)
            .max(symbols.symbol_bits - most_saved)
            .max(0.0);
        let unseen = totals.len() - contexts.len();
        let gap_bits = log2(
            symbols.shares.len() as f32 * contexts.len().min(USUAL_CLUSTERS) as f32 / words.len() as f32,
        )
        .max(0.0);
        let word_bits = WORD_BITS + f64::from(gap_bits);
        data + CONTEXT_BITS * (contexts.len() + unseen / UNSEEN_PER_CONTEXT) as f64
            + word_bits * words.len() as f64
    }
}

/// Counts, each with its share of the prior.
#[derive(Default)]
struct Weighted {
    counts: Vec<f32>,
    /// One, unless it is set.
    shares: Vec<f32>,
}

impl Weighted {
    fn resize(&mut self, len: usize) {
        self.counts.resize(len, 0.0);
        self.shares.resize(len, 1.0);
    }

    /// The sum of `count * log2(count - 1 + prior * share)`.
    #[inline(always)]
    fn left_out_bits(&self, prior: f32) -> f64 {
        let ((counts, last_counts), (shares, last_shares)) =
            (self.counts.as_chunks::<8>(), self.shares.as_chunks::<8>());
        let mut sums = [0f32; 8];
        for (counts, shares) in counts.iter().zip(shares) {
            for lane in 0..8 {
                sums[lane] += counts[lane] * log2(counts[lane] - 1.0 + prior * shares[lane]);
            }
        }
        for ((sum, count), share) in sums.iter_mut().zip(last_counts).zip(last_shares) {
            *sum += count * log2(count - 1.0 + prior * share);
        }
        sums.into_iter().map(f64::from).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_logarithm_is_close() {
        for value in (1..5000).map(|step| step as f32 / 37.0) {
            assert!((log2(value) - value.log2()).abs() < 2e-4, "{value}");
        }
    }

    #[test]
    fn a_context_is_credited_only_for_what_it_tells() {
        let noise = |seed: u64| {
            (0..4000u64)
                .map(move |row| ((row + seed).pow(3).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56) as u16)
        };
        let codes: Vec<i64> = noise(1).map(|value| i64::from(value % 16)).collect();
        let symbols = Symbols::new(&Tally::new(&codes), false, 10.0);
        let price = |seed| symbols.given(None).price(&noise(seed).collect::<Vec<_>>(), 256).unwrap();
        assert!((symbols.symbol_bits / 40_000.0 - 4.0).abs() < 0.05);
        assert!(price(1) < 0.05 * symbols.symbol_bits);
        assert!(price(99_999) > symbols.symbol_bits);
    }
}
