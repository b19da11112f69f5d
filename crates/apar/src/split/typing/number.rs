//! Reading a field's items as decimal numbers.

use apar_format::records::{Decimal, Notation, Style};
use rayon::prelude::*;

use super::interner::distinct_sample;
use super::mapping::choose_mapping;
use super::numeric::{MIN_MISFITS_TO_RETRY, MISFIT, MISFIT_SAMPLE, Numbers};
use super::parse_number::read_within;
use super::style::guess_styles;
use crate::split::draft::{Span, spread};

const ITEMS_PER_TASK: usize = 1 << 14;

/// An item as a trimmed number in one of the column's styles.
#[derive(Clone, Copy)]
struct Parsed {
    digits: u64,
    exponent: i16,
    negative: bool,
    style: u8,
}

impl Parsed {
    fn number(self) -> Decimal {
        Decimal { negative: self.negative, digits: self.digits, exponent: self.exponent.into() }
    }
}

pub(super) fn read_numbers(bytes: &[u8], items: &[Span], sample: &[&[u8]], rows: usize) -> Option<Numbers> {
    let mut styles = guess_styles(sample)?;
    let mut parsed = parse_all(bytes, items, &styles);
    let misfits = items.iter().zip(&parsed).filter(|(item, parsed)| parsed.is_none() && item.len() > 0);
    let misfits = distinct_sample(bytes, &misfits.map(|(&item, _)| item).collect::<Vec<_>>(), MISFIT_SAMPLE);
    if misfits.len() >= MIN_MISFITS_TO_RETRY
        && let Some(wider) = guess_styles(&[sample, &misfits].concat()).filter(|wider| *wider != styles)
    {
        let again = parse_all(bytes, items, &wider);
        if again.iter().flatten().count() > parsed.iter().flatten().count() {
            (styles, parsed) = (wider, again);
        }
    }
    let numbers = || parsed.iter().flatten().map(|parsed| parsed.number());
    let sampled = spread(&parsed, 1024).flatten().map(|parsed| parsed.number());
    let (mapping, scale) = choose_mapping(numbers(), &sampled.collect::<Vec<_>>(), rows);
    let units = |parsed: &Option<Parsed>| parsed.and_then(|parsed| mapping.units(parsed.number(), scale));
    let units = parsed.iter().map(|parsed| units(parsed).unwrap_or(MISFIT)).collect();
    let item_styles = parsed.iter().map(|parsed| parsed.map_or(0, |parsed| parsed.style)).collect();
    Numbers::new(bytes, items, units, item_styles, scale, Notation::Decimal { mapping, styles })
}

fn parse_all(bytes: &[u8], items: &[Span], styles: &[Style]) -> Vec<Option<Parsed>> {
    let parse = |item: &Span| {
        styles.iter().zip(0..).find_map(|(style, index)| {
            let Decimal { negative, digits, exponent } = read_within(style, item.of(bytes), bytes)?;
            Some(Parsed { digits, exponent: exponent as i16, negative, style: index })
        })
    };
    items.par_iter().with_min_len(ITEMS_PER_TASK).map(parse).collect()
}
