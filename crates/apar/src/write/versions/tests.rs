//! Versions cost little, and read and answer as if each were packed alone.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use apar_format::{Attributes, ReadAt};
use fastrand::Rng;

use crate::{Level, PackOptions, Reader, Writer};

fn options() -> PackOptions {
    PackOptions { level: Level::Fast, ..PackOptions::default() }
}

fn packed(name: &str, versions: &[Vec<u8>]) -> Vec<u8> {
    let mut archive = Vec::new();
    let mut writer = Writer::new(&mut archive, &options()).unwrap();
    for (number, bytes) in versions.iter().enumerate() {
        writer.add_bytes(format!("{number}/{name}"), Attributes::default(), bytes).unwrap();
    }
    assert_eq!(writer.finish().unwrap().mismatches, 0);
    archive
}

/// What some queries of a file give.
fn answers(reader: &Reader, name: &str) -> Vec<String> {
    let Ok(table) = reader.open_table(name) else { return Vec::new() };
    let (count, mut random) = (table.row_count(), Rng::with_seed(1));
    let mut answers = vec![format!("{count} {:?}", table.schema().ok())];
    assert_eq!(table.segment_rows().iter().map(|rows| rows.end - rows.start).sum::<u64>(), count);
    let some = (0..20).map(|_| random.u64(..=count)).map(|start| start..start + 1 + start % 150);
    for rows in some.chain(std::iter::once(0..count)) {
        let mut text = Vec::new();
        table.copy_rows(rows.clone(), None, &mut text).unwrap();
        if let Ok(fields) = table.schema() {
            let last = [fields.len() - 1];
            table
                .copy_header(None, &mut text)
                .and(table.copy_rows(rows.clone(), Some(&last), &mut text))
                .unwrap();
            let batches = table.batches(&fields, rows.clone()).unwrap().map(|batch| batch.unwrap().rows);
            assert!(batches.flatten().eq(rows.start..rows.end.min(count)));
        }
        answers.push(String::from_utf8_lossy(&text).into());
    }
    answers
}

/// Checks all that the versions give back, and returns what they take as a multiple of the first alone.
#[track_caller]
fn cost(name: &str, versions: &[Vec<u8>]) -> f64 {
    let together = Reader::new(packed(name, versions)).unwrap();
    together.verify(&Default::default()).unwrap();
    let mut sizes = Vec::new();
    for (number, bytes) in versions.iter().enumerate() {
        let (alone, own) =
            (Reader::new(packed(name, &versions[number..=number])).unwrap(), format!("{number}/{name}"));
        assert!(together.read(&own).unwrap() == *bytes, "{own}");
        assert!(answers(&together, &own) == answers(&alone, &format!("0/{name}")), "{own}");
        sizes.push(alone.archive_size());
    }
    together.archive_size() as f64 / sizes[0] as f64
}

/// Each has one in a hundred of the rows before changed, dropped or added, and some more at its end.
fn edited(count: usize, rows: usize, row: impl Fn(&mut Rng) -> String) -> Vec<Vec<String>> {
    let random = &mut Rng::with_seed(1);
    let mut versions = vec![(0..rows).map(|_| row(random)).collect::<Vec<_>>()];
    while versions.len() < count {
        let mut next = versions[versions.len() - 1].clone();
        for _ in 0..rows / 100 {
            let at = random.usize(..next.len());
            next.splice(at..at + random.usize(..2), (0..random.usize(..2)).map(|_| row(random)));
        }
        next.extend((0..3).map(|_| row(random)));
        versions.push(next);
    }
    versions
}

fn numbers(random: &mut Rng) -> [u32; 4] {
    [(); 4].map(|()| random.u32(..100_000_000))
}

fn csv_row(random: &mut Rng) -> String {
    let ([a, b, c, d], town) =
        (numbers(random), ["Oslo", "\"Washington,\nD.C.\"", "5\" nail"][random.usize(..3)]);
    format!("{a},{town},{b},{c},{d}.5\r\n")
}

fn json_row(random: &mut Rng) -> String {
    let [a, b, c, d] = numbers(random);
    format!(r#"{{"a":{a},"b":[{b},{c}],"d":"x{d}"}}"#)
}

#[test]
fn versions_of_any_text_cost_little_and_answer_alike() {
    let fixed_row = |random: &mut Rng| numbers(random).map(|number| format!("{number:12}")).concat() + "\n";
    let line =
        |random: &mut Rng| (0..random.usize(..90)).map(|_| random.alphabetic()).collect::<String>() + "\n";
    type Row<'a> = &'a dyn Fn(&mut Rng) -> String;
    let shapes: [(&str, Row, [&str; 3]); 7] = [
        ("a.csv", &csv_row, ["a,town,b,c,d\r\n", "", ""]),
        ("a.jsonl", &json_row, ["", "\n", "\n"]),
        ("a.json", &json_row, ["[", ",", "]"]),
        ("document.json", &json_row, [r#"{"one":{"two":[["#, "],[", "]]}}"]),
        ("fixed.txt", &fixed_row, ["", "", ""]),
        ("lines.txt", &line, ["", "", ""]),
        ("line.txt", &|random| format!("{:x}", random.u128(..)), ["", "", ""]),
    ];
    for (name, row, [start, between, end]) in shapes {
        let join = |rows: &Vec<String>| [start, &rows.join(between), end].concat().into_bytes();
        let cost = cost(name, &edited(4, 8000, row).iter().map(join).collect::<Vec<_>>());
        assert!(cost < 1.2, "{name}: {cost}");
    }
}

#[test]
fn another_header_or_delimiter_is_not_confused_with_the_first() {
    let rows = edited(1, 3000, |random| numbers(random).map(|number| number.to_string()).join(",") + ";x\n")
        [0]
    .concat();
    let headers = ["title\na,b,c,d\n", "title\na,b,c,e\n", "", "a,b,c,d\na,b,c,d\n"];
    assert!(cost("a.csv", &headers.map(|header| [header, &rows].concat().into_bytes())) < 1.1);
    cost("a.csv", &["a,b,c,d\n", "left;right\n"].map(|header| [header, &rows].concat().into_bytes()));
}

#[test]
fn blocks_of_rows_that_come_again_are_stored_once() {
    let (rows, mut random) = (&edited(1, 8000, csv_row)[0], Rng::with_seed(2));
    let block = |_| rows.chunks(400).nth(random.usize(..20)).unwrap().concat();
    let (once, again) =
        (["a,town,b,c,d\r\n", &rows.concat()].concat(), (0..60).map(block).collect::<String>());
    let repeated = [once.as_bytes(), again.as_bytes()].concat();
    assert!(
        packed("a.csv", std::slice::from_ref(&repeated)).len()
            < packed("a.csv", &[once.into()]).len() * 21 / 20
    );
    let reader = Reader::new(packed("a.csv", std::slice::from_ref(&repeated))).unwrap();
    let (table, mut text) = (reader.open_table("0/a.csv").unwrap(), Vec::new());
    table.copy_rows(8000.., None, &mut text).unwrap();
    assert!(text == again.as_bytes() && reader.read("0/a.csv").unwrap() == repeated);
}

#[test]
fn files_on_disk_are_matched_across_others_and_across_stretches() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Rng::with_seed(1));
    let mut noise = |len: usize| {
        let mut bytes = vec![0; len];
        random.fill(&mut bytes);
        bytes
    };
    let (large, small) = (noise(34 << 20), noise(3000));
    let moved = [&large[20 << 20..], b"new", &large[..20 << 20]].concat();
    let files = [
        ("a", &small),
        ("b", &large),
        ("c", &moved),
        ("d", &[&small[..900], b"new", &small[900..]].concat()),
    ];
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let archive = folder.path().join("all.apar");
    let summary = crate::pack(files.map(|(name, _)| folder.path().join(name)), &archive, &options()).unwrap();
    assert!(summary.archive_bytes < (large.len() + small.len()) as u64 * 1001 / 1000);
    let reader = Reader::open(archive).unwrap();
    assert!(files.iter().all(|(name, bytes)| reader.read(name).unwrap() == **bytes));
    assert_eq!(reader.entry("d").unwrap().content().unwrap().extents.len(), 3);
}

#[test]
fn an_earlier_file_that_has_changed_is_not_copied_from() {
    let (folder, mut archive, mut first) = (tempfile::tempdir().unwrap(), Vec::new(), vec![0; 100_000]);
    Rng::with_seed(1).fill(&mut first);
    let (path, mut second) = (folder.path().join("first"), first.clone());
    second[50_000] ^= 1;
    let mut writer = Writer::new(&mut archive, &options()).unwrap();
    std::fs::write(&path, &first).unwrap();
    writer.add_paths([&path]).unwrap();
    std::fs::write(&path, &second).unwrap();
    writer.add_bytes("second", Attributes::default(), &second).and(writer.finish()).unwrap();
    assert!(Reader::new(archive).unwrap().read("second").unwrap() == second);
}

#[test]
fn many_short_extents_read_no_page_over_and_over() {
    struct Counting(Vec<u8>, AtomicUsize);
    impl ReadAt for Counting {
        fn size(&self) -> std::io::Result<u64> {
            self.0.size()
        }

        fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> std::io::Result<()> {
            self.1.fetch_add(buffer.len(), Ordering::Relaxed);
            self.0.read_exact_at(buffer, offset)
        }
    }
    let join = |rows: &Vec<String>| ["a,town,b,c,d\r\n", &rows.concat()].concat().into_bytes();
    let archive = packed("a.csv", &edited(3, 40_000, csv_row).iter().map(join).collect::<Vec<_>>());
    let uses: [&dyn Fn(&Reader); 3] = [
        &|reader| drop(reader.read("2/a.csv").unwrap()),
        &|reader| _ = reader.verify(&Default::default()).unwrap(),
        &|reader| {
            let table = reader.open_table("2/a.csv").unwrap();
            assert!(table.batches(&table.schema().unwrap(), ..).unwrap().map(Result::unwrap).count() < 10);
            assert!(table.segment_rows().len() < 3);
        },
    ];
    for work in uses {
        let source = Arc::new(Counting(archive.clone(), AtomicUsize::new(0)));
        let reader = Reader::new(source.clone()).unwrap();
        assert!(reader.entry("2/a.csv").unwrap().content().unwrap().extents.len() > 500);
        work(&reader);
        assert!(source.1.load(Ordering::Relaxed) < 3 * archive.len());
    }
}

#[test]
fn a_version_is_salvaged_without_the_index() {
    let join = |rows: &Vec<String>| rows.join("\n").into_bytes();
    let versions: Vec<_> = edited(3, 5000, json_row).iter().map(join).collect();
    let archive = packed("a.jsonl", &versions);
    let index = memchr::memmem::rfind(&archive, b"\xa7\x9c\xe1I").unwrap();
    assert!(Reader::salvage(archive[..index].to_vec()).unwrap().read("2/a.jsonl").unwrap() == versions[2]);
}
