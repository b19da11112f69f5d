//! Any part of any entry can be read, and costs little.

use std::io::{Read, Seek, SeekFrom};

use apar::{Level, Reader, UnpackOptions};

use crate::support::{Counting, noise, packed, prose, table};

#[test]
fn threads_read_any_range_across_pages_segments_and_files() {
    let files = [
        ("one.csv", table(1, 40_000)),
        ("two.csv", table(2, 9_000)),
        ("long.txt", prose(3, 9 << 20)),
        ("noise", noise(4, 9 << 20)),
        ("short.txt", prose(5, 100)),
    ];
    let reader = Reader::new(packed(Level::Fast, &files)).unwrap();
    std::thread::scope(|scope| {
        for (name, bytes) in &files {
            let (mut stream, mut random) = (reader.open_entry(name).unwrap(), fastrand::Rng::with_seed(1));
            scope.spawn(move || {
                for _ in 0..60 {
                    let start = random.usize(..bytes.len());
                    let len = random.usize(..1 << 21) >> random.u32(..20);
                    let (mut read, mut copied) = (Vec::new(), Vec::new());
                    stream.seek(SeekFrom::End(start as i64 - bytes.len() as i64)).unwrap();
                    stream.by_ref().take(len as u64).read_to_end(&mut read).unwrap();
                    stream.copy_range(start as u64..(start + len) as u64, &mut copied).unwrap();
                    assert!(read == bytes[start..bytes.len().min(start + len)] && read == copied);
                }
                assert!(stream.seek(SeekFrom::Current(i64::MIN)).is_err());
            });
        }
    });
}

#[test]
fn a_few_bytes_take_few_requests_and_come_from_the_cache_again() {
    let archive = packed(Level::Default, &[("a.csv", table(1, 300_000)), ("b", noise(1, 100_000))]);
    let (reader, source) = Counting::open(archive);
    let read =
        || reader.open_entry("a.csv").unwrap().copy_range(3_000_000..3_000_100, &mut Vec::new()).unwrap();
    assert_eq!(read(), 100);
    let (requests, bytes) = source.take();
    assert!(requests <= 4 && bytes < reader.archive_size() as usize / 8, "{requests} for {bytes} bytes");
    assert_eq!((read(), source.take()), (100, (0, 0)));
}

#[test]
fn one_of_many_entries_reads_little_and_all_of_them_each_page_once() {
    let name = |number: u64| format!("{:02}/{number:05}", number / 1000);
    let files: Vec<_> = (0..20_000).map(|number| (name(number), noise(number, 100))).collect();
    let (reader, source) = Counting::open(packed(Level::Fast, &files));
    let (size, folder) = (reader.archive_size() as usize, tempfile::tempdir().unwrap());
    let mut options = UnpackOptions::default();
    options.patterns = vec![name(12_345).into()];
    assert_eq!(reader.unpack(&folder, &options).unwrap().entries, 1);
    assert_eq!(std::fs::read(folder.path().join(name(12_345))).unwrap(), files[12_345].1);
    assert!(source.take().1 < size / 6);
    let names = |prefix: &str| reader.entries_with_prefix(prefix).map(|entry| entry.unwrap().name().to_vec());
    assert!(names("").eq(files.iter().map(|(name, _)| name.as_bytes())));
    assert_eq!(["07/", "07/0799", "7", "!"].map(|prefix| names(prefix).count()), [1000, 10, 0, 0]);
    source.take();
    // Verifying reads everything twice: once as sections, and once as entries.
    assert_eq!(reader.verify(&Default::default()).unwrap().entries, 20_000);
    assert!(source.take().1 < 2 * size);
}

#[test]
fn an_empty_archive_is_valid() {
    let reader = Reader::new(packed(Level::Default, &[] as &[(&str, Vec<u8>)])).unwrap();
    assert_eq!((reader.entries().count(), reader.find("a").unwrap()), (0, None));
    assert_eq!(reader.verify(&Default::default()).unwrap().entries, 0);
}
