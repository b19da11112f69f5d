//! Options at read time, on archives with notes and without.

use std::sync::Arc;

use apar_format::container::head::Codec;
use apar_format::layout::{Delimited, Delimiter, Dialect, Encoding, Header};
use apar_format::query::{DataType, Field};
use proptest::prelude::*;

use super::storage::store_as;
use super::{options_of, packed, samples, spelled, summary, values};
use crate::Revision;
use crate::split::Shape;
use crate::split::delimited::DelimitedFile;
use crate::tests::seeded;

#[track_caller]
fn check(text: impl AsRef<[u8]>, settings: &[(&str, &str)], first_row: &str) {
    for compat in [None, Some(Revision::V1_0)] {
        let table = packed("a.csv", &text, compat).open_table_with("a.csv", &options_of(settings)).unwrap();
        assert_eq!(summary(&table, 0), first_row, "{compat:?}");
    }
}

#[test]
fn options_move_rows_and_fields() {
    check("a;b,c\n1;2,3\n4;5,6\n", &[("delimiter", ",")], "2: a;b=1;2|c=3");
    check("a  b\n 1\t2\n3   4\n", &[("delimiter", "spaces")], "2: a=1|b=2");
    check("a,b\n|x,y|,3\n|z|,5\n", &[("quote", "|")], "2: a=x,y|b=3");
    check("a,b\n\"x\",3\n\"y\",5\n", &[("quote", "none")], "2: a=\"x\"|b=3");
    check("a,b\nx^,y,3\nz,5\n", &[("escape", "^")], "2: a=x,y|b=3");
    check("a,b\n1,2\nc,d\n3,4\n", &[("skip", "2")], "1: c=3|d=4");
    check("Title\n1,2\n3,4\n", &[("skip", "0"), ("header", "no"), ("delimiter", ",")], "3: 0=Title|1=∅");
    check("a,b\n1,2\n", &[("header", "no")], "2: 0=a|1=b");
    check("5,6\n1,2\n", &[("header", "yes")], "1: 5=1|6=2");
    check("a,b\nx,1,2\ny,3,4\n", &[("header", "from-first")], "2: a=x|b=1|2=2");
    check("a,b\nx,1,2\nx,3,4\n", &[("header", "from-second")], "2: =x|a=1|b=2");
    check("a,b\nm,kg\n1,2\n3,4\nTotal,6\n", &[("skip-after-header", "1"), ("footer", "1")], "2: a=1|b=2");
    check("a,b\n1,2\n,\n", &[("footer", "0")], "2: a=1|b=2");
    check("a,b\n1,2\na,b\n3,4\n", &[("comment", "a,b")], "2: a=1|b=2");
    check("aabbb\né1234\n", &[("widths", "2,3"), ("header", "yes")], "1: aa=é1|bbb=234");
    let document = r#"{"a": [{"x": 1}, {"x": 2}, {"x": 3}], "b": [0, {"c.d": [{"y": 4}]}]}"#;
    check(document, &[("records", "/b/1/c.d")], "1: y=4");
    check(document, &[("records", "b.1")], r#"1: c.d=[{"y": 4}]"#);
    check("a\0,\0b\0\n\x001\0,\0\x16\x04\n\0", &[("encoding", "utf-16le")], "1: a=1|b=Ж");
}

#[test]
fn options_say_how_values_are_spelled() {
    check(b"a,\xc6\n1,\xe6\n", &[("encoding", "cp1251")], "1: a=1|Ж=ж");
    check("a;b\n1.234;1,234\n", &[("decimal", ",")], "1: a=1234|b=1.234");
    check("a;b\n1.234;1,234\n", &[("decimal", ".")], "1: a=1.234|b=1234");
    check("a,b\n-99,?\n1,x\n", &[("null", "-99"), ("null", "?")], "2: a=∅|b=∅");
    check("a,b\n01/02/70,1970-01-02\n03/04/70,NA\n", &[("date-format", "%d/%m/%y")], "2: a=31|b=1");
    check("a,b\n19700102,19700102\n19700103,5\n", &[("date-format", "%Y%m%d")], "2: a=1|b=19700102");
}

#[test]
fn a_null_word_applies_to_stored_columns_too() {
    let text = "n,m\n".to_owned()
        + &(0..4000).map(|row| format!("{},{row}\n", row * row % 97 - 1)).collect::<String>();
    check(text, &[("null", "-1")], "4000: n=∅|m=0");
}

#[test]
fn a_caller_who_knows_a_type_gets_its_column_s_order_of_dates() {
    let table = packed("a.csv", "d,n\n02/01/1970,1\n13/01/1970,2\n", None).open_table("a.csv").unwrap();
    assert_eq!(values(&table, &[Field::new("d", 0, DataType::Date)], ..1).unwrap(), [["1"]]);
}

#[test]
fn a_scanned_file_reads_like_a_counted_one() {
    let text = samples::untidy(5, 200_000, 400);
    let reader = packed("a.csv", &text, None);
    let counted = reader.open_table("a.csv").unwrap();
    // No line starts with this, but the layout is no longer the one that was counted.
    let scanned = reader.open_table_with("a.csv", &options_of(&[("comment", "!")])).unwrap();
    assert!(text.len() > 2 << 20 && scanned.row_count() == counted.row_count());
    assert_eq!(scanned.schema().unwrap(), counted.schema().unwrap());
    for columns in [None, Some(&[2, 0][..])] {
        assert!(spelled(&scanned, 7.., columns) == spelled(&counted, 7.., columns));
    }
}

#[test]
fn a_layout_without_notes_is_guessed_again_for_its_doubts() {
    let long = format!("a,b\n1,\"{}\"\n", "x\n".repeat(200_000));
    for (text, header_len, options) in
        [("a,b\n1,2\n", 4, ""), ("a,b\nx,1,2\ny,3,4\n", 4, "header"), (&long, 4, "quote")]
    {
        let layout = Delimited::new(Encoding::Bytes, Dialect::new(b','), 0..header_len);
        let shape =
            Shape::Columns { name: "delimited", splitter: Arc::new(DelimitedFile::with_layout(layout)) };
        let doubts = store_as(&shape, text.as_bytes(), &[Codec::Stored]).doubts().unwrap();
        assert_eq!(doubts.iter().filter_map(|doubt| doubt.option).collect::<String>(), options);
    }
}

#[test]
fn names_match_loosely_only_where_one_does() {
    let table = packed("a.csv", "# id,Größe,n,N\n1,2,3,4\n", None).open_table("a.csv").unwrap();
    assert_eq!(["id", "GRÖßE", "n", "N"].map(|name| table.position(name).unwrap()), [0, 1, 2, 3]);
    let table = packed("a.csv", "ab,AB\n1,2\n", None).open_table("a.csv").unwrap();
    assert!(table.position("Ab").is_err());
}

#[test]
fn a_description_has_what_options_would_say() {
    let reader = packed("a.csv", "A title\n\na;b\nx;1,5\ny;2\n\nSource: us\n", None);
    let found = reader.open_table("a.csv").unwrap().description().unwrap();
    assert_eq!((found.delimiter, found.header), (Some(Delimiter::Byte(b';')), Header::Yes));
    assert_eq!((found.skipped_lines, found.footer_lines, &found.encoding[..]), (2, 2, "utf-8"));
}

#[test]
fn bad_options_are_refused_with_their_cause() {
    let reader = packed("a.csv", "a,b\n1,2\n", None);
    let cases: [(&[_], _); 6] = [
        (&[("encoding", "klingon")], "no encoding 'klingon'"),
        (&[("date-format", "%H")], "no format of dates"),
        (&[("records", "a")], "it is not JSON"),
        (&[("widths", "0")], "from 1 up"),
        (&[("delimiter", "x"), ("quote", "x")], "cannot also be"),
        (&[("widths", "1"), ("delimiter", ",")], "does not go with"),
    ];
    for (settings, cause) in cases {
        let error = reader.open_table_with("a.csv", &options_of(settings)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

const PIECES: [&str; 30] = [
    ",", ",", ";", "\t", " ", "   ", "\n", "\n", "\n", "\r", "\"", "'", "\\", "#", "@a ", "a", "Ab", "é",
    "1", "2020", "1,5", "1/2/2003", "NA", "{", "}", "[", "\"k\":", "---", "\x1a", "\u{feff}",
];
const SETTINGS: [(&str, &str); 14] = [
    ("delimiter", "spaces"),
    ("delimiter", ";"),
    ("quote", "none"),
    ("escape", "\\"),
    ("skip", "2"),
    ("header", "no"),
    ("header", "yes"),
    ("skip-after-header", "1"),
    ("footer", "2"),
    ("comment", "a"),
    ("widths", "2,3,1"),
    ("records", "k"),
    ("encoding", "utf-16be"),
    ("date-format", "%d/%m/%Y"),
];

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn any_text_is_read_in_its_own_types_or_refused(
        lines in prop::collection::vec((prop::collection::vec(prop::sample::select(&PIECES[..]), 0..9), 1..5usize), 0..7),
        settings in prop::collection::vec(prop::sample::select(&SETTINGS[..]), 0..3),
        name in prop::sample::select(&["a.csv", "a.txt"][..]),
    ) {
        let text: String = lines.iter().map(|(pieces, count)| (pieces.concat() + "\n").repeat(*count)).collect();
        let opened = packed(name, &text, None).open_table_with(name, &options_of(&settings));
        match opened.and_then(|table| Ok((table.schema()?, table))) {
            Ok((schema, table)) => {
                let columns = values(&table, &schema, ..).unwrap();
                prop_assert!(columns.iter().all(|column| column.len() as u64 == table.row_count()));
                spelled(&table, .., None);
                prop_assert!(table.doubts().is_ok() && table.description().is_ok());
            }
            Err(error) => prop_assert!(!error.is_damage(), "{}", error),
        }
    }
}
