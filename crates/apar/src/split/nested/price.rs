//! What some typed parts would take in an archive.

use apar_format::records::Spelling;
use apar_format::values::{Strings, Values, odd_index};
use rayon::prelude::*;

use crate::plan::price::{PricedColumn, coded_strings_bits, columns_bits, priced_rows};
use crate::plan::text::estimate_strings;
use crate::split::draft::Part;

/// What any column takes in the template, in its model and in the pages' directories.
const COLUMN_BITS: f64 = 160.0;
/// The estimate does well enough for less text.
const MIN_CODED_BYTES: usize = 1024;

/// How to price.
#[derive(Clone, Copy)]
pub(super) struct Pricing {
    /// The rows that there are in all, for each that is priced. Models are paid for only once.
    pub(super) growth: f64,
    /// Whether text is coded, which is slow, or only estimated, which is often off by a quarter.
    pub(super) codes_text: bool,
}

impl Pricing {
    /// The bits for the rows of one kind, and for all that lies under them.
    pub(super) fn bits(self, parts: &[Part]) -> f64 {
        kind_bits(parts, None, self)
    }

    fn strings_bits(self, strings: &Strings) -> f64 {
        match self.codes_text && strings.bytes.len() >= MIN_CODED_BYTES {
            true => coded_strings_bits(strings),
            false => 8.0 * estimate_strings(strings) as f64,
        }
    }
}

/// `counts` are the lengths of the lists that the rows are items of.
fn kind_bits(parts: &[Part], counts: Option<&[u32]>, pricing: Pricing) -> f64 {
    let mut kind = Kind { pricing, rows: 0, columns: Vec::new(), bits: 0.0, below: Vec::new() };
    parts.iter().for_each(|part| kind.add(part));
    let places = counts.map(|counts| {
        let places: Vec<u16> =
            counts.iter().flat_map(|&count| (0..count).map(|place| place as u16)).collect();
        priced_rows(places.len(), |row| places[row].into())
    });
    let (own, below) = rayon::join(
        || columns_bits(kind.columns, places, kind.rows as f64 * pricing.growth),
        || {
            kind.below
                .par_iter()
                .map(|&(parts, counts)| kind_bits(parts, counts, pricing))
                .collect::<Vec<_>>()
        },
    );
    kind.bits + own + below.iter().sum::<f64>()
}

struct Kind<'a> {
    pricing: Pricing,
    rows: usize,
    columns: Vec<PricedColumn>,
    /// All but what its integer columns and the kinds below take.
    bits: f64,
    below: Vec<(&'a [Part], Option<&'a [u32]>)>,
}

impl<'a> Kind<'a> {
    fn add(&mut self, part: &'a Part) {
        match part {
            Part::Literal(literal) => self.bits += 8.0 * literal.len() as f64,
            Part::Strides(_) => {}
            Part::Field { .. } => unreachable!("only typed parts are priced"),
            Part::Separator(separator) => self.add(separator),
            Part::Typed { spelling, words, values, .. } => self.add_numbers(spelling, words, values),
            Part::Column { spelling, words, values, styles, .. } => {
                match values {
                    Values::Numbers(values) => self.add_numbers(spelling, words, values),
                    Values::Text(texts) => {
                        self.bits += COLUMN_BITS + self.pricing.growth * self.pricing.strings_bits(texts)
                    }
                }
                styles.iter().for_each(|styles| self.add_column(styles, true));
            }
            Part::Choice { arms, .. } if arms.len() == 1 => {
                arms[0].parts.iter().for_each(|part| self.add(part))
            }
            Part::Choice { selector, arms, .. } => {
                self.add_column(selector, true);
                self.below.extend(arms.iter().map(|arm| (&arm.parts[..], None)));
            }
            Part::Repeat { counts, item, .. } => {
                self.add_column(counts, false);
                self.below.push((&item.parts, Some(counts)));
            }
        }
    }

    fn add_numbers(&mut self, spelling: &Spelling, words: &Strings, values: &[i64]) {
        let is_dictionary = *spelling == Spelling::Dictionary;
        let mut uses = vec![0u8; if self.pricing.growth > 1.0 { words.len() } else { 0 }];
        for &value in values.iter().take_while(|_| self.pricing.growth > 1.0 && !words.is_empty()) {
            let word = if is_dictionary { value as usize } else { odd_index(value) };
            uses.get_mut(word).into_iter().for_each(|uses| *uses = uses.saturating_add(1));
        }
        // More rows bring new words at about the rate of those that have come only once.
        let new_share = uses.iter().filter(|&&uses| uses == 1).count() as f64 / words.len().max(1) as f64;
        self.bits += self.pricing.strings_bits(words) * (1.0 + new_share * (self.pricing.growth - 1.0));
        self.add_column(values, is_dictionary);
    }

    fn add_column<T: Copy + Into<i64>>(&mut self, values: &[T], is_labels: bool) {
        (self.rows, self.bits) = (values.len(), self.bits + COLUMN_BITS);
        self.columns
            .push(PricedColumn { values: priced_rows(values.len(), |row| values[row].into()), is_labels });
    }
}
