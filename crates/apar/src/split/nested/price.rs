//! What some typed parts would take in an archive.

use apar_format::records::Spelling;
use apar_format::values::{Strings, Values};
use rayon::prelude::*;

use crate::plan::price::{PricedColumn, bits_per_row, priced_rows};
use crate::plan::text::estimate_strings;
use crate::split::draft::Part;

/// What any column takes in the template, in its model and in the pages' directories.
const COLUMN_BITS: f64 = 160.0;
/// The text model does about this much better on a column than its estimate from a sample says.
const TEXT_SHARE: f64 = 0.9;

/// The bits for the rows of one kind, and for all that lies under them.
pub(in crate::split) fn bits(parts: &[Part]) -> f64 {
    kind_bits(parts, None)
}

/// `counts` are the lengths of the lists that the rows are items of.
fn kind_bits(parts: &[Part], counts: Option<&[u32]>) -> f64 {
    let mut kind = Kind::default();
    parts.iter().for_each(|part| kind.add(part));
    let places = counts.map(|counts| {
        let places: Vec<u16> =
            counts.iter().flat_map(|&count| (0..count).map(|place| place as u16)).collect();
        priced_rows(places.len(), |row| places[row].into())
    });
    let (own, below) = rayon::join(
        || bits_per_row(kind.columns, places) * kind.rows as f64,
        || kind.below.par_iter().map(|&(parts, counts)| kind_bits(parts, counts)).collect::<Vec<_>>(),
    );
    kind.bits + own + below.iter().sum::<f64>()
}

#[derive(Default)]
struct Kind<'a> {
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
            Part::Field { .. } => unreachable!("only typed parts are priced"),
            Part::Separator(separator) => self.add(separator),
            Part::Typed { spelling, words, values, .. } => self.add_numbers(spelling, words, values),
            Part::Column { spelling, words, values, styles, .. } => {
                match values {
                    Values::Numbers(values) => self.add_numbers(spelling, words, values),
                    Values::Text(texts) => self.bits += COLUMN_BITS + TEXT_SHARE * strings_bits(texts),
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
        self.bits += strings_bits(words);
        self.add_column(values, *spelling == Spelling::Dictionary);
    }

    fn add_column<T: Copy + Into<i64>>(&mut self, values: &[T], is_labels: bool) {
        (self.rows, self.bits) = (values.len(), self.bits + COLUMN_BITS);
        self.columns
            .push(PricedColumn { values: priced_rows(values.len(), |row| values[row].into()), is_labels });
    }
}

fn strings_bits(strings: &Strings) -> f64 {
    8.0 * estimate_strings(strings) as f64
}
