//! Files of every shape but delimited text, split and spelled back.

mod binary;
mod binary_samples;
mod nesting;
mod samples;

use std::sync::Arc;

use apar_format::layout::Layout;
use apar_format::layout::json::JsonRows;
use apar_format::records::{Renderer, Spelling, Template};
use apar_format::values::Strings;
use proptest::prelude::*;
use samples::Random;

use super::{Shape, Source, split};
use crate::level::Level;
use crate::plan::write_template;
use crate::table::Table;
use crate::tests::seeded;
use crate::tests::sniff_whole;

type Generator = fn(&mut Random, usize) -> Vec<u8>;

const GENERATORS: &[Generator] = &[
    samples::xml,
    samples::sql,
    samples::fastq,
    samples::sparse_rows,
    samples::json_array,
    samples::json_lines,
    samples::json_map,
    samples::geo_json,
    samples::fixed_width,
    samples::log,
    samples::obj,
    samples::ascii_ply,
    samples::binary_ply,
    samples::plain_npy,
    samples::structured_npy,
];

fn shape_of(file: &[u8]) -> Shape {
    sniff_whole("data", file)
}

/// Splits some bytes, and checks that the table spells each record and finds the rows that queries do.
fn checked_split(bytes: &[u8], sources: &[Source]) -> Option<Table> {
    let table = split(bytes, sources, Level::Default.into()).ok()?;
    let template = Template::read(&write_template(&table.template, Level::Fast)).unwrap();
    let (records, mut spelled) = (0..table.record_ends.len(), Strings::default());
    let renderer = Renderer::new(Arc::new(template));
    renderer.render_each(&table.values, records, &mut Default::default(), bytes.len(), &mut spelled).unwrap();
    assert!(spelled.bytes == bytes, "the bytes differ");
    assert_eq!(spelled.ends, table.record_ends);

    if sources[0].shape.layout() != Layout::Lines {
        let mut row_starts = Vec::new();
        for Source { shape, range, file_offset } in sources {
            let mut start = range.start;
            for record in shape.layout().records(&bytes[range.clone()], *file_offset) {
                row_starts.extend(record.is_row.then_some(start as u32));
                start = range.start + record.end;
            }
        }
        let starts = [0].iter().chain(&table.record_ends).zip(&table.starts_row);
        assert_eq!(starts.filter(|start| *start.1).map(|start| *start.0).collect::<Vec<_>>(), row_starts);
    }
    Some(table)
}

fn split_at(shape: &Shape, bytes: &[u8], file_offset: usize) -> Option<Table> {
    checked_split(bytes, &[Source { shape, range: 0..bytes.len(), file_offset: file_offset as u64 }])
}

fn table_of(file: &[u8]) -> Table {
    split_at(&shape_of(file), file, 0).unwrap()
}

/// The number of values in the column of this name that is not a selector or a key.
fn count(table: &Table, name: &str) -> usize {
    let columns = table.template.columns.iter().zip(&table.values);
    let mut named =
        columns.filter(|(column, _)| column.name == name.as_bytes() && column.spelling != Spelling::Hidden);
    named.next_back().map_or(0, |(_, values)| values.len())
}

fn mutate(file: &mut Vec<u8>, random: &mut Random) {
    const BYTES: &[u8] = b"\"\\{}[],: \n\r#-.09e\0\xff";
    // Half of all damage falls near the start, where headers are.
    let reach = if random.below(2) == 0 { file.len().min(300) } else { file.len() };
    let at = random.below(reach + 1);
    let end = file.len().min(at + random.below(30));
    match random.below(8) {
        0 => file.truncate(at),
        1 | 2 => drop(file.drain(at..end)),
        3 => drop(file.splice(at..at, file[at..end].to_vec())),
        4 | 5 => file.insert(at, BYTES[random.below(BYTES.len())]),
        _ => drop(file.splice(at..end.min(at + 1), [BYTES[random.below(BYTES.len())]])),
    }
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn every_shape_splits_whole_in_segments_and_in_groups(seed: u64) {
        for generate in GENERATORS {
            let file = generate(&mut Random(seed), 200);
            let shape = shape_of(&file);
            prop_assert!(split_at(&shape, &file, 0).is_some(), "{shape:?}");

            let mut at = 0;
            for _ in 0..2 {
                let len = shape.cut(&file[at..], at as u64, file.len() / 3).unwrap();
                prop_assert!(split_at(&shape, &file[at..at + len], at).is_some(), "{shape:?}");
                at += len;
            }
            prop_assert!(split_at(&shape, &file[at..], at).is_some(), "{shape:?}");

            let sources = [0..file.len(), file.len()..2 * file.len()].map(|range| Source { shape: &shape, range, file_offset: 0 });
            prop_assert!(checked_split(&file.repeat(2), &sources).is_some(), "{shape:?}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn damaged_files_come_back(generator in 0..GENERATORS.len(), rows in 1..140usize, faults in 1..12, seed: u64) {
        let mut random = Random(seed);
        let mut file = GENERATORS[generator](&mut random, rows);
        let sound_shape = shape_of(&file);
        (0..faults).for_each(|_| mutate(&mut file, &mut random));
        for shape in [sound_shape, shape_of(&file)] {
            split_at(&shape, &file, 0);
            if let Some(cut) = shape.cut(&file, 0, random.below(file.len() + 1)) {
                split_at(&shape, &file[cut..], cut);
            }
        }
    }
}

#[test]
fn json_paths_become_columns() {
    for generate in [samples::json_array, samples::json_map] {
        let table = table_of(&generate(&mut Random(1), 300));
        assert_eq!((count(&table, "id"), count(&table, "price")), (300, 300));
        assert!((150..250).contains(&count(&table, "place.at[1]")));
    }
    let table = table_of(&samples::geo_json(&mut Random(1), 300));
    assert_eq!(count(&table, "features.id"), 300);
    assert!(count(&table, "features.geometry.coordinates[0]") > 900);
}

#[test]
fn the_members_of_flat_json_rows_are_fields() {
    let file = samples::json_array(&mut Random(1), 300);
    let Table { template, values, .. } = table_of(&file);
    let kind = template.kinds.iter().position(|kind| !kind.separators.is_empty()).unwrap();
    assert_eq!(template.kinds[kind].separators.len(), 5);
    let (pieces, mut spelled) = (template.kinds[kind].field(3).unwrap(), Strings::default());
    let renderer = Renderer::for_pieces(Arc::new(template), kind, pieces);
    renderer.render_each(&values, 0..300, &mut Default::default(), file.len(), &mut spelled).unwrap();
    assert!(spelled.iter().all(
        |member| member.is_empty() || member.starts_with(b", \"place\": {") && member.ends_with(b"null}")
    ));
    assert!(!spelled.bytes.is_empty());
}

#[test]
fn a_damaged_json_row_costs_only_itself() {
    let file = String::from_utf8(samples::json_array(&mut Random(1), 300)).unwrap();
    for damage in [r#"{"id: 70,"#, r#"{"id": [70,"#, r#"{"id": {70,"#, r#"{"id": 70},"#, r#""id": 70,"#] {
        let table = table_of(file.replace(r#"{"id": 70,"#, damage).as_bytes());
        assert!(count(&table, "price") >= 299, "{damage}");
    }
}

#[test]
fn json_layouts_are_told_apart() {
    let layout = |text: &str| shape_of(text.as_bytes()).layout();
    assert_eq!(layout(r#"[{"a":1}]"#), Layout::Json(JsonRows::Objects));
    assert_eq!(layout("{\n\"a\":1\n}\n{\n\"a\":2\n}"), Layout::Json(JsonRows::Objects));
    assert_eq!(layout("{\"a\":1}\n{\"a\":2}"), Layout::Json(JsonRows::Lines));
    assert_eq!(layout(r#"{"rows":[{"a":1},{"a":2}]}"#), Layout::Lines);
    assert!(shape_of(b"[Sun Dec 04 2005] [notice] started\n").get::<super::json::Json>().is_none());
}

#[test]
fn a_json_row_that_is_too_deep_or_too_long_costs_only_itself() {
    let file = String::from_utf8(samples::json_array(&mut Random(1), 3000)).unwrap();
    let (deep, long) = ("[".repeat(50_000) + &"]".repeat(50_000), format!("\"{}\"", "x".repeat(1_100_000)));
    for value in [deep, long] {
        let table = table_of(file.replace(r#"{"id": 2900,"#, &format!(r#"{{"id": {value},"#)).as_bytes());
        assert_eq!(count(&table, "price"), 3000);
    }
    for opening in ["[", r#"{"a":"#] {
        let file = opening.repeat(100_000).into_bytes();
        assert!(split_at(&shape_of(&file), &file, 0).is_none());
    }
}

#[test]
fn a_fixed_width_table_has_its_header_and_boundaries() {
    let file = samples::fixed_width(&mut Random(1), 300);
    let Layout::FixedWidth(layout) = shape_of(&file).layout() else { panic!("not fixed-width") };
    assert_eq!((layout.starts, layout.header), (vec![2, 4, 10, 17], 12..39));
    assert_eq!(count(&table_of(&file), "depth"), 300);
}

#[test]
fn log_templates_share_their_time() {
    let table = table_of(&samples::log(&mut Random(1), 400));
    let is_time = |spelling: &Spelling| matches!(spelling, Spelling::Numeric(numeric) if matches!(numeric.notation, apar_format::records::Notation::Time { .. }));
    let times =
        table.template.columns.iter().zip(&table.values).filter(|(column, _)| is_time(&column.spelling));
    assert_eq!(times.map(|(_, values)| values.len()).collect::<Vec<_>>(), [400]);
    // The root, lines with a time and without, three messages whatever the user, and the unended last line.
    assert_eq!(table.template.kinds.len(), 7);
}

#[test]
fn a_log_with_one_semicolon_in_each_line_is_not_delimited() {
    let line = |n: usize| {
        let path = "a".repeat(n % 7);
        format!(
            "10.0.0.{n} - - [10/Oct/2020:13:55:{n} +0000] \"GET /{path} HTTP/1.1\" 200 9 \"Fox (X11; Linux)\"\n"
        )
    };
    assert!(
        shape_of((10..60).map(line).collect::<String>().as_bytes()).get::<super::lines::Lines>().is_some()
    );
}

#[test]
fn a_fixed_width_table_that_turns_ragged_is_split_as_lines() {
    let start = samples::fixed_width(&mut Random(1), 50);
    let file = [start.clone(), b"\n".to_vec(), samples::log(&mut Random(1), 400)].concat();
    assert!(split_at(&shape_of(&start), &file, 0).is_some());
}

#[test]
fn runs_of_one_short_line_take_few_records() {
    let start = samples::obj(&mut Random(1), 20);
    let file = format!("{}1 7\n", "0\n".repeat(321)).repeat(20);
    let table = split_at(&shape_of(&start), file.as_bytes(), start.len()).unwrap();
    assert_eq!(table.record_ends.len(), 20 * (20 + 1 + 1));
}

#[test]
fn prose_has_no_columns() {
    let mut random = Random(1);
    let mut word = |_| {
        ["the ", "cat ", "sat ", "on ", "2 ", "mats. ", "Then ", "it ", "left ", "and\n"][random.below(10)]
    };
    assert!(matches!(shape_of((0..9000).map(&mut word).collect::<String>().as_bytes()), Shape::Text));
}

#[test]
fn arrays_get_columns_by_their_shape() {
    let column_lens = |order, shape| {
        let table = table_of(&samples::npy("'<i2'", order, shape, (0..12_000).map(|byte| byte as u8)));
        let columns = table.template.columns.iter().zip(&table.values);
        columns
            .filter(|(column, _)| matches!(column.spelling, Spelling::Binary(_)))
            .map(|(_, values)| values.len())
            .collect::<Vec<_>>()
    };
    assert_eq!(column_lens("False", "(2000, 3)"), [2000; 3]);
    assert_eq!(column_lens("True", "(2000, 3)"), [2000; 3]);
    assert_eq!(column_lens("False", "(3, 2000)"), [6000]);
    assert_eq!(count(&table_of(&samples::structured_npy(&mut Random(1), 99)), "at.xy[1]"), 99);
    assert!(matches!(shape_of(&samples::npy("'|O'", "False", "(9,)", [0; 72])), Shape::Binary));
}
