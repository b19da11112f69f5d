//! Each storage against the plainest one, and that against readers that share no code with it.

use std::ops::Range;

use apar_format::container::head::Codec;
use apar_format::query::{DataType, Field, TableReader, TimeUnit};
use fastrand::Rng;

use super::storage::{STORAGES, store};
use super::{samples, spelled, values};

/// All rows, then some on both sides of each segment's end, then random ones.
fn ranges(table: &TableReader, random: &mut Rng) -> Vec<Range<u64>> {
    let count = table.row_count();
    let ends = table.segment_rows().into_iter().map(|rows| rows.end.saturating_sub(2)..rows.end + 2);
    let anywhere = (0..6).map(|_| {
        let (start, most) = (random.u64(..=count), if random.bool() { 12 } else { count });
        start..start + random.u64(..=most)
    });
    std::iter::once(0..count).chain(ends).chain(anywhere).collect()
}

fn some_columns(count: usize, random: &mut Rng) -> Vec<usize> {
    (0..random.usize(1..5)).map(|_| random.usize(..count)).collect()
}

/// Returns the table in its plainest storage.
fn check_storages(name: &str, text: &[u8]) -> TableReader {
    let (plain, random) = (store(name, text, STORAGES[0]), &mut Rng::with_seed(1));
    let schema = plain.schema().unwrap();
    let all_values = values(&plain, &schema, ..).unwrap();
    for codecs in &STORAGES[1..] {
        let table = store(name, text, codecs);
        assert_eq!(table.row_count(), plain.row_count());
        assert_eq!(table.schema().unwrap(), schema, "{codecs:?}");
        for (number, rows) in ranges(&table, random).into_iter().enumerate() {
            let columns =
                if number == 0 { (0..schema.len()).collect() } else { some_columns(schema.len(), random) };
            for columns in [None, Some(&columns[..])] {
                let is_same =
                    spelled(&table, rows.clone(), columns) == spelled(&plain, rows.clone(), columns);
                assert!(is_same, "{codecs:?}, rows {rows:?}, columns {columns:?}");
            }
            let fields = table.fields(&columns).unwrap();
            for (field, found) in fields.iter().zip(values(&table, &fields, rows.clone()).unwrap()) {
                let wanted = &all_values[field.position]
                    [rows.start as usize..rows.end.min(plain.row_count()) as usize];
                assert_eq!(found.len(), wanted.len());
                assert_eq!(found.iter().zip(wanted).find(|(a, b)| a != b), None, "{codecs:?}, {field:?}");
            }
        }
    }
    plain
}

fn csv_records(text: &[u8], delimiter: u8) -> Vec<csv::ByteRecord> {
    let reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text);
    reader.into_byte_records().map(Result::unwrap).collect()
}

fn check_against_csv(table: &TableReader, text: &str, delimiter: u8) {
    let (records, random) = (csv_records(text.as_bytes(), delimiter), &mut Rng::with_seed(2));
    assert_eq!(table.row_count() as usize, records.len() - 1);
    for rows in ranges(table, random) {
        let wanted = records[1..].iter().take(rows.end as usize).skip(rows.start as usize);
        let wanted = || records[..1].iter().chain(wanted.clone());
        assert!(csv_records(&spelled(table, rows.clone(), None), delimiter).iter().eq(wanted()), "{rows:?}");
        // A line of one empty field would be blank, which that reader skips.
        let columns = [some_columns(table.column_names().unwrap().len(), random), vec![0]].concat();
        let picked =
            wanted().map(|record| columns.iter().map(|&at| record.get(at).unwrap_or_default()).collect());
        let found = csv_records(&spelled(table, rows.clone(), Some(&columns)), delimiter);
        assert!(found == picked.collect::<Vec<csv::ByteRecord>>(), "{rows:?}, {columns:?}");
    }
}

fn types(table: &TableReader) -> Vec<String> {
    table.schema().unwrap().iter().map(|field| format!("{} {}", field.name, field.data_type)).collect()
}

#[test]
fn every_type_reads_alike_from_every_storage() {
    let text = samples::delimited(3, 5000, "\r\n");
    let table = check_storages("a.csv", text.as_bytes());
    assert_eq!(types(&table), samples::COLUMNS.map(|(name, data_type, _)| format!("{name} {data_type}")));
    check_against_csv(&table, &text, b',');

    let (schema, records) = (table.schema().unwrap(), csv_records(text.as_bytes(), b','));
    for (field, found) in schema.iter().zip(values(&table, &schema, ..).unwrap()) {
        for (record, found) in records[1..].iter().zip(found) {
            let cell = str::from_utf8(&record[field.position]).unwrap();
            match field.data_type {
                DataType::Text => assert_eq!(found, cell),
                _ if ["", "NA", "NaN"].contains(&cell) => assert_eq!(found, "∅"),
                DataType::Integer | DataType::Decimal { scale: 0 } => assert_eq!(found, cell),
                DataType::Float => assert_eq!(found, format!("{:?}", cell.parse::<f64>().unwrap())),
                _ => {}
            }
        }
    }
}

#[test]
fn a_type_that_the_caller_picks_fits_or_fails_alike() {
    let text = samples::delimited(4, 1200, "\n");
    let [plain, table] = [Codec::Stored, Codec::Table].map(|codec| store("a.csv", text.as_bytes(), &[codec]));
    let stamps = [(TimeUnit::Second, true), (TimeUnit::Nanosecond, true), (TimeUnit::Microsecond, false)];
    let others = [
        DataType::Integer,
        DataType::Float,
        DataType::Decimal { scale: 2 },
        DataType::Date,
        DataType::Binary,
    ];
    for data_type in others.into_iter().chain(stamps.map(|(unit, utc)| DataType::Timestamp { unit, utc })) {
        for position in 0..samples::COLUMNS.len() {
            let read = |table| {
                values(table, &[Field::new("", position, data_type)], ..).map_err(|error| error.to_string())
            };
            assert!(read(&table) == read(&plain), "column {position} as {data_type}");
        }
    }
}

#[test]
fn untidy_rows_read_alike() {
    for (seed, rows, rarity) in [(1, 40_000, 9000), (3, 3000, 2000), (5, 2000, 40), (6, 2000, 300)] {
        let text = samples::untidy(seed, rows, rarity);
        check_against_csv(&check_storages("a.csv", text.as_bytes()), &text, b';');
    }
}

#[test]
fn a_row_that_repeats_the_header_counts_towards_types() {
    let rows = |range: Range<u32>| range.map(|row| format!("{row},{}\n", row % 7)).collect::<String>();
    let text = format!("a,b\n{}a,b\n{}", rows(0..900), rows(900..4000));
    assert_eq!(types(&check_storages("a.csv", text.as_bytes())), ["a text", "b text"]);
}

#[test]
fn utf16_reads_like_utf8() {
    let text = samples::delimited(5, 1200, "\r\n");
    let narrow = store("a.csv", text.as_bytes(), &[Codec::Stored]);
    for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let widen =
            |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(to_bytes).collect::<Vec<u8>>();
        let (wide, schema) = (check_storages("a.csv", &widen(&text)), narrow.schema().unwrap());
        assert_eq!(wide.schema().unwrap(), schema);
        assert!(values(&wide, &schema, ..).unwrap() == values(&narrow, &schema, ..).unwrap());
        for columns in [None, Some(&[26, 0][..])] {
            let wanted = widen(str::from_utf8(&spelled(&narrow, 7..90, columns)).unwrap());
            assert_eq!(spelled(&wide, 7..90, columns), wanted);
        }
    }
}

#[test]
fn json_records_read_alike() {
    for (has_lists, is_array) in [(false, false), (false, true), (true, false), (true, true)] {
        let rows = samples::json_rows(6, if has_lists { 1500 } else { 14_000 }, has_lists);
        let text = if is_array { format!("[\n{}\n]\n", rows.join(",\n")) } else { rows.join("\n") + "\n" };
        let table = check_storages("a.json", text.as_bytes());
        assert_eq!(
            types(&table),
            ["id integer", "size float", "name text", "day date", "at text", "late boolean"]
        );
        assert!(spelled(&table, 598..603, None) == (rows[598..603].join("\n") + "\n").as_bytes());
        let picked = String::from_utf8(spelled(&table, .., Some(&[5, 0]))).unwrap();
        for (number, (row, line)) in rows.iter().zip(picked.lines()).enumerate() {
            let late = ["true", "false"].into_iter().find(|late| row.contains(late));
            let late = late.map_or(String::new(), |late| format!(r#""late":{late},"#));
            assert_eq!(line, format!(r#"{{{late}"id":{number}}}"#));
        }
    }
}

#[test]
fn fixed_width_reads_alike() {
    let text = samples::fixed_width(7, 3000);
    let table = check_storages("a.txt", text.as_bytes());
    assert_eq!(types(&table), ["id integer", "size float", "town text", "level integer"]);
    let picked = String::from_utf8(spelled(&table, .., Some(&[3, 1]))).unwrap();
    let words = |line: &'_ str| line.split_whitespace().map(String::from).collect::<Vec<_>>();
    assert!(
        picked.lines().map(words).eq(text.lines().map(words).map(|all| vec![all[3].clone(), all[1].clone()]))
    );
}

#[test]
fn lines_read_alike() {
    let document = format!(
        "{{\"a\": [{}], \"b\": 1}}",
        samples::json_rows(8, 9000, false).join(",\n").replace(" \"day", "\n\"day")
    );
    for (name, text) in [("a.log", samples::log(9, 9000) + "no line end"), ("a.json", document)] {
        let (lines, random): (Vec<_>, _) = (text.split_inclusive('\n').collect(), &mut Rng::with_seed(3));
        for codecs in STORAGES {
            let table = store(name, text.as_bytes(), codecs);
            assert_eq!(table.row_count() as usize, lines.len());
            for rows in ranges(&table, random) {
                let wanted = lines[rows.start as usize..lines.len().min(rows.end as usize)].concat();
                assert!(spelled(&table, rows.clone(), None) == wanted.as_bytes(), "{codecs:?}, {rows:?}");
            }
        }
    }
}
