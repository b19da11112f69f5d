use apar_format::layout::{Encoding, Layout};
use apar_format::query::plain::find_rows;
use apar_format::records::Spelling;
use proptest::prelude::*;

use crate::level::Level;
use crate::split::{Shape, Source, split};
use crate::table::Table;
use crate::tests::sniff_whole;
use crate::tests::{seeded, spell_table};

const ROWS: usize = 300;

fn clean() -> String {
    let row = |row: usize| {
        let town = ["Oslo", "Köln", "San José"][row * 7 % 11 % 3];
        format!("{row},{town},{}.{:02},2021-03-{:02}\n", row * 37 % 2500, row * 13 % 100, row % 28 + 1)
    };
    "id,town,price,day\n".to_owned() + &(0..ROWS).map(row).collect::<String>()
}

fn each_line(change: impl Fn(usize, &str) -> String) -> String {
    clean().lines().enumerate().map(|(index, line)| change(index, line)).collect()
}

fn wide(encoding: Encoding, text: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    encoding.widen(text.as_bytes(), &mut bytes).unwrap();
    bytes
}

/// A name, the file, and its number of rows.
fn forms() -> Vec<(&'static str, Vec<u8>, usize)> {
    let insert = |at: usize, text: &str| {
        each_line(|index, line| format!("{}{line}\n", if index == at { text } else { "" }))
    };
    let same_rows = [
        ("clean", clean()),
        ("semicolons", clean().replace(',', ";")),
        ("tabs", clean().replace(',', "\t")),
        ("pipes", clean().replace(',', "|")),
        ("spaces after commas", clean().replace(',', ", ")),
        ("decimal commas", clean().replace(',', ";").replace('.', ",")),
        ("always quoted", each_line(|_, line| format!("\"{}\"\n", line.replace(',', "\",\"")))),
        ("single quotes", clean().replace("Oslo", "'Oslo, Norway'")),
        ("doubled quotes", clean().replace("Oslo", r#""the ""real"", old Oslo""#)),
        ("backslashes", clean().replace("Oslo", r#""the \"real\", old Oslo""#)),
        ("quoted line breaks", clean().replace("Oslo", "\"Oslo,\nNorway\"")),
        ("CRLF", clean().replace('\n', "\r\n")),
        ("CR", clean().replace('\n', "\r")),
        ("mixed line ends", each_line(|index, line| line.to_owned() + ["\n", "\r\n", "\r"][index % 3])),
        ("byte order mark", format!("\u{feff}{}", clean())),
        ("title", insert(0, "Prices, by town\n\n")),
        ("padded title", insert(0, "Prices,,,\n,,,\n")),
        ("preamble", insert(0, "source,a shop\nyear,2021\nunit,euro\n")),
        ("comments", insert(0, "# made by a program, today\n# a, b, c, d\n")),
        ("separator line", format!("sep=;\n{}", clean().replace(',', ";"))),
        ("blank lines", each_line(|_, line| format!("{line}\n\n"))),
        ("trailing delimiter", clean().replace('\n', ",\n")),
        (
            "trailing delimiter in rows",
            each_line(|index, line| format!("{line}{}\n", if index > 0 { "," } else { "" })),
        ),
        (
            "short rows",
            each_line(|index, line| {
                format!("{}\n", &line[..line.len() - if index % 3 == 1 { 11 } else { 0 }])
            }),
        ),
        (
            "long rows",
            each_line(|index, line| format!("{line}{}\n", if index % 9 == 1 { ",late" } else { "" })),
        ),
        ("last line of one space", clean() + " "),
        ("line of spaces", insert(99, "   \n")),
        ("end-of-file mark", clean() + "\x1a"),
        ("notes below", clean() + "\nSource: a shop\n"),
        ("tildes", clean().replace(',', "~")),
        ("unit separators", clean().replace(',', "\x1f")),
        ("spaces before quotes", clean().replace(',', ", ").replace("Oslo", "\"Oslo, Norway\"")),
        ("escaped delimiters", clean().replace("Oslo", r"Oslo\, Norway")),
        ("no final newline", clean().trim_end().to_owned()),
    ];
    let one_more_row = [
        ("units", insert(1, "-,name,euro,date\n")),
        ("stray quote", insert(99, "1,\"Oslo,2.00,2021-03-01\n")),
        ("bad row", insert(99, "oops\n")),
    ];
    let encoded = [
        ("Latin-1", clean().chars().map(|letter| letter as u8).collect()),
        ("UTF-16LE", wide(Encoding::Utf16Le, &format!("\u{feff}{}", clean().replace("Oslo", "東京 🗼")))),
        ("UTF-16BE", wide(Encoding::Utf16Be, &format!("\u{feff}{}", clean()))),
        ("UTF-16 without a mark", wide(Encoding::Utf16Le, &clean())),
    ];
    let same_rows = same_rows.map(|(name, text)| (name, text.into_bytes(), ROWS));
    let one_more_row = one_more_row.map(|(name, text)| (name, text.into_bytes(), ROWS + 1));
    [&same_rows[..], &one_more_row, &encoded.map(|(name, bytes)| (name, bytes, ROWS))].concat()
}

fn shape_of(name: &str, bytes: &[u8]) -> Shape {
    sniff_whole(name, bytes)
}

/// Splits part of a file, and checks its bytes and its rows.
fn checked_split(shape: &Shape, bytes: &[u8], file_offset: u64) -> Option<Table> {
    let table =
        split(bytes, &[Source { shape, range: 0..bytes.len(), file_offset }], Level::Default.into()).ok()?;
    assert!(spell_table(&table) == bytes);
    let starts = [0].iter().chain(&table.record_ends).zip(&table.record_ends).zip(&table.starts_row);
    let rows = starts.filter(|(_, is_row)| **is_row).map(|((&start, &end), _)| start as usize..end as usize);
    assert!(rows.eq(find_rows(&shape.layout(), bytes, file_offset)));
    Some(table)
}

fn header_of(name: &str, text: &str) -> Option<String> {
    let Layout::Delimited(layout) = shape_of(name, text.as_bytes()).layout() else { return None };
    Some(text[layout.header.start as usize..layout.header.end as usize].trim_end().to_owned())
}

#[test]
fn every_form_gives_the_same_columns_whatever_the_file_is_called() {
    for ((form, bytes, rows), name) in forms().iter().flat_map(|form| [(form, "a.csv"), (form, "a")]) {
        let shape = shape_of(name, bytes);
        assert!(shape.get::<super::DelimitedFile>().is_some(), "{form} as {name}");
        assert_eq!(shape.layout().count_rows(bytes, 0), *rows, "{form}");
        let columns = checked_split(&shape, bytes, 0).unwrap().template.columns;
        let typed = |name: &str| {
            let column = columns.iter().rfind(|column| column.name.trim_ascii() == name.as_bytes())?;
            Some((matches!(column.spelling, Spelling::Numeric(_)), column.words.len()))
        };
        let found = ["id", "town", "price", "day"].map(typed);
        assert!(
            matches!(found, [Some((true, 0)), Some((false, 3 | 4)), Some((true, 0)), Some((true, 0 | 1))]),
            "{form}: {found:?}"
        );
    }
}

#[test]
fn headers_are_told_from_data() {
    let cases = [
        ("a,b\n1,2\n", "a,b"),
        ("a,b", "a,b"),
        ("1,2\n3,4\n", ""),
        ("Oslo,1.5\nBonn,2\n", ""),
        ("1,5;2,5\n3,5;4,5\n", ""),
        ("name,town\nAda,Oslo\nBo,Bonn\n", "name,town"),
        ("Ada,Oslo\nBo,Bonn\nCy,Oslo\n", ""),
        ("\"\",\"x\"\n\"1\",5\n\"2\",7\n", "\"\",\"x\""),
        ("land,2019,2020\nPeru,5,9\nChad,7,1\n", "land,2019,2020"),
        (",0,1\n0,0.5,0.1\n1,0.2,0.3\n", ",0,1"),
        ("# x,y\n1,2\n3,4\n", "# x,y"),
        ("x,y\na,1,2\nb,3,4\n", "x,y"),
        ("a,b,c\n1,2,3\n4\n5,6\n7,8,9,0\n", "a,b,c"),
        ("a,b,c,d\n1,2\n3,4\n5,6\n", "a,b,c,d"),
        ("Report,\n,\nname,town\nAda,Oslo\nBo,Bonn\n", "name,town"),
        ("sep=,\nname,town\nAda,Oslo\nBo,Bonn\n", "name,town"),
        ("Place,,Size,\nx,y,w,h\n1,2,3,4\n", "x,y,w,h"),
        ("id,,,\n1,2,3,4\n5,6,7,8\n", "id,,,"),
        ("\"\",\"5\",\"7\"\n\"1\",3,9\n\"2\",4,1\n", "\"\",\"5\",\"7\""),
        ("value\n1\n2\n", "value"),
        ("value\n1,5\n2,25\n3\n", "value"),
        ("name\nAda\nBo\n", "name"),
        ("1\n2\n3\n", ""),
    ];
    for (text, header) in cases {
        assert_eq!(header_of("a.csv", text).as_deref(), Some(header), "{text}");
    }
}

#[test]
fn prose_logs_and_code_are_not_tables() {
    let lines = [
        "It was late, and the rain had not stopped since noon.\n",
        "2015-10-18 18:01:47,978 INFO main: created an application for the attempt\n",
        "    let x = call(y);\n}\n",
    ];
    for line in lines {
        assert_eq!(header_of("notes.txt", &line.repeat(50)), None, "{line}");
    }
}

#[test]
fn each_table_in_a_file_has_its_own_kind() {
    let second: String = (0..100).map(|row| format!("{},{}\n", row * 3, row % 7)).collect();
    let text = format!("{}\nStock\ncount,shelf\n{second}", clean());
    let table = checked_split(&shape_of("a.csv", text.as_bytes()), text.as_bytes(), 0).unwrap();
    let field_counts: Vec<usize> = table.template.kinds.iter().map(|kind| kind.separators.len()).collect();
    assert_eq!(field_counts, [0, 4, 2, 0, 0]);
}

#[test]
fn files_with_one_header_share_their_columns() {
    let files = [clean().trim_end().to_owned(), format!("Title\n{}", clean().replace('\n', "\r\n"))];
    let shapes = files.each_ref().map(|file| shape_of("a.csv", file.as_bytes()));
    assert_eq!(shapes[0].group_key(), shapes[1].group_key());
    assert_ne!(shapes[0].group_key(), shape_of("a.csv", b"a,b,c,d\n1,2,3,4\n").group_key());
    let bytes = files.concat().into_bytes();
    let ranges = [0..files[0].len(), files[0].len()..bytes.len()];
    let sources: Vec<_> =
        shapes.iter().zip(ranges).map(|(shape, range)| Source { shape, range, file_offset: 0 }).collect();
    let table = split(&bytes, &sources, Level::Default.into()).unwrap();
    assert!(spell_table(&table) == bytes);
    assert_eq!(table.values[1].len(), 2 * ROWS);
}

#[test]
fn tables_do_not_depend_on_the_number_of_threads() {
    let text = clean() + &clean()["id,town,price,day\n".len()..].repeat(150);
    let shape = shape_of("a.csv", text.as_bytes());
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| checked_split(&shape, text.as_bytes(), 0).unwrap())
    });
    assert!(one.template == three.template && one.values == three.values);
}

#[test]
fn very_wide_tables_are_split_up_to_a_limit() {
    let text = |fields: usize| {
        (0..4).map(|row| vec![row.to_string(); fields].join(",") + "\n").collect::<String>().into_bytes()
    };
    let columns =
        |bytes: Vec<u8>| checked_split(&shape_of("a.csv", &bytes), &bytes, 0).map(|table| table.values.len());
    assert_eq!([columns(text(10_000)), columns(text(100_000))], [Some(2), None], "one list, or none");
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn mutated_files_come_back_in_two_segments(
        form in prop::sample::select(forms()),
        changes in prop::collection::vec((any::<prop::sample::Index>(), 0..3usize, prop::sample::select(&b",;\"\\\n\r 0.-e\0\xd8"[..])), 0..30),
        len in 0..12_000usize,
        want in 0..12_000usize,
    ) {
        let mut bytes = form.1[..len.min(form.1.len())].to_vec();
        for (at, removed, byte) in changes {
            let at = at.index(bytes.len() + 1);
            bytes.splice(at..bytes.len().min(at + removed), [byte]);
        }
        let shape = shape_of("a.csv", &bytes);
        if shape.get::<super::DelimitedFile>().is_some() {
            let cut = shape.cut(&bytes, 0, want).unwrap_or(0);
            checked_split(&shape, &bytes[..cut], 0);
            checked_split(&shape, &bytes[cut..], cut as u64);
        }
    }
}
