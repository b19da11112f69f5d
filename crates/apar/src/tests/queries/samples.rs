//! Tables whose columns take every spelling and type.

use fastrand::Rng;

type Cell = fn(&mut Rng, usize) -> String;

fn pick(random: &mut Rng, words: &[&str]) -> String {
    words[random.usize(..words.len())].into()
}

fn day(random: &mut Rng) -> String {
    format!("{}-{:02}-{:02}", random.u32(1960..2030), random.u32(1..=12), random.u32(1..=28))
}

fn time(random: &mut Rng) -> String {
    format!("{:02}:{:02}:{:02}", random.u32(..24), random.u32(..60), random.u32(..60))
}

/// A row late in the table, where a first look does not find it.
const LATE: usize = 1111;

/// Each column's name, its type as delimited text of more than [`LATE`] rows, and its cell in a row.
pub(super) const COLUMNS: [(&str, &str, Cell); 30] = [
    ("id", "integer", |_, row| row.to_string()),
    ("year", "integer", |_, _| "2013".into()),
    ("nothing", "null", |_, _| String::new()),
    (
        "delay",
        "integer",
        |random, _| if random.u8(..9) == 0 { "NA".into() } else { random.i32(-99..999).to_string() },
    ),
    ("clock", "integer", |random, _| (random.u32(..24) * 100 + random.u32(..60)).to_string()),
    ("round", "integer", |random, _| (random.i64(-900..900) * 5000).to_string()),
    ("huge", "integer", |random, _| random.i64(..).to_string()),
    ("quoted", "integer", |random, _| format!("\"{}\"", random.u32(..5000))),
    ("price", "float", |random, _| format!("{}.{:02}", random.i32(-500..500), random.u32(..100))),
    ("trimmed", "float", |random, _| (f64::from(random.i32(-9999..9999)) / 8.0).to_string()),
    ("double", "float", |random, _| random.f64().to_string()),
    ("science", "float", |random, _| format!("{:.4e}", random.f64() * 10f64.powi(random.i32(-30..30)))),
    (
        "late_float",
        "float",
        |random, row| if row == LATE { "0.5".into() } else { random.u32(..999).to_string() },
    ),
    ("late_text", "text", |random, row| if row == LATE { "?".into() } else { random.u32(..999).to_string() }),
    ("late_number", "integer", |_, row| if row == LATE { "7".into() } else { "NA".into() }),
    ("late_code", "text", |random, row| {
        format!("{:05}", if row == LATE { 123 } else { random.u32(10_000..99_999) })
    }),
    ("late_decimal", "decimal(38, 1)", |random, row| match row {
        300 => "9007199254740993".into(),
        LATE => "0.5".into(),
        _ => random.u32(..999).to_string(),
    }),
    ("wide", "decimal(38, 0)", |random, _| random.u64(..).to_string()),
    ("flag", "boolean", |random, _| pick(random, &["TRUE", "FALSE", "NA"])),
    ("day", "date", |random, _| if random.u8(..30) == 0 { String::new() } else { day(random) }),
    ("local", "timestamp(s)", |random, _| format!("{} {}", day(random), time(random))),
    ("hour", "timestamp(s, UTC)", |random, _| format!("{}T{:02}:00:00Z", day(random), random.u32(..24))),
    ("zoned", "timestamp(ms, UTC)", |random, _| {
        format!("{}T{}.{:03}+05:30", day(random), time(random), random.u32(..1000))
    }),
    ("american", "text", |random, _| {
        format!("{}/{}/{}", random.u32(1..=12), random.u32(1..=28), random.u32(1990..2020))
    }),
    ("time", "text", |random, _| time(random)),
    ("money", "text", |random, _| format!("${}.{:02}", random.u32(..500), random.u32(..100))),
    ("town", "text", |random, _| {
        pick(random, &["Oslo", "NA", "", "\"Washington,\nD.C.\"", "\"a \"\"long\"\" name of Århus\""])
    }),
    ("parts", "text", |random, _| {
        format!("{}-{}/{}", random.u32(..999), random.u32(..999), random.u32(..99))
    }),
    ("free", "text", |random, _| (0..random.usize(20..50)).map(|_| random.alphabetic()).collect()),
    ("infinite", "float", |random, _| pick(random, &["-Inf", "1", "2.5", "NaN"])),
];

pub(super) fn delimited(seed: u64, rows: usize, line_end: &str) -> String {
    let random = &mut Rng::with_seed(seed);
    let rows = (0..rows).map(|row| COLUMNS.map(|column| column.2(random, row)).join(",") + line_end);
    COLUMNS.map(|column| column.0).join(",") + line_end + &rows.collect::<String>()
}

/// Blank lines, comments, short, long and very long rows, and the header again, each once in `rarity` rows.
pub(super) fn untidy(seed: u64, rows: usize, rarity: usize) -> String {
    let random = &mut Rng::with_seed(seed);
    let row = |row| match random.usize(..rarity) {
        _ if row < 50 => format!("{row};{};x\n", random.u8(..)),
        0 => "\n".into(),
        1 if seed.is_multiple_of(2) => "# a note\n".into(),
        2 => format!("{row};1\n"),
        3 => format!("{row};2;y;extra\n"),
        4 if seed.is_multiple_of(3) => "id;size;word\n".into(),
        5 if row % 16 == 0 => format!("{row};3;\"{}\"\n", "long;\n".repeat(1200)),
        _ => format!("{row};{};{}\n", random.u8(..), pick(random, &["x", "y", "\"z;\""])),
    };
    "id;size;word\n".to_owned() + &(0..rows).map(row).collect::<String>()
}

pub(super) fn json_rows(seed: u64, rows: usize, has_lists: bool) -> Vec<String> {
    let random = &mut Rng::with_seed(seed);
    let row = |row| {
        let size = if random.u8(..9) == 0 { "null".into() } else { format!("{}.5", random.u8(..)) };
        let name = pick(random, &["Oslo", "12", r#"a \"b\" \u00e9"#, ""]);
        let mut text =
            format!(r#"{{"id": {row}, "size": {size}, "name": "{name}", "day": "{}""#, day(random));
        if row > 400 && random.bool() {
            text += &format!(r#", "late": {}"#, random.bool());
        }
        let items =
            if has_lists { [0, 2, 5, 9000][if row == 600 { 3 } else { random.usize(..3) }] } else { 0 };
        let list: Vec<_> =
            (0..items).map(|item| format!(r#"{{"id": {}, "z": {item}}}"#, random.u8(..))).collect();
        text + &format!(r#", "at": {{"x": {}, "list": [{}]}}}}"#, random.u8(..), list.join(", "))
    };
    (0..rows).map(row).collect()
}

pub(super) fn fixed_width(seed: u64, rows: usize) -> String {
    let random = &mut Rng::with_seed(seed);
    let row = |row| {
        format!(
            "{row:6} {:9.3} {:>8} {:5}\n",
            random.f64() * 99.0,
            pick(random, &["Oslo", "Lima"]),
            random.i8(..)
        )
    };
    "    id      size     town level\n".to_owned() + &(0..rows).map(row).collect::<String>()
}

pub(super) fn log(seed: u64, lines: usize) -> String {
    let random = &mut Rng::with_seed(seed);
    let line = |line| match random.u16(..500) {
        0 => "x".repeat(7000) + "\n",
        1..9 => "\n".into(),
        9..200 => format!("{} {} INFO opened block {line}\n", day(random), time(random)),
        _ => {
            format!("{} {} WARN the worker {} is slow to answer\n", day(random), time(random), random.u8(..))
        }
    };
    (0..lines).map(line).collect()
}
