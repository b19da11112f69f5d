//! Structure inside fields and lines costs about what the same values do as plain columns.

use apar_format::Revision;
use apar_format::records::{Piece, Spelling};

use super::samples::{self, Random};
use super::{count, table_of};
use crate::{Attributes, PackOptions, Reader, Writer};

fn archive(name: &str, text: &[u8], compat: Option<Revision>) -> Reader {
    let mut bytes = Vec::new();
    let mut writer = Writer::new(&mut bytes, &PackOptions { compat, ..PackOptions::default() }).unwrap();
    writer.add_bytes(name, Attributes::default(), text).unwrap();
    assert_eq!(writer.finish().unwrap().mismatches, 0);
    let reader = Reader::new(bytes).unwrap();
    assert!(reader.read(name).unwrap() == text);
    reader
}

fn size(name: &str, text: &str) -> f64 {
    archive(name, text.as_bytes(), None).archive_size() as f64
}

/// Lines of a number, two words and another number.
fn lines(line: impl Fn(usize, &str, &str, usize) -> String) -> String {
    let mut random = Random(1);
    let mut word = |_| (0..4 + random.below(4)).map(|_| char::from(b'a' + random.below(26) as u8)).collect();
    let words: Vec<String> = (0..200).map(&mut word).collect();
    (0..12_000)
        .map(|id| line(id, &words[random.below(200)], &words[random.below(200)], random.below(1000)))
        .collect()
}

/// Lists of numbers that each go on from the one before.
fn series(lens: impl Iterator<Item = usize>) -> Vec<Vec<String>> {
    let (mut random, mut level) = (Random(1), 0);
    let mut next = |_| {
        level += random.below(19) as i64 - 9;
        format!("{:.2}", level as f64 / 100.0)
    };
    lens.map(|len| (0..len).map(&mut next).collect()).collect()
}

#[test]
fn fields_inside_a_field_cost_what_columns_do() {
    let plain = size("a.csv", &lines(|id, a, b, n| format!("{id},{a},{b},{n}\n")));
    let forms = [
        lines(|id, a, b, n| format!("{id},https://example.org/{a}/{b}?size={n}\n")),
        lines(|id, a, b, n| format!("{id},from={a};to={b};size={n}\n")),
        lines(|id, a, b, n| format!("{id},\"{{\"\"from\"\":\"\"{a}\"\",\"\"to\"\":[\"\"{b}\"\",{n}]}}\"\n")),
    ];
    for text in forms {
        assert!(size("a.csv", &text) < 1.1 * plain, "{}", &text[..60]);
    }
}

#[test]
fn a_query_gives_a_field_whole_however_it_was_cut() {
    let field = |id: usize, a: &str, b: &str, n: usize| {
        let items: Vec<String> = (0..id * 7 % 90).map(|place| (n + 3 * place).to_string()).collect();
        format!("{a}/{b}/{}", items.join(";"))
    };
    let text = "id,path\n".to_owned() + &lines(|id, a, b, n| format!("{id},{}\n", field(id, a, b, n)));
    let reader = archive("a.csv", text.as_bytes(), None);
    assert_eq!(reader.inspect().unwrap().revision, Revision::V1_1);
    let mut column = Vec::new();
    reader.open_table("a.csv").unwrap().copy_rows(5000.., Some(&[1]), &mut column).unwrap();
    let expected = lines(|id, a, b, n| if id < 5000 { String::new() } else { field(id, a, b, n) + "\n" });
    assert!(column == expected.as_bytes());
}

#[test]
fn lists_and_like_columns_cost_what_one_column_does() {
    let (ragged, wide) = (series((0..600).map(|row| 20 + row * 37 % 200)), series([3000; 24].into_iter()));
    type Spell<'a> = &'a dyn Fn(&Vec<String>) -> String;
    let forms: [(&str, _, Spell); 4] = [
        ("a.txt", &ragged, &|values| values.join(",") + ":a\n"),
        ("a.csv", &ragged, &|values| format!("7,\"LINESTRING ({})\"\n", values.join(", "))),
        ("a.csv", &wide, &|values| values.join(",") + "\n"),
        ("a.asc", &wide, &|values| values.join(" ") + " "),
    ];
    for (name, series, line) in forms {
        let plain = size("a.csv", &(series.concat().join("\n") + "\n"));
        let text: String = series.iter().map(line).collect();
        assert!(size(name, &text) < 1.1 * plain, "{name}: {}", &text[..40]);
    }
}

#[test]
fn a_query_finds_a_field_among_like_columns() {
    let rows = series([500; 30].into_iter());
    let text: String = rows.iter().map(|values| values.join(",") + ",end\n").collect();
    let reader = archive("a.csv", text.as_bytes(), None);
    assert!(reader.inspect().unwrap().groups[0].columns.len() < 10);
    let mut picked = Vec::new();
    reader.open_table("a.csv").unwrap().copy_rows(7..8, Some(&[321, 500]), &mut picked).unwrap();
    assert_eq!(String::from_utf8(picked).unwrap(), format!("{},end\n", rows[7][321]));
}

#[test]
fn a_list_too_long_for_a_page_costs_only_itself() {
    let rows = series((0..300).map(|row| if row == 150 { 70_000 } else { 100 + row % 50 }));
    let text: String =
        rows.iter().enumerate().map(|(id, values)| format!("{id};{}\n", values.join(" "))).collect();
    let table = table_of(text.as_bytes());
    let mut pieces = table.template.kinds.iter().flat_map(|kind| &kind.pieces);
    assert!(pieces.any(|piece| matches!(piece, Piece::Repeat { .. })));
    assert_eq!(archive("a.csv", text.as_bytes(), None).inspect().unwrap().groups[0].codec, "table");
}

#[test]
fn one_odd_line_costs_a_log_only_itself() {
    let log = lines(|id, a, b, n| {
        format!("2024-01-01 10:{:02}:{:02} job {id} at {a} did {b} in {n} ms\n", id / 1000, id % 60)
    });
    let (start, rest) = log.split_at(log[..5000].rfind('\n').unwrap() + 1);
    for odd in ["\0".to_owned(), "\0".repeat(4096), "x".repeat(1_200_000) + "\n"] {
        assert!(size("a.log", &[start, &odd, rest].concat()) < 1.05 * size("a.log", &log), "{}", odd.len());
    }
}

#[test]
fn a_table_after_long_prose_gets_its_columns() {
    let mut random = Random(1);
    let word =
        |_| ["the ", "cat ", "sat ", "on ", "mats. ", "Then ", "it ", "left ", "and\n"][random.below(9)];
    let (prose, table): (String, _) =
        ((0..70_000).map(word).collect(), lines(|id, a, b, n| format!("{id} {a} {b} {n}\n")));
    let later = lines(|id, a, b, n| format!("{} {b} {a} {}\n", id + 12_000, n * 7 % 1000));
    let both = size("a.txt", &format!("{prose}\n{table}{later}"));
    assert!(both < 1.15 * (size("a.txt", &prose) + size("a.txt", &(table + &later))));
}

#[test]
fn elements_and_attributes_become_columns() {
    let table = table_of(&samples::xml(&mut Random(1), 4000));
    assert_eq!((count(&table, "mast@id"), count(&table, "at@lon")), (4000, 4000));
    // Serials are numbers only once they are told from names by the attribute before them.
    let mut values = table.template.columns.iter().filter(|column| column.name == b"tag@v");
    assert!(values.any(|column| matches!(column.spelling, Spelling::Numeric(_)) && column.words.is_empty()));
}

#[test]
fn deep_or_unclosed_markup_comes_back() {
    let deep = "<a>".repeat(2000) + "x" + &"</a>".repeat(2000);
    for text in [deep.repeat(20), "<a><b>1<br></b>".repeat(5000), "<a x='".repeat(5000) + "</a>"] {
        archive("a.xml", format!("<?xml?><all>{text}").as_bytes(), None);
    }
}

#[test]
fn each_table_of_a_dump_has_its_columns() {
    let table = table_of(&samples::sql(&mut Random(1), 500));
    assert_eq!((count(&table, "`sales`"), count(&table, "stock")), (500, 500));
}

#[test]
fn compat_writes_nothing_newer() {
    for generate in [samples::xml, samples::sql, samples::fastq, samples::sparse_rows, samples::json_lines] {
        let text = generate(&mut Random(1), 1500);
        assert_eq!(archive("a", &text, Some(Revision::V1_0)).inspect().unwrap().revision, Revision::V1_0);
    }
    let text = samples::sparse_rows(&mut Random(1), 1500);
    assert_eq!(archive("a", &text, None).inspect().unwrap().revision, Revision::V1_1);
}

#[test]
fn words_with_tags_cost_what_columns_do() {
    let plain = size("a.csv", &lines(|_, a, b, _| format!("{a},{b},{}\n", &a[..2])));
    let gap = |id: usize| if id % 20 == 19 { "\n" } else { "" };
    let tagged = lines(|id, a, b, _| format!("{a} {b} {}\n{}", &a[..2], gap(id)));
    assert!(size("a.txt", &tagged) < 1.1 * plain);
}

#[test]
fn a_row_of_words_after_a_comment_starts_no_new_table() {
    let row = |id: usize, a: &str, b: &str, n: usize| match id % 25 {
        0 => format!("\n# sentence {id}\nall\t{a}\t_\t_\n"),
        place => format!("{place}\t{b}\t_\t{n}\n"),
    };
    let archive = archive("a.tsv", lines(row).as_bytes(), None);
    let columns = &archive.inspect().unwrap().groups[0].columns;
    assert!((4..12).contains(&columns.len()), "{} columns", columns.len());
}
