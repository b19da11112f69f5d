use std::ops::Range;

use proptest::prelude::*;

use super::*;
use crate::testing::seeded;

const CSV: Dialect = Dialect::new(b',');

/// The plain twin of the scanner: a record's fields, and its end.
fn plain_record(dialect: Dialect, bytes: &[u8], mut at: usize) -> (Vec<Range<usize>>, usize) {
    let ends_field =
        |at: usize| bytes.get(at).is_none_or(|byte| [dialect.delimiter, b'\n', b'\r'].contains(byte));
    let mut fields = Vec::new();
    loop {
        let (start, mut inside) = (at, at + 1);
        while bytes.get(start) == dialect.quote.as_ref() && inside < bytes.len() {
            let is_quote = bytes[inside] == b'"';
            if (dialect.escape != Escape::None && bytes[inside] == b'\\')
                || (is_quote && bytes.get(inside + 1) == dialect.quote.as_ref())
            {
                inside += 1;
            } else if is_quote {
                at = if ends_field(inside + 1) { inside + 1 } else { start };
                break;
            }
            inside += 1;
        }
        while !ends_field(at) {
            at += 1;
        }
        fields.push(start..at);
        match bytes[at..] {
            [] => return (fields, at),
            [b'\r', b'\n', ..] => return (fields, at + 2),
            [b'\r' | b'\n', ..] => return (fields, at + 1),
            _ => at += 1,
        }
    }
}

fn texts() -> impl Strategy<Value = String> {
    let pieces = &[
        ",",
        ",",
        "\"",
        ",\"",
        "\",",
        "\"\"",
        "\\",
        "\n",
        "\r",
        "\r\n",
        "a",
        "é",
        "thirty bytes of nothing at all",
    ];
    prop::collection::vec(prop::sample::select(pieces), 0..60).prop_map(|pieces| pieces.concat())
}

fn layout(encoding: Encoding, header: Range<u64>) -> Layout {
    Layout::Delimited(Delimited::new(encoding, CSV, header))
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn the_scanner_matches_its_plain_twin(text in texts(), backslash: bool) {
        let (dialect, bytes) = (Dialect { escape: if backslash { Escape::InQuotes(b'\\') } else { Escape::None }, ..CSV }, text.as_bytes());
        let (mut start, mut fields) = (0, Vec::new());
        while start < bytes.len() {
            let end = dialect.fields(bytes, start, &mut fields).end;
            prop_assert_eq!((fields.clone(), end), plain_record(dialect, bytes, start));
            prop_assert_eq!(dialect.scan_by_fields(bytes, start, |_| {}).end, end);
            start = end;
        }
    }

    #[test]
    fn a_cut_keeps_the_rows_of_any_dialect(
        text in texts(),
        want in 0..400usize,
        escape in prop::sample::select(&[Escape::None, Escape::Anywhere(b'\\')][..]),
        spacing in prop::sample::select(&[Spacing::None, Spacing::Padded, Spacing::Runs][..]),
    ) {
        let dialect = Dialect { escape, spacing, has_long_quotes: true, ..CSV };
        let (layout, bytes) = (Layout::Delimited(Delimited::new(Encoding::Bytes, dialect, 0..0)), text.as_bytes());
        let (before, after) = bytes.split_at(layout.cut(bytes, 0, want).unwrap_or(0));
        let rows = layout.count_rows(before, 0) + layout.count_rows(after, before.len() as u64);
        prop_assert_eq!(rows, layout.count_rows(bytes, 0));
    }

    #[test]
    fn any_bytes_come_back_from_loose_utf8(bytes in prop::collection::vec(prop::sample::select(&b"\0\0\0aa\n\xd8\xdc\xff"[..]), 0..40)) {
        for encoding in [Encoding::Utf16Le, Encoding::Utf16Be] {
            let (mut text, mut back) = (Vec::new(), Vec::new());
            encoding.to_loose_utf8(&bytes, &mut text).widen(&text, &mut back).unwrap();
            prop_assert_eq!((&back, Encoding::wide_len(&text)), (&bytes, bytes.len()));
        }
    }

    #[test]
    fn fixed_width_fields_cover_their_line_and_cut_no_word(line in "[ aé1]{0,30}", widths in prop::collection::vec((0..6u16, 1..4u16), 1..5)) {
        let starts = widths.iter().scan(0, |end, &(value, gap)| Some(std::mem::replace(end, *end + value + gap) + value));
        let gaps = widths.iter().map(|&(_, gap)| gap).collect();
        let (layout, mut fields) = (fixed::FixedWidth { starts: starts.collect(), gaps, counts_characters: true, ..Default::default() }, Vec::new());
        layout.fields(line.as_bytes(), &mut fields);
        let fields: Vec<&str> = fields.into_iter().map(|field| &line[field]).collect();
        prop_assert_eq!(fields.concat(), &line[..]);
        prop_assert!(fields.iter().flat_map(|field| field.split_whitespace()).eq(line.split_whitespace()));
    }

    #[test]
    fn cutting_and_widening_keep_the_rows(text in texts(), want in 0..400usize) {
        let rows = layout(Encoding::Bytes, 0..0).count_rows(text.as_bytes(), 0);
        for encoding in [Encoding::Bytes, Encoding::Utf16Le, Encoding::Utf16Be] {
            let (layout, mut bytes) = (layout(encoding, 0..0), Vec::new());
            encoding.widen(text.as_bytes(), &mut bytes).unwrap();
            let (before, after) = bytes.split_at(layout.cut(&bytes, 0, want).unwrap_or(0));
            prop_assert_eq!(layout.count_rows(before, 0) + layout.count_rows(after, before.len() as u64), rows);
        }
    }
}

#[test]
fn rows_are_the_records_after_the_header_that_are_not_blank() {
    let text = b"title\n\na,b\n1,\"x\ny\"\n\n# note\n \n\"open,2\n3";
    let records: Vec<_> =
        layout(Encoding::Bytes, 7..11).records(text, 0).map(|record| (record.end, record.is_row)).collect();
    let expected =
        [(7, false), (11, false), (19, true), (20, false), (27, true), (29, true), (37, true), (38, true)];
    assert_eq!(records, expected);
}

#[test]
fn a_quote_that_closes_too_far_away_is_an_ordinary_byte() {
    let text = |lines: usize| format!("\"{}\"\n", "a\n".repeat(lines));
    assert_eq!(layout(Encoding::Bytes, 0..0).count_rows(text(100_000).as_bytes(), 0), 1);
    assert_eq!(layout(Encoding::Bytes, 0..0).count_rows(text(400_000).as_bytes(), 0), 400_001);
}

#[test]
fn unquoting_undoes_both_kinds_of_escape() {
    assert_eq!(&*CSV.unquote(br#""a ""b"" \""#), br#"a "b" \"#);
    assert_eq!(
        &*Dialect { escape: Escape::InQuotes(b'\\'), ..CSV }.unquote(br#""a \"b\" \\""#),
        br#"a "b" \"#
    );
    assert_eq!(&*CSV.unquote(br#""stray"#), br#""stray"#);
}
