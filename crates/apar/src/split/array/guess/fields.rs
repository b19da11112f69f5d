//! The fields of a record whose length is known: the cut into numbers that a sample takes the fewest bits under.

use apar_codes::entropy_bits;

use super::super::description::{Content, Element, Property};
use super::super::numbers::{Class, Scalar, to_f64};
use crate::plan::rough_bits;
use crate::split::draft::spread_indexes;

/// The records that are priced, each with the one before it.
const SAMPLE_LEN: usize = 512;
/// What a field costs beyond its values, in bits a record. It joins bytes that are no cheaper apart.
const FIELD_BITS: f64 = 0.5;
/// What a field of plausible floats is taken to save on its bytes, by width. The upper half of a double looks like
/// a float too, and two floats like a double, so a double's lies between that of one float and that of two.
const SINGLE_BONUS: f64 = 2.0;
const DOUBLE_BONUS: f64 = 3.5;
/// Measurements lie within these sizes, and under a third of random 4-byte floats do.
const PLAUSIBLE_FLOATS: std::ops::Range<f64> = 1e-12..1e12;
/// Text has at least this many places in a row that are mostly printable. Floats have two at most.
const MIN_TEXT_LEN: usize = 3;
const WIDEST: usize = 8;

/// Where the first whole record starts in `region`, and its fields. The region holds three records or more.
pub(super) fn find(region: &[u8], period: usize) -> (usize, Element) {
    let records = (region.len() - WIDEST) / period;
    let starts: Vec<usize> =
        spread_indexes(records - 1, SAMPLE_LEN).map(|record| (record + 1) * period).collect();
    let sample = Sample { region, period, starts };
    let texts = sample.texts();
    let byte_bits: Vec<f64> = (0..period).map(|place| sample.byte_bits(place)).collect();
    let options: Vec<Vec<(Content, f64)>> =
        (0..period).map(|place| sample.options(place, &texts, &byte_bits)).collect();
    // No field of text may lie across a record's end, and any run of 8 bytes has the start of some number in it.
    let phases =
        texts.iter().position(|&len| len > 0).map_or(0..period.min(WIDEST), |start| start..start + 1);
    let cuts = phases.map(|phase| (phase, cheapest_cut(&options, phase)));
    let (phase, (_, contents)) = cuts.min_by(|a, b| a.1.0.total_cmp(&b.1.0)).unwrap_or_default();
    let name = |(index, content)| Property::new(format!("field {index}"), content);
    (phase, Element::row((1..).zip(contents).map(name).collect()))
}

/// The bits and the fields of the best record that starts at place `phase`.
fn cheapest_cut(options: &[Vec<(Content, f64)>], phase: usize) -> (f64, Vec<Content>) {
    let period = options.len();
    let len_of = |content: Content| content.fixed_len().unwrap_or(1);
    // For each offset, the least bits from there to the record's end, and the field that starts them.
    let mut best = vec![(0.0, Content::Bytes(1)); period + 1];
    for offset in (0..period).rev() {
        let totals = options[(phase + offset) % period].iter().filter_map(|&(content, bits)| {
            Some((bits + FIELD_BITS + best.get(offset + len_of(content))?.0, content))
        });
        best[offset] =
            totals.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, Content::Bytes(1)));
    }
    let offsets = std::iter::successors(Some(0), |&offset| Some(offset + len_of(best[offset].1)));
    (best[0].0, offsets.take_while(|&offset| offset < period).map(|offset| best[offset].1).collect())
}

struct Sample<'a> {
    region: &'a [u8],
    period: usize,
    starts: Vec<usize>,
}

impl Sample<'_> {
    fn bytes(&self, place: usize) -> impl Iterator<Item = u8> {
        self.starts.iter().map(move |start| self.region[start + place % self.period])
    }

    /// For each place, the length of the text that starts there, with its padding; 0 if none does.
    fn texts(&self) -> Vec<usize> {
        let (period, rows) = (self.period, self.starts.len());
        let count = |place: usize, test: fn(&u8) -> bool| self.bytes(place).filter(test).count();
        let may_be_text: Vec<bool> = (0..period)
            .map(|place| 32 * count(place, |&byte| byte != 0 && !(b' '..=b'~').contains(&byte)) <= rows)
            .collect();
        let filled: Vec<usize> = (0..period).map(|place| count(place, u8::is_ascii_graphic)).collect();
        let is_filled = |place: usize| may_be_text[place % period] && 2 * filled[place % period] > rows;
        let starts_text = |place: usize| {
            let follows_padding = filled[(place + period - 1) % period] + rows / 4 < filled[place % period];
            (place..place + MIN_TEXT_LEN).all(is_filled)
                && (follows_padding || !is_filled(place + period - 1))
        };
        let len = |start: usize| {
            let rest = (start + 1..start + period)
                .take_while(|&place| may_be_text[place % period] && !starts_text(place));
            if period >= MIN_TEXT_LEN && starts_text(start) { 1 + rest.count() } else { 0 }
        };
        (0..period).map(len).collect()
    }

    /// The entropy of a byte, or of its change from the record before if that is less.
    fn byte_bits(&self, place: usize) -> f64 {
        let (mut levels, mut steps) = ([0u64; 256], [0u64; 256]);
        for at in self.starts.iter().map(|start| start + place) {
            levels[usize::from(self.region[at])] += 1;
            steps[usize::from(self.region[at].wrapping_sub(self.region[at - self.period]))] += 1;
        }
        // A sample's entropy falls short by about this much for each value seen.
        let bits = |counts: [u64; 256]| {
            entropy_bits(counts) + counts.iter().filter(|&&count| count > 0).count() as f64
        };
        bits(levels).min(bits(steps)) / self.starts.len() as f64
    }

    /// The fields that may start at a place, each with its bits for a record.
    fn options(&self, place: usize, texts: &[usize], byte_bits: &[f64]) -> Vec<(Content, f64)> {
        if texts[place] > 0 {
            return vec![(Content::Bytes(texts[place]), 0.0)];
        }
        let mut options = vec![(Content::Number(Scalar::unsigned(1, false)), byte_bits[place])];
        let places = |width: usize| (place..place + width).map(|place| place % self.period);
        let widths = [2, 4, 8]
            .into_iter()
            .filter(|&width| width <= self.period && places(width).all(|place| texts[place] == 0));
        for (width, big_endian) in widths.flat_map(|width| [(width, false), (width, true)]) {
            let unsigned = Scalar::unsigned(width, big_endian);
            let read = |start: usize| unsigned.read(self.region, start + place);
            let words: Vec<(u64, u64)> =
                self.starts.iter().map(|&start| (read(start), read(start - self.period))).collect();
            for (class, unused) in [(Class::Unsigned, 0), (Class::Signed, 64 - 8 * width)] {
                let value = |word: u64| (word as i64) << unused >> unused;
                let (levels, steps): (Vec<i64>, Vec<i64>) = words
                    .iter()
                    .map(|&(now, before)| (value(now), value(now).wrapping_sub(value(before))))
                    .unzip();
                // The lowest 64-bit integers are no numbers to the pricing, which would take them as free.
                if !levels.iter().chain(&steps).any(|&value| apar_format::values::is_reserved(value)) {
                    options.push((
                        Content::Number(Scalar { class, ..unsigned }),
                        rough_bits(&levels).min(rough_bits(&steps)),
                    ));
                }
            }
            if width >= 4 && are_floats(words.iter().map(|&(now, _)| to_f64(now, width))) {
                let as_bytes: f64 = places(width).map(|place| byte_bits[place]).sum();
                let as_integer = options.iter().filter(|(content, _)| content.fixed_len() == Some(width));
                let bits = as_integer.map(|&(_, bits)| bits).fold(as_bytes, f64::min);
                let bonus = if width == 4 { SINGLE_BONUS } else { DOUBLE_BONUS };
                options.push((Content::Number(Scalar { class: Class::Float, ..unsigned }), bits - bonus));
            }
        }
        options
    }
}

/// Whether nearly all distinct values are of a plausible size. Zero and a fill value count once.
fn are_floats(floats: impl Iterator<Item = f64>) -> bool {
    let mut sizes: Vec<f64> = floats.map(f64::abs).filter(|&size| size != 0.0 && size.is_finite()).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    sizes.dedup();
    sizes.len() > 2
        && 16 * sizes.iter().filter(|size| !PLAUSIBLE_FLOATS.contains(size)).count() <= sizes.len()
}
