//! Repeats and derived columns in random trees of kinds, against plain twins.

use apar_format::error::Error;
use apar_format::records::*;
use apar_format::values::{Strings, Values, odd_value};
use fastrand::Rng;
use proptest::prelude::*;

use super::records::{render, spell_row};
use super::{seeded, spell_table};
use crate::level::Level;
use crate::plan::{encode_table, write_template};
use crate::table::Table;

const BYTE: Binary = Binary { width: 1, big_endian: false, form: Form::Integer, widened: false };

fn add_column(table: &mut Table, kind: KindId, spelling: Spelling, values: Vec<i64>) -> ColumnId {
    let words: Strings = ["", "word", &"long".repeat(50)].into_iter().collect();
    table.template.columns.push(Column { kind, name: Vec::new(), spelling, words });
    table.values.push(Values::Numbers(values));
    table.values.len() - 1
}

/// Gives a kind of so many rows some random pieces.
fn grow(table: &mut Table, kind: KindId, rows: usize, depth: usize, random: &mut Rng) {
    for _ in 0..random.usize(usize::from(depth == 0)..4) {
        let draw = |random: &mut Rng, limit: i64| (0..rows).map(|_| random.i64(0..limit)).collect::<Vec<_>>();
        let next = table.template.kinds.len();
        let piece = match random.usize(..if depth < 3 { 6 } else { 3 }) {
            0 => Piece::Literal(b"ab"[..random.usize(1..3)].to_vec()),
            1 => Piece::Slot(add_column(table, kind, Spelling::Dictionary, draw(random, 3))),
            2 => {
                let mut bytes = draw(random, 256);
                bytes.iter_mut().take(random.usize(..2)).for_each(|first| *first = odd_value(1));
                Piece::Slot(add_column(table, kind, Spelling::Binary(BYTE), bytes))
            }
            3 => {
                let picks = draw(random, 2);
                let ones = picks.iter().sum::<i64>() as usize;
                let selector = add_column(table, kind, Spelling::Hidden, picks);
                table.template.kinds.resize(next + 2, Kind::default());
                grow(table, next, rows - ones, depth + 1, random);
                grow(table, next + 1, ones, depth + 1, random);
                Piece::Choice { selector, arms: next..next + 2 }
            }
            _ => {
                let (counts, separator) = (draw(random, 4), b", "[..random.usize(..3)].to_vec());
                let items = counts.iter().sum::<i64>() as usize;
                let count = add_column(table, kind, Spelling::Count { separator }, counts);
                table.template.kinds.push(Kind::default());
                grow(table, next, items, depth + 1, random);
                Piece::Repeat { count, item: next }
            }
        };
        table.template.kinds[kind].pieces.push(piece);
    }
}

/// A table, and its bytes by the plain twin of the renderer.
fn random_table(seed: u64, rows: usize) -> (Table, Vec<u8>) {
    let mut table = Table::default();
    table.template.kinds.push(Kind { pieces: vec![Piece::Literal(b"\n".to_vec())], separators: Vec::new() });
    grow(&mut table, 0, rows, 0, &mut Rng::with_seed(seed));
    let (mut cursors, mut bytes) = (vec![0; table.template.kinds.len()], Vec::new());
    for _ in 0..rows {
        spell_row(&table.template, &table.values, 0, &mut cursors, &mut bytes).unwrap();
        table.record_ends.push(bytes.len() as u32);
    }
    (table, bytes)
}

/// Every row in the order that it begins: its kind, and its place if it is an item.
fn walk(table: &Table, (kind, place): (KindId, i64), cursors: &mut [usize], out: &mut Vec<(KindId, i64)>) {
    out.push((kind, place));
    cursors[kind] += 1;
    let row = cursors[kind] - 1;
    for piece in &table.template.kinds[kind].pieces {
        match *piece {
            Piece::Literal(_) | Piece::Slot(_) => {}
            Piece::Choice { selector, ref arms } => {
                walk(table, (arms.start + table.values[selector].numbers()[row] as usize, 0), cursors, out)
            }
            Piece::Repeat { count, item } => {
                let count = table.values[count].numbers()[row];
                (0..count).for_each(|place| walk(table, (item, place), cursors, out));
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn lists_are_spelled_as_by_the_plain_twin(seed: u64, rows in 1..300usize, skipped in 0..300usize) {
        let (table, bytes) = random_table(seed, rows);
        prop_assert!(spell_table(&table) == bytes);
        let first = skipped % rows;
        let rest = &bytes[first.checked_sub(1).map_or(0, |before| table.record_ends[before] as usize)..];
        prop_assert!(render(&table.template, &table.values, first..rows, rest.len()).unwrap() == rest);
        prop_assert!(render(&table.template, &table.values, first..rows, rest.len() - 1).is_err());
    }

    #[test]
    fn derived_columns_match_a_walk_through_the_records(seed: u64, rows in 1..20usize) {
        let (table, _) = random_table(seed, rows);
        let (template, tree, page) = (&table.template, Tree::new(&table.template), table.values.as_slice());
        let (mut cursors, mut begun) = (vec![0; template.kinds.len()], Vec::new());
        (0..rows).for_each(|_| walk(&table, (0, 0), &mut cursors, &mut begun));
        for (kind, &rows) in cursors.iter().enumerate() {
            let derive = |derived| {
                let mut values = Vec::new();
                tree.derive(template, (kind, rows), derived, &page, &mut values);
                values
            };
            if tree.is_item(kind) {
                let own = begun.iter().filter(|row| row.0 == kind);
                prop_assert_eq!(derive(Derived::Place), own.map(|row| row.1).collect::<Vec<_>>());
            }
            for (source, column) in template.columns.iter().enumerate() {
                let (mut values, mut latest, mut expected) = (page[source].numbers().iter(), odd_value(0), Vec::new());
                for &(other, _) in &begun {
                    expected.extend((other == kind).then_some(latest));
                    latest = if other == column.kind { *values.next().unwrap() } else { latest };
                }
                prop_assert_eq!(derive(Derived::Latest(source)), expected);
            }
        }
    }

    #[test]
    fn wrong_counts_never_panic(seed: u64, at: prop::sample::Index, value in prop_oneof![-2..9i64, any::<i64>()]) {
        let (mut table, bytes) = random_table(seed, 30);
        if !table.values.is_empty() && let Values::Numbers(numbers) = at.get_mut(&mut table.values) {
            numbers.iter_mut().take(1).for_each(|number| *number = value);
        }
        let rendered = render(&table.template, &table.values, 0..30, bytes.len());
        prop_assert!(rendered.map_or(true, |rendered| rendered.len() <= bytes.len()));
    }
}

#[test]
fn tables_with_lists_are_coded_in_many_pages() {
    for seed in 0..6 {
        let (table, bytes) = random_table(seed, 9000);
        assert!(!encode_table(table, &bytes, Level::Default.into()).unwrap().pages.is_empty());
    }
}

#[test]
fn a_place_needs_a_list() {
    let mut table = Table::default();
    table.template.kinds.push(Kind::default());
    add_column(&mut table, 0, Spelling::Derived(Derived::Place), Vec::new());
    assert!(matches!(
        Template::read(&write_template(&table.template, Level::Fast)),
        Err(Error::Corrupt { .. })
    ));
}
