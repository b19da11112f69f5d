use apar_format::records::{Decimal, Mapping, Notation, Numeric, Pattern};
use proptest::prelude::*;

use super::parse_number::read_number;
use super::parse_time::read_time;
use super::*;
use crate::table::Table;
use crate::tests::{PATTERNS, seeded, spell_table, styles};

/// Types one field, and checks that it spells the same bytes.
fn typed(texts: impl IntoIterator<Item = String>) -> Table {
    let (mut bytes, mut spans) = (Vec::new(), Vec::new());
    for text in texts {
        spans.push(Span::new(bytes.len(), bytes.len() + text.len()));
        bytes.extend_from_slice(text.as_bytes());
        bytes.push(b'\n');
    }
    let ends = spans.iter().map(|span| span.end + 1).collect();
    let draft = Draft { parts: vec![Part::Field { name: Vec::new(), spans }, Part::Literal(b"\n".into())] };
    let table = draft.into_table(&bytes, ends, Vec::new()).unwrap();
    assert!(spell_table(&table) == bytes);
    table
}

fn noise(row: u64) -> u64 {
    let mixed = (row + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 1
}

/// The spelling, number of odd values and values of a field that becomes one numeric column.
fn numeric(rows: u64, text: impl Fn(u64) -> String) -> (Numeric, usize, Vec<i64>) {
    let table = typed((0..rows).map(&text));
    let mut shown = table
        .template
        .columns
        .iter()
        .zip(&table.values)
        .filter(|(column, _)| column.spelling != Spelling::Hidden);
    match (shown.next(), shown.next()) {
        (Some((column, values)), None) if let Spelling::Numeric(numeric) = &column.spelling => {
            (numeric.clone(), column.words.len(), values.numbers().to_vec())
        }
        _ => panic!("{} and {} are not one numeric column", text(0), text(1)),
    }
}

#[test]
fn each_way_to_write_numbers_takes_one_style_and_no_odd_values() {
    let forms: [fn(i64) -> String; 14] = [
        |n| format!("{:05}", n.abs()),
        |n| format!("{n:+}"),
        |n| format!("{n}."),
        |n| format!("{:.2}", n as f64 / 100.0),
        |n| format!("{:?}", n as f64 / 100.0),
        |n| format!(".{:04}", n.abs()),
        |n| format!("{:e}", n as f64 / 1e3),
        |n| format!("1.{:04}E+0{}", n.abs(), n.abs() % 4),
        |n| format!("\"{:.3}\"", n as f64 / 1e3).replace('.', ","),
        |n| format!("${},{:03}.50", n.abs() % 900 + 1, n.abs() % 1000),
        |n| format!("{}.{:03},25 €", n.abs() % 900 + 1, n.abs() % 1000),
        |n| format!("{:9.1}", n as f64 / 10.0),
        |n| format!(" {n:<8}"),
        |n| format!("Customer#{:09}", n.abs()),
    ];
    for (form, rows) in forms.into_iter().flat_map(|form| [(form, 50), (form, 6000)]) {
        let (spelling, odd, _) = numeric(rows, |row| form((noise(row) % 19_999) as i64 - 9999));
        assert_eq!((spelling.notation.style_count(), odd), (1, 0), "{}", form(-1234));
    }
}

#[test]
fn rare_forms_are_odd_values_and_change_nothing_else() {
    let rare = ["007", "+5", "-0", "-0.0", ".5", "5.", "NA", "", " ", "0.123456789012345", "1e3"];
    let text = |row: u64| rare.get(row as usize).map_or_else(|| row.to_string(), |text| text.to_string());
    let (spelling, odd, values) = numeric(9000, text);
    assert!(odd >= rare.len() - 1 && spelling.scale == 0 && spelling.style_column.is_none());
    assert_eq!(values[8999], 8999);
}

#[test]
fn one_common_value_does_not_set_the_scale() {
    let text = |row: u64| {
        if noise(row).is_multiple_of(5) {
            format!("0.{:05}1", noise(row + 1) % 100_000)
        } else {
            "0.5".to_owned()
        }
    };
    let (spelling, odd, _) = numeric(30_000, text);
    assert_eq!((spelling.scale, odd), (6, 0));
}

#[test]
fn integers_that_change_character_are_typed_again() {
    let (_, odd, _) =
        numeric(70_000, |row| if row % 7001 == 7000 { format!("{row}.5") } else { (row % 99).to_string() });
    assert_eq!(odd, 9);
    let (spelling, odd, values) =
        numeric(70_000, |row| if row == 69_999 { "?".to_owned() } else { (row * 5).to_string() });
    assert_eq!((spelling.step, odd, values[69_998]), (5, 1, 69_998));
}

#[test]
fn mixed_styles_get_a_selector() {
    let mixed = |row: u64| format!("{:.*}", 1 + row as usize % 2, (noise(row) % 4000) as f64 / 10.0);
    let sometimes_quoted =
        |row: u64| if row.is_multiple_of(3) { format!("\"{row}\"") } else { row.to_string() };
    for (spelling, odd, _) in [numeric(3000, mixed), numeric(3000, sometimes_quoted)] {
        assert_eq!((spelling.notation.style_count(), odd), (2, 0));
    }
}

#[test]
fn steps_clocks_and_significant_digits_make_values_dense() {
    let mapping = |spelling: &Numeric| match spelling.notation {
        Notation::Decimal { mapping, .. } => mapping,
        Notation::Time { .. } => panic!("a number became a time"),
    };
    assert_eq!(numeric(100, |row| format!("{:.2}", row as f64 / 4.0)).2, (0..100).collect::<Vec<_>>());
    assert_eq!(numeric(1441, |row| (row / 60 * 100 + row % 60).to_string()).2, (0..1441).collect::<Vec<_>>());
    assert_eq!(mapping(&numeric(2400, |row| row.to_string()).0), Mapping::Plain);
    let float = |row: u64| noise(row) as f64 / 10f64.powi(12 + row as i32 % 20);
    let (six, odd, _) = numeric(5000, |row| format!("{:.5e}", float(row)));
    assert_eq!((mapping(&six), odd), (Mapping::Significant(6), 0));
    let (seventeen, odd, _) = numeric(5000, |row| float(row).to_string());
    assert_eq!((mapping(&seventeen), odd), (Mapping::Significant(17), 0));
}

#[test]
fn each_way_to_write_times_is_found() {
    let patterns = [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%-d.%-m.%Y",
        "%Y%m%d",
        "%d-%b-%y",
        "\"%B %-d, %Y\"",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S.%9+05:30",
        "%Y-%m-%d %H:%M:%S,%3",
        "%Y-%m-%dT%H:%M:%S%f",
        "%-m/%-d/%Y %-I:%M:%S %p",
        "%-m/%-d/%y %-H:%M",
        "%b %_d %H:%M:%S",
        "[%a %b %d %H:%M:%S %Y]",
        "%m-%d %H:%M:%S.%3",
        "%y%m%d %H%M%S",
        "%Y-%m-%d-%H.%M.%S.%6",
        "%d/%b/%Y:%H:%M:%S -0700",
        "%Y%m%d-%H:%M:%S:%3",
        "%H:%M:%S",
        "%y/%m/%d %H:%M:%S",
    ];
    for text in patterns {
        let pattern = Pattern::parse(text.as_bytes()).unwrap();
        let (spelling, odd, _) = numeric(700, |row| {
            let mut out = Vec::new();
            let seconds = 1_700_000_000 + row * 40_000 + noise(row) % 9999;
            pattern
                .spell((seconds * 1_000_000_000 + noise(row) % 1_000_000_000) as i64, 9, &mut out)
                .unwrap();
            String::from_utf8(out).unwrap()
        });
        assert_eq!((spelling.notation, odd), (Notation::Time { patterns: vec![pattern] }, 0), "{text}");
    }
}

#[test]
fn the_smoother_of_day_first_and_month_first_is_taken() {
    let day_first = numeric(12, |row| format!("{:02}/03/2021", row + 1)).2;
    let month_first = numeric(12, |row| format!("03/{:02}/2021", row + 1)).2;
    assert_eq!(day_first, month_first);
    assert_eq!(day_first[1] - day_first[0], 1);
}

#[test]
fn numbers_in_a_frame_become_several_columns() {
    let long = |row: u64| {
        if row.is_multiple_of(7) {
            String::new()
        } else {
            format!("9{:013}{:018}", noise(row) >> 24, noise(!row >> 1) >> 4)
        }
    };
    let forms: [(&dyn Fn(u64) -> String, usize); 3] = [
        (&|row| format!("rgb({}, {}, {})", noise(row) % 256, noise(row) % 251, noise(row) % 241), 3),
        (&|row| format!("10.{}.{}.{}", noise(row) % 256, noise(row) % 251, noise(row) % 241), 3),
        (&long, 2),
    ];
    for (form, count) in forms {
        let columns = typed((0..2000).map(form)).template.columns;
        let shown: Vec<_> = columns.iter().filter(|column| column.spelling != Spelling::Hidden).collect();
        assert_eq!(shown.len(), count, "{}", form(1));
        assert!(
            shown
                .iter()
                .all(|column| matches!(column.spelling, Spelling::Numeric(_)) && column.words.is_empty())
        );
    }
    let nineteen =
        |row: u64| if row.is_multiple_of(7) { String::new() } else { (noise(row) | 1 << 60).to_string() };
    assert_eq!(numeric(2000, nineteen).1, 1);
}

#[test]
fn strings_become_literals_dictionaries_or_text() {
    let word = |seed: u64| {
        format!(
            "\"{}\"",
            (0..12).map(|at| char::from(b'a' + (noise(seed) >> (5 * at)) as u8 % 26)).collect::<String>()
        )
    };
    let spellings = |distinct: u64| -> Vec<Spelling> {
        let columns = typed((0..20_000).map(|row| word(row % distinct))).template.columns;
        columns.into_iter().map(|column| column.spelling).collect()
    };
    assert_eq!(
        [spellings(1), spellings(1500), spellings(20_000)],
        [vec![], vec![Spelling::Dictionary], vec![Spelling::Text]]
    );
}

/// Replaces, inserts or removes a byte.
fn mutate(text: &mut Vec<u8>, (at, byte, how): (prop::sample::Index, u8, u8)) {
    let at = at.index(text.len() + 1);
    let end = (at + usize::from(how % 2)).min(text.len());
    text.splice(at..end, (how < 2).then_some(byte));
}

fn mutations() -> impl Strategy<Value = (prop::sample::Index, u8, u8)> {
    (any::<prop::sample::Index>(), prop::sample::select(&b"00001239 .,-+e:"[..]), 0..4u8)
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn a_number_is_read_only_if_it_spells_the_same(
        style in styles(), digits: u64, shift in 1..64u32, negative: bool, exponent in -12..6i32, change in mutations(),
    ) {
        let (mut text, mut again) = (Vec::new(), Vec::new());
        style.spell(Decimal { negative, digits: digits >> shift, exponent }, &mut text);
        mutate(&mut text, change);
        if let Some(number) = read_number(&style, &text) {
            style.spell(number, &mut again);
            prop_assert_eq!(again.escape_ascii().to_string(), text.escape_ascii().to_string());
        }
    }

    #[test]
    fn a_time_is_read_only_if_it_spells_the_same(text in prop::sample::select(&PATTERNS[..]), seconds: i32, change in mutations()) {
        let pattern = Pattern::parse(text.as_bytes()).unwrap();
        let (mut text, mut again) = (Vec::new(), Vec::new());
        pattern.spell(seconds.into(), 0, &mut text).unwrap();
        mutate(&mut text, change);
        if let Some(moment) = read_time(&pattern, &text).filter(|moment| moment.nanoseconds == 0) {
            pattern.spell(moment.seconds, 0, &mut again).unwrap();
            prop_assert_eq!(again.escape_ascii().to_string(), text.escape_ascii().to_string());
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_column_of_near_numbers_and_times_comes_back(
        pieces in prop::collection::vec(prop::sample::select(&["#", "#", "##", "####", "0", ".", ",", "-", "+", " ", "e", ":", "/", "May", "PM"][..]), 1..12),
        rows in 1..300u64,
        changes in prop::collection::vec(mutations(), 0..40),
    ) {
        let mut texts: Vec<Vec<u8>> = (0..rows).map(|row| {
            let digit = |(at, byte)| if byte == b'#' { b"0011223459"[(noise(row * 64 + at) % 10) as usize] } else { byte };
            (0..).zip(pieces.concat().bytes()).map(digit).collect()
        }).collect();
        texts.iter_mut().zip(changes).for_each(|(text, change)| mutate(text, change));
        typed(texts.into_iter().map(|text| String::from_utf8(text).unwrap()));
    }
}
