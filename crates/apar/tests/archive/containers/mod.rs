//! Packing gzip, zip and tar files by their content.

mod samples;

use apar::{Attributes, Error, Level, PackOptions, Reader, Revision, VerifyOptions, Writer};
use samples::{gzip, tar, zip};

use crate::support::{Counting, HEADER, noise, packed, packed_len, prose, rows, table};

/// An archive of these files, which must come back and pass verifying.
fn checked(files: &[(&str, Vec<u8>)]) -> Reader {
    let reader = Reader::new(packed(Level::Default, files)).unwrap();
    assert!(files.iter().all(|(name, bytes)| reader.read(name).unwrap() == *bytes));
    assert_eq!(reader.verify(&VerifyOptions::default()).unwrap().entries, files.len() as u64);
    reader
}

fn members(reader: &Reader) -> Vec<String> {
    reader.members().unwrap().map(|member| apar::escape(member.unwrap().name())).collect()
}

fn packed_with(options: &PackOptions, files: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = Vec::new();
    let mut writer = Writer::new(&mut archive, options).unwrap();
    files.iter().for_each(|(name, bytes)| writer.add_bytes(name, Attributes::default(), bytes).unwrap());
    writer.finish().unwrap();
    archive
}

#[test]
fn a_container_takes_little_more_than_its_content() {
    let content = table(1, 30_000);
    let alone = packed_len(Level::Default, &[("a.csv", content.clone())]);
    let held: [(&str, &[u8]); 1] = [("a.csv", &content)];
    for container in [gzip(&content), zip(&held), tar(&held), gzip(&tar(&held))] {
        let len = packed_len(Level::Default, &[("a", container)]);
        assert!(len < alone + alone / 10, "{len} against {alone}");
    }
}

#[test]
fn members_are_listed_read_and_queried_at_every_depth() {
    let (content, text) = (table(2, 500), prose(2, 3000));
    let inner = zip(&[("t.csv.gz", &gzip(&content)), ("raw.npy", &text), ("empty", b"")]);
    let outer = gzip(&tar(&[("./d/in.zip", &inner), ("note", b"old"), ("../out", b"x"), ("note", &text)]));
    let reader = checked(&[("all.tgz", outer), ("one.zip", zip(&[("t.csv", &content)]))]);
    let names = [
        "d/in.zip",
        "d/in.zip/empty",
        "d/in.zip/raw.npy",
        "d/in.zip/t.csv.gz",
        "d/in.zip/t.csv.gz/t.csv",
        "note",
    ];
    assert_eq!(members(&reader)[..6], names.map(|name| format!("all.tgz/{name}")));
    assert_eq!(members(&reader)[6..], ["one.zip/t.csv"]);
    assert!(
        reader.read("all.tgz/d/in.zip").unwrap() == inner && reader.read("all.tgz/note").unwrap() == text
    );
    assert_eq!(reader.find("one.zip/t.csv").unwrap(), None);
    for name in ["one.zip", "one.zip/t.csv", "all.tgz/d/in.zip/t.csv.gz"] {
        let mut out = Vec::new();
        reader.open_table(name).unwrap().copy_rows(0..3, None, &mut out).unwrap();
        assert_eq!(out, rows(2, 3).as_bytes(), "{name}");
    }
    assert!(reader.open_table("all.tgz").unwrap_err().to_string().contains("holds several files"));
    assert!(
        matches!(reader.entry("one.zip/t.cvs"), Err(Error::NotFound { nearest, .. }) if nearest[0] == "one.zip/t.csv")
    );
    let inspection = reader.inspect().unwrap();
    assert_eq!((inspection.files, inspection.revision), (2, Revision::V1_1));
    assert!(inspection.index_bytes < 1000 && inspection.groups.iter().any(|group| group.codec == "deflate"));
}

#[test]
fn the_streams_of_a_gzip_file_are_one_table_and_rows_need_none_of_them() {
    let content = table(3, 150_000);
    let blocks = content.chunks(60_000).chain([&[][..]]).flat_map(gzip).chain(*b"after the end");
    let file: Vec<u8> = blocks.collect();
    let (reader, source) = Counting::open(packed(Level::Default, &[("a.csv.gz", file.clone())]));
    let (table, mut out) = (reader.open_table("a.csv.gz").unwrap(), Vec::new());
    table.copy_header(None, &mut out).unwrap();
    assert_eq!((table.row_count(), &out[..]), (150_000, HEADER.as_bytes()));
    assert!(source.take().1 < reader.archive_size() as usize / 2);
    assert!(reader.read("a.csv.gz/a.csv").unwrap() == content && reader.read("a.csv.gz").unwrap() == file);
}

#[test]
fn containers_are_opened_four_deep() {
    let nested = (0..6).fold(table(4, 200), |inner, _| gzip(&inner));
    assert_eq!(members(&checked(&[("a", nested)])), ["a/a", "a/a/a", "a/a/a/a", "a/a/a/a/a"]);
}

#[test]
fn what_is_broken_or_does_not_pay_stays_closed() {
    let sound = gzip(&table(5, 2000));
    let mut wrong_checksum = sound.clone();
    wrong_checksum[sound.len() - 6] ^= 1;
    let bomb = gzip(&vec![b'\n'; 1 << 20]).repeat(33);
    for file in [wrong_checksum, sound[..sound.len() / 2].to_vec(), gzip(&noise(5, 100_000)), bomb] {
        assert_eq!(members(&checked(&[("a.gz", file)])), [""; 0]);
    }
    let mixed = zip(&[("noise", &noise(5, 100_000)), ("a.csv", &table(5, 2000))]);
    assert_eq!(members(&checked(&[("a.zip", mixed)])), ["a.zip/a.csv", "a.zip/noise.raw"]);
}

#[test]
fn the_fast_level_and_the_first_revision_open_only_what_is_not_deflated() {
    let content = table(6, 2000);
    let files =
        [("a.gz", gzip(&content)), ("b.tar", tar(&[("b", &content)])), ("c.zip", zip(&[("c", &content)]))];
    let (mut fast, mut old) = (PackOptions::default(), PackOptions::default());
    (fast.level, old.compat) = (Level::Fast, Some(Revision::V1_0));
    let [fast, old] = [fast, old].map(|options| Reader::new(packed_with(&options, &files)).unwrap());
    assert_eq!([members(&fast), members(&old)], [["b.tar/b"]; 2]);
    assert_eq!(old.inspect().unwrap().revision, Revision::V1_0);
}

#[test]
fn any_number_of_threads_gives_the_same_archive() {
    let long = gzip(&tar(&[("long.txt", &prose(7, 9 << 20)), ("a.gz", &gzip(&table(7, 900)))]));
    let files = [("a.gz", gzip(&table(8, 900))), ("long.tgz", long.clone()), ("same.tgz", long)];
    let [one, three] = [1, 3].map(|threads| {
        let mut options = PackOptions::default();
        options.threads = threads;
        packed_with(&options, &files)
    });
    assert!(one == three);
    let reader = Reader::new(one).unwrap();
    assert!(reader.read("same.tgz").unwrap() == files[2].1 && members(&reader).len() == 7);
}

#[test]
fn a_container_comes_back_whichever_byte_is_changed() {
    let (content, random) = (table(9, 40), &mut fastrand::Rng::with_seed(9));
    let held: [(&str, &[u8]); 2] = [("a.npy", &gzip(&content)), ("b.csv", &content)];
    let mut files = Vec::new();
    for sound in [zip(&held), tar(&held), [gzip(&content), gzip(&zip(&held))].concat()] {
        for _ in 0..300 {
            let mut file = sound.clone();
            file[random.usize(..sound.len())] = [0, 0xff, random.u8(..)][random.usize(..3)];
            file.truncate(if random.u8(..10) == 0 { random.usize(..sound.len()) } else { sound.len() });
            files.push((files.len().to_string(), file));
        }
    }
    checked(&files.iter().map(|(name, file)| (name.as_str(), file.clone())).collect::<Vec<_>>());
}

#[test]
fn damage_costs_a_container_only_if_it_needs_those_bytes() {
    let files = [("a.gz", gzip(&table(10, 2000))), ("b", noise(10, 100))];
    let sound = packed(Level::Default, &files);
    let find = |wanted: &[u8]| sound.windows(wanted.len()).position(|bytes| bytes == wanted).unwrap();
    let damaged = |at: usize| [&sound[..at], &[!sound[at]], &sound[at + 1..]].concat();

    let reader = Reader::new(damaged(find(b"memberpage") + 12)).unwrap();
    assert!(reader.read("a.gz").unwrap() == files[0].1 && reader.open_table("a.gz").unwrap_err().is_damage());
    assert!(reader.verify(&VerifyOptions::default()).is_err());

    let reader = Reader::new(damaged(find(b"\xa7\x9c\xe1P") + 12)).unwrap();
    assert!(reader.read("a.gz").unwrap_err().is_damage() && reader.read("b").is_ok());

    let reader = Reader::salvage(sound[..find(b"\xa7\x9c\xe1I")].to_vec()).unwrap();
    assert!(reader.read("a.gz").unwrap() == files[0].1 && members(&reader).is_empty());
}
