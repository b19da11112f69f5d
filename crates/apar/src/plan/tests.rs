//! Any column comes back under any recipe, and tables cost about what their structure allows.

use apar_format::columns::context::{Source, Term};
use apar_format::columns::guesses::{Guesses, Lookup};
use apar_format::columns::numbers::Transform;
use apar_format::columns::prediction::Prediction;
use apar_format::columns::sum::{Addend, Sum};
use apar_format::values::{MIN_NUMBER, is_reserved, odd_value};
use proptest::prelude::*;

use super::encode_table;
use super::trial::{Trial, noise};
use crate::{Level, split};

const ROWS: usize = 20_000;

fn below(limit: u64, seed: u64, row: usize) -> i64 {
    (noise(seed, row) % limit) as i64
}

/// The bits per row of a generated CSV. `encode_table` has checked that it comes back.
fn bits_per_row<const N: usize>(level: Level, fields: impl Fn(usize) -> [i64; N]) -> f64 {
    let line = |row| fields(row).map(|field| field.to_string()).join(",") + "\n";
    let text: String = (0..ROWS).map(line).collect();
    let bytes = text.as_bytes();
    let shape = crate::tests::sniff_whole("table.csv", bytes);
    let sources = [split::Source { shape: &shape, range: 0..bytes.len(), file_offset: 0 }];
    let encoded =
        encode_table(split::split(bytes, &sources, level.into()).unwrap(), bytes, level.into()).unwrap();
    let size = encoded.model.len() + encoded.pages.iter().map(|page| page.payload.len()).sum::<usize>();
    8.0 * size as f64 / ROWS as f64
}

#[track_caller]
fn assert_costs<const N: usize>(most_bits: f64, fields: impl Fn(usize) -> [i64; N]) {
    let bits = bits_per_row(Level::Default, fields);
    assert!(bits < most_bits, "{bits} bits a row");
}

#[test]
fn independent_columns_cost_their_entropy_at_every_level() {
    for level in [Level::Fast, Level::Default, Level::Best] {
        let bits =
            bits_per_row(level, |row| [below(1024, 1, row), below(16, 2, row), below(1 << 20, 3, row)]);
        assert!((34.0..34.4).contains(&bits), "{bits} bits a row at {level:?}");
    }
}

#[test]
fn a_sum_with_large_exceptions_is_nearly_free() {
    assert_costs(18.6, |row| {
        let (start, length) = (below(4096, 1, row), below(64, 2, row));
        [start, length, (start + length) % 4096]
    });
}

#[test]
fn a_product_with_a_hidden_factor_costs_only_that_factor_per_key() {
    assert_costs(14.0, |row| {
        let (item, count) = (below(256, 1, row), 1 + below(32, 2, row));
        [item, count, count * (1000 + below(90_000, 3, item as usize))]
    });
}

#[test]
fn a_value_that_its_key_decides_is_stored_once() {
    assert_costs(12.0, |row| [below(1024, 1, row), below(1 << 20, 2, below(1024, 1, row) as usize)]);
}

#[test]
fn a_context_narrows_what_no_sum_predicts() {
    assert_costs(6.3, |row| {
        let group = below(16, 1, row);
        [group, below(500, 2, (4 * group + below(4, 3, row)) as usize)]
    });
}

#[test]
fn rare_events_cost_far_less_than_a_bit() {
    assert_costs(0.25, |row| [row as i64, i64::from(below(100, 1, row) == 0)]);
}

#[test]
fn smooth_curves_and_interleaved_series_are_followed() {
    assert_costs(0.5, |row| [(row * row) as i64, (7 * row) as i64]);
    assert_costs(2.5, |row| [row as i64, below(1 << 16, 1, row % 37) + (row / 37) as i64]);
}

#[test]
fn a_symbol_that_the_last_two_decide_is_nearly_free() {
    let mut symbols = vec![0, 1];
    for row in 2..ROWS {
        let usual = below(8, 1, (8 * symbols[row - 2] + symbols[row - 1]) as usize);
        symbols.push(if below(8, 2, row) == 0 { below(8, 3, row) } else { usual });
    }
    assert_costs(1.2, |row| [row as i64, symbols[row]]);
}

#[test]
fn wide_tables_use_earlier_columns() {
    assert_costs::<140>(40.0, |row| std::array::from_fn(|column| below(4, column as u64 / 10, row)));
}

fn value() -> impl Strategy<Value = i64> + Clone {
    prop_oneof![
        8 => 0..6i64,
        2 => -40_000..40_000i64,
        1 => (MIN_NUMBER..=i64::MAX, 0..64u32).prop_map(|(value, shift)| value >> shift),
        1 => prop_oneof![0..3usize, 0..100_000usize].prop_map(odd_value),
    ]
}

fn column(rows: usize) -> impl Strategy<Value = Vec<i64>> {
    let runs = prop::collection::vec((value(), prop_oneof![9 => 1..3usize, 1 => 1..3000usize]), 1..200);
    runs.prop_map(move |runs| {
        runs.into_iter().flat_map(|(value, len)| vec![value; len]).cycle().take(rows).collect()
    })
}

fn sum(columns: usize) -> impl Strategy<Value = Sum> {
    let addend = (0..columns, 0..5usize, prop_oneof![Just(1), -3..4i64, any::<i64>()])
        .prop_map(|(column, lag, weight)| Addend { column, lag: lag + usize::from(column == 2), weight });
    (prop::collection::vec(addend, 1..4), prop_oneof![Just(0), 0..64u32])
        .prop_map(|(addends, shift)| Sum { addends, shift })
}

fn transform() -> impl Strategy<Value = Transform> {
    let prediction = prop_oneof![
        Just(Prediction::None),
        Just(Prediction::Product(0, 1)),
        sum(3).prop_map(Prediction::Sum)
    ];
    let lookup = (-2..3i64, prop::collection::vec(value(), 0..8), any::<bool>()).prop_map(
        |(origin, table, subtracts)| Lookup {
            key: 0,
            origin,
            slots: if table.is_empty() { 50_000 } else { table.len() },
            table,
            subtracts,
        },
    );
    (prediction, any::<(bool, bool)>(), prop::option::of(lookup)).prop_map(
        |(prediction, (repeat, fresh), lookup)| Transform {
            ranks: Vec::new(),
            prediction,
            guesses: Guesses { repeat, fresh, lookup },
        },
    )
}

fn term() -> impl Strategy<Value = Term> {
    let source = prop_oneof![
        Just(Source::PreviousCell),
        (value(), prop::collection::vec(prop_oneof![1..4usize, 1..200usize], 1..4))
            .prop_map(|(centre, lags)| Source::EarlierCells { centre, lags }),
        (0..2usize).prop_map(Source::Value),
        sum(2).prop_map(Source::Sum)
    ];
    (source, prop::collection::btree_set(value(), 0..8))
        .prop_map(|(source, boundaries)| Term { source, boundaries: boundaries.into_iter().collect() })
}

proptest! {
    #![proptest_config(crate::tests::seeded(250))]
    #[test]
    fn any_column_comes_back_under_any_recipe(
        columns in prop_oneof![1..300usize, 9000..9500usize].prop_flat_map(|rows| prop::collection::vec(column(rows), 3)),
        (mut transform, terms) in (transform(), prop::collection::vec(term(), 0..4)),
        (is_ranked, page_rows, lanes) in (any::<bool>(), prop_oneof![1..100usize, Just(9000)], 1..=4usize),
        level in prop_oneof![Just(Level::Fast), Just(Level::Default)],
    ) {
        let expected = columns[2].clone();
        if is_ranked {
            let numbers: std::collections::BTreeSet<i64> = expected.iter().copied().filter(|&value| !is_reserved(value)).collect();
            transform.ranks = numbers.into_iter().collect();
        }
        let mut decoded = Vec::new();
        let mut trial = Trial::new(columns, page_rows, transform, terms, level).unwrap();
        trial.decode(lanes, |page| decoded.extend_from_slice(page)).unwrap();
        prop_assert!(decoded == expected);
    }
}
