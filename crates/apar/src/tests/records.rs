//! Templates, and spelling their records.

use std::ops::Range;
use std::sync::Arc;

use apar_format::error::{Error, Result};
use apar_format::records::*;
use apar_format::values::{Strings, Values, is_reserved, odd_index, odd_value};
use proptest::prelude::*;

use super::seeded;
use crate::level::Level;
use crate::plan::write_template;
use crate::table::Table;

/// Stores and reads a table's template, and spells its records.
pub(crate) fn spell_table(table: &Table) -> Vec<u8> {
    let template = Template::read(&write_template(&table.template, Level::Fast)).unwrap();
    assert_eq!(template, table.template);
    render(&template, &table.values, 0..table.record_ends.len(), usize::MAX).unwrap()
}

pub(super) fn render(
    template: &Template,
    page: &[Values],
    rows: Range<usize>,
    max_len: usize,
) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    Renderer::new(Arc::new(template.clone())).render(
        page,
        rows,
        &mut RenderScratch::default(),
        max_len,
        &mut out,
    )?;
    Ok(out)
}

/// The plain twin of the renderer: one row of a kind.
pub(super) fn spell_row(
    template: &Template,
    page: &[Values],
    kind: KindId,
    cursors: &mut [usize],
    out: &mut Vec<u8>,
) -> Option<()> {
    let row = cursors[kind];
    cursors[kind] += 1;
    let number = |column: ColumnId| page[column].numbers()[row];
    for piece in &template.kinds[kind].pieces {
        match piece {
            Piece::Literal(literal) => out.extend_from_slice(literal),
            Piece::Choice { selector, arms } => {
                spell_row(template, page, arms.clone().nth(number(*selector) as usize)?, cursors, out)?;
            }
            &Piece::Repeat { count, item } => {
                for place in 0..number(count) {
                    out.extend(if place > 0 { template.separator(count) } else { &[] });
                    spell_row(template, page, item, cursors, out)?;
                }
            }
            &Piece::Slot(id) => match (&template.columns[id].spelling, &page[id]) {
                (_, Values::Text(strings)) => out.extend_from_slice(strings.get(row)?),
                (Spelling::Numeric(numeric), _) if !is_reserved(number(id)) => {
                    numeric.spell(number(id), numeric.style_column.map_or(0, number) as usize, out).ok()?;
                }
                (Spelling::Binary(binary), _) if !is_reserved(number(id)) => {
                    out.extend_from_slice(&binary.spell(number(id)).ok()?[..binary.len_of(number(id))])
                }
                (Spelling::Dictionary, _) => {
                    out.extend_from_slice(template.columns[id].words.get(number(id) as usize)?)
                }
                _ => out.extend_from_slice(template.columns[id].words.get(odd_index(number(id)))?),
            },
        }
    }
    Some(())
}

pub(crate) fn styles() -> impl Strategy<Value = Style> {
    let text = |options: &'static [&'static str]| prop::sample::select(options).prop_map(Vec::from);
    let exponent = (any::<bool>(), 0..5usize, -6..2i32, -2..8i32)
        .prop_map(|(plus, least_digits, low, high)| Exponent { letter: b'e', plus, least_digits, low, high });
    let lengths = (0..4usize, prop_oneof![0..4usize, 30..35usize], prop_oneof![Just(0), 0..35usize]);
    let texts =
        (text(&["", "", "\"", "No. "]), text(&["", "", "%", " kg"]), text(&["", "", "", ",", "\u{a0}"]));
    (texts, lengths, [prop::bool::weighted(0.25); 3], prop::option::of(exponent)).prop_map(
        |(texts, lengths, flags, exponent)| Style {
            prefix: texts.0,
            suffix: texts.1,
            thousands: texts.2,
            least_integer_digits: lengths.0,
            least_fraction_digits: lengths.1,
            width: lengths.2,
            mark: b'.',
            plus: flags[0],
            keeps_mark: flags[1],
            pads_after: flags[2],
            exponent,
        },
    )
}

pub(crate) const PATTERNS: [&str; 7] = [
    "%Y-%m-%dT%H:%M:%S.%3Z",
    "%-m/%-d/%Y %-I:%M %p",
    "%a %b %_d %H:%M:%S %Y",
    "%A, %d %B %y 100%%",
    "%Y%m%d%H%M%S%f",
    "%d.%m.%Y %H:%M:%S,%9+01:00",
    "%Y-%m-%d",
];

fn numeric_column(notation: Notation, scale: i32, range: Option<(i64, usize)>) -> Column {
    let style_column = (notation.style_count() > 1).then_some(1);
    let spelling = Spelling::Numeric(Numeric { step: 1, scale, notation, style_column, range });
    Column {
        kind: 0,
        name: b"value".to_vec(),
        spelling,
        words: ["NA", &"long".repeat(40)].into_iter().collect(),
    }
}

fn plain_column(kind: KindId, spelling: Spelling, words: &[&str]) -> Column {
    Column { kind, name: Vec::new(), spelling, words: words.iter().collect() }
}

/// A number, then a choice among nothing, a word and text.
fn tree(number: Column, rows: &[(i64, u8)]) -> Table {
    let styles = if number.spelling.style_column().is_some() { 2 } else { 1 };
    let literal = |text: &str| Piece::Literal(text.into());
    let root = vec![Piece::Slot(0), literal(","), Piece::Choice { selector: 2, arms: 1..4 }, literal("\n")];
    let kinds = vec![
        Kind { pieces: root, separators: vec![1, 3] },
        Kind::default(),
        Kind {
            pieces: vec![literal("a word that is in a literal of three blocks: "), Piece::Slot(3)],
            separators: vec![],
        },
        Kind { pieces: vec![Piece::Slot(4), literal("!")], separators: vec![] },
    ];
    let columns = vec![
        number,
        plain_column(0, Spelling::Hidden, &[]),
        plain_column(0, Spelling::Hidden, &[]),
        plain_column(2, Spelling::Dictionary, &["", "short", "one of 20 characters", &"x".repeat(300)]),
        plain_column(3, Spelling::Text, &[]),
    ];
    let seeds = |arm: u8| rows.iter().map(|row| row.1).filter(move |seed| seed % 3 == arm);
    let values = vec![
        Values::Numbers(rows.iter().map(|row| row.0).collect()),
        Values::Numbers(rows.iter().map(|row| i64::from(row.1) % styles).collect()),
        Values::Numbers(rows.iter().map(|row| i64::from(row.1 % 3)).collect()),
        Values::Numbers(seeds(1).map(|seed| i64::from(seed % 4)).collect()),
        Values::Text(seeds(2).map(|seed| vec![b't'; seed.into()]).collect()),
    ];
    let template = Template { kinds, columns, ..Template::default() };
    Table { template, values, record_ends: vec![0; rows.len()], ..Table::default() }
}

fn trees() -> impl Strategy<Value = Table> {
    let mapping = prop_oneof![
        Just(Mapping::Plain),
        Just(Mapping::Clock),
        (17..=18usize).prop_map(Mapping::Significant)
    ];
    let decimal = (mapping, prop::collection::vec(styles(), 1..3), -12..40i32)
        .prop_map(|(mapping, styles, scale)| (Notation::Decimal { mapping, styles }, scale, 63));
    let pattern =
        prop::sample::select(&PATTERNS[..]).prop_map(|text| Pattern::parse(text.as_bytes()).unwrap());
    let time = (prop::collection::vec(pattern, 1..3), 0..=9i32)
        .prop_map(|(patterns, scale)| (Notation::Time { patterns }, scale, 35));
    let rows = prop::collection::vec((any::<i64>(), 1..64u32, any::<u8>()), 1..400);
    (prop_oneof![decimal, time], prop::option::of((-40..0i64, 1..80usize)), rows).prop_map(
        |((notation, scale, bits), range, rows)| {
            let value = |value: i64, shift: u32| {
                if value % 9 == 0 { odd_value(value as usize % 2) } else { value >> shift.max(64 - bits) }
            };
            let rows: Vec<_> =
                rows.into_iter().map(|(number, shift, seed)| (value(number, shift), seed)).collect();
            tree(numeric_column(notation, scale, range), &rows)
        },
    )
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn rendering_matches_its_plain_twin(table in trees(), skipped in 0..400usize) {
        let (mut cursors, mut expected, mut ends) = ([0; 4], Vec::new(), vec![0]);
        for _ in &table.record_ends {
            spell_row(&table.template, &table.values, 0, &mut cursors, &mut expected).unwrap();
            ends.push(expected.len());
        }
        prop_assert_eq!(spell_table(&table).escape_ascii().to_string(), expected.escape_ascii().to_string());
        let rows = skipped % table.record_ends.len()..table.record_ends.len();
        let rest = &expected[ends[rows.start]..];
        prop_assert_eq!(render(&table.template, &table.values, rows.clone(), rest.len()).unwrap(), rest);
        prop_assert!(render(&table.template, &table.values, rows, rest.len() - 1).is_err());
    }

    #[test]
    fn damaged_templates_and_values_never_panic(table in trees(), at: prop::sample::Index, bit in 0..8, value: i64) {
        let mut header = write_template(&table.template, Level::Fast);
        *at.get_mut::<u8>(&mut header) ^= 1u8 << bit;
        let mut page = table.values.clone();
        if let Values::Numbers(numbers) = at.get_mut(&mut page) {
            numbers.iter_mut().take(1).for_each(|number| *number = value);
        }
        for template in Template::read(&header).iter().chain([&table.template]) {
            let rendered = render(template, &page, 0..table.record_ends.len(), 1 << 20);
            prop_assert!(rendered.map_or(true, |bytes| bytes.len() <= 1 << 20));
        }
    }

    #[test]
    fn significant_digits_count_numbers_in_order(precision in 1..=18usize, value: i64, shift in 1..64u32) {
        let (mapping, units) = (Mapping::Significant(precision), value >> shift);
        if let Some(number) = mapping.decimal(units, 7).map(Decimal::trimmed) {
            prop_assert!(number.digit_count() as usize <= precision);
            prop_assert_eq!(mapping.units(number, 7), Some(units));
        }
    }
}

#[test]
fn numbers_and_times_are_spelled_as_stated() {
    let spelled = |notation: Notation, scale: i32, value: i64| {
        let mut out = Vec::new();
        Numeric { step: 1, scale, notation, style_column: None, range: None }
            .spell(value, 0, &mut out)
            .unwrap();
        String::from_utf8(out).unwrap()
    };
    let number = |mapping, style, scale, value| {
        spelled(Notation::Decimal { mapping, styles: vec![style] }, scale, value)
    };
    let exponent = Some(Exponent { letter: b'e', plus: true, least_digits: 2, low: -4, high: 6 });
    let plain = Style::default;
    assert_eq!(number(Mapping::Clock, plain(), 0, 317), "517");
    assert_eq!(number(Mapping::Significant(2), plain(), 1, 191), "110");
    assert_eq!(number(Mapping::Plain, Style { exponent, ..plain() }, 7, -120), "-1.2e-05");
    assert_eq!(
        number(Mapping::Plain, Style { least_integer_digits: 0, width: 5, ..plain() }, 2, 50),
        "   .5"
    );
    let german = Style { mark: b',', thousands: b".".into(), least_fraction_digits: 2, ..plain() };
    assert_eq!(number(Mapping::Plain, german, 1, 12_345_675), "1.234.567,50");
    let time = |text: &str, scale, value| {
        spelled(Notation::Time { patterns: vec![Pattern::parse(text.as_bytes()).unwrap()] }, scale, value)
    };
    assert_eq!(time("%a %b %_d %-I:%M:%S%f %p %Y", 3, 951_868_799_250), "Tue Feb 29 11:59:59.25 PM 2000");
    assert_eq!(time("%Y-%m-%d %H:%M:%S.%3", 1, -1), "1969-12-31 23:59:59.900");
    assert_eq!(time("%K:%M", 0, 86_400), "24:00");
}

#[test]
fn a_field_is_spelled_from_its_own_columns_alone() {
    let notation = Notation::Decimal { mapping: Mapping::Plain, styles: vec![Style::default()] };
    let mut table = tree(numeric_column(notation, 0, None), &[(7, 2), (8, 0), (9, 5)]);
    let pieces = table.template.kinds[0].field(1).unwrap();
    assert_eq!(table.template.columns_of(0, pieces.clone()), [2, 3, 4]);
    table.values[0] = Values::Numbers(Vec::new());
    let (renderer, mut fields) =
        (Renderer::for_pieces(Arc::new(table.template), 0, pieces), Strings::default());
    renderer.render_each(&table.values, 1..3, &mut RenderScratch::default(), 100, &mut fields).unwrap();
    assert_eq!(fields, ["", "ttttt!"].into_iter().collect());
}

#[test]
fn templates_that_are_not_trees_are_corrupt() {
    let notation = Notation::Decimal { mapping: Mapping::Plain, styles: vec![Style::default()] };
    let good = tree(numeric_column(notation, 0, None), &[]).template;
    let extra_pieces =
        [Piece::Slot(0), Piece::Slot(1), Piece::Slot(3), Piece::Choice { selector: 1, arms: 1..2 }];
    for piece in extra_pieces {
        let mut template = good.clone();
        template.kinds[0].pieces.push(piece);
        assert!(matches!(
            Template::read(&write_template(&template, Level::Fast)),
            Err(Error::Corrupt { .. })
        ));
    }
    assert!(matches!(Pattern::parse(b"%Q"), Err(Error::Unsupported { .. })));
}
