//! What the writer shares, stores once, falls back on, and refuses.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use apar::{Attributes, Error, Level, Observer, PackOptions, Reader, UnpackOptions, Writer};

use crate::support::{HEADER, noise, packed, packed_len, prose, rows, table};

#[test]
fn small_tables_of_one_shape_cost_little_more_than_one_file() {
    let days: Vec<_> = (0..100).map(|day| (format!("{day:03}.csv"), table(day, 900))).collect();
    let whole = (0..100).fold(HEADER.to_owned(), |all, day| all + &rows(day, 900));
    assert!(
        packed_len(Level::Default, &days)
            < packed_len(Level::Default, &[("all.csv", whole.into())]) * 11 / 10
    );
}

#[test]
fn identical_files_are_stored_once_and_nearly_identical_ones_are_not_confused() {
    let folder = tempfile::tempdir().unwrap();
    let (small, large) = (noise(1, 600_000), noise(2, 9 << 20));
    let mut almost = large.clone();
    almost[1 << 20] ^= 1;
    let files = [("a", &small), ("b", &large), ("c", &small), ("d", &large), ("e", &almost)];
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let (paths, archive) = (files.map(|(name, _)| folder.path().join(name)), folder.path().join("all.apar"));
    let summary = apar::pack(paths, &archive, &PackOptions::default()).unwrap();
    assert!(summary.archive_bytes < (small.len() + 2 * large.len()) as u64 * 1001 / 1000);
    Reader::open(archive).unwrap().unpack(folder.path().join("out"), &UnpackOptions::default()).unwrap();
    assert!(
        files
            .iter()
            .all(|(name, bytes)| std::fs::read(folder.path().join("out").join(name)).unwrap() == **bytes)
    );
}

#[test]
fn repeated_rows_cost_no_more_than_with_zstd() {
    for (block_rows, copies) in [(500, 200), (60_000, 4)] {
        let bytes = [HEADER, &rows(1, block_rows).repeat(copies)].concat().into_bytes();
        let by_zstd = zstd::bulk::compress(&bytes, 3).unwrap().len();
        for level in [Level::Fast, Level::Default] {
            let len = packed_len(level, &[("a.csv", bytes.clone())]);
            assert!(len < by_zstd * 102 / 100 + 300, "{len} against {by_zstd} at {level:?}");
        }
    }
}

#[test]
fn repeated_noise_is_not_taken_for_incompressible() {
    assert!(packed_len(Level::Default, &[("a", noise(1, 1_500_000).repeat(4))]) < 1_600_000);
}

#[test]
fn best_is_never_larger_than_the_default() {
    for bytes in [table(1, 5000), table(2, 10), prose(3, 100_000), noise(4, 100_000)] {
        let files = [("file", bytes)];
        assert!(packed_len(Level::Best, &files) <= packed_len(Level::Default, &files));
    }
}

#[test]
fn no_content_is_refused() {
    let wide = |cell: &str| vec![cell; 100_000].join(",") + "\n";
    let files = [
        ("line.txt", vec![b'x'; 20 << 20]),
        ("late-line.csv", [table(1, 20_000), vec![b'x'; 90 << 20], table(2, 10)].concat()),
        ("wide.csv", [wide("a"), wide("1"), wide("2")].concat().into()),
        ("deep.json", ["[".repeat(100_000), "]".repeat(100_000)].concat().into()),
    ];
    assert!(packed_len(Level::Fast, &files) < 200_000);
}

#[test]
fn a_bad_name_or_a_short_reader_costs_only_that_entry() {
    let (mut archive, plain) = (Vec::new(), Attributes::default());
    let mut writer = Writer::new(&mut archive, &PackOptions::default()).unwrap();
    writer.add_bytes("a", plain, b"first").unwrap();
    for name in ["a", "../b", "/b", ""] {
        assert!(matches!(writer.add_bytes(name, plain, b"x"), Err(Error::InvalidInput { .. })), "{name}");
    }
    for size in [10, 20 << 20] {
        assert!(matches!(
            writer.add_reader("b", plain, size + 1, &vec![0; size as usize][..]),
            Err(Error::Io(_))
        ));
    }
    writer.add_bytes("b", plain, b"second").unwrap();
    writer.finish().unwrap();
    let reader = Reader::new(archive).unwrap();
    assert_eq!(reader.verify(&Default::default()).unwrap().entries, 2);
    assert_eq!(reader.read("b").unwrap(), b"second");
}

#[test]
fn an_entry_below_a_file_is_refused() {
    let mut writer = Writer::new(Vec::new(), &PackOptions::default()).unwrap();
    ["a/b/c", "a.b", "a"]
        .into_iter()
        .for_each(|name| writer.add_bytes(name, Attributes::default(), b"").unwrap());
    assert!(matches!(writer.finish(), Err(Error::InvalidInput { .. })));
}

#[test]
fn a_cancelled_unpack_leaves_no_partial_file() {
    struct StopsAtFirstProgress(AtomicBool);
    impl Observer for StopsAtFirstProgress {
        fn progress(&self, _: u64, _: u64) {
            self.0.store(true, Ordering::Relaxed);
        }

        fn is_cancelled(&self) -> bool {
            self.0.swap(false, Ordering::Relaxed)
        }
    }
    let (folder, mut options) = (tempfile::tempdir().unwrap(), UnpackOptions::default());
    options.threads = 1;
    options.observer = Some(Arc::new(StopsAtFirstProgress(AtomicBool::new(false))));
    let reader = Reader::new(packed(Level::Fast, &[("a", noise(1, 4 << 20))])).unwrap();
    assert!(matches!(reader.unpack(&folder, &options), Err(Error::Cancelled)));
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
