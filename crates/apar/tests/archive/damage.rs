//! Every flipped bit and every truncation gives an error or the right bytes.

use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use apar::{Error, Level, Observer, ReadAt, Reader, VerifyOptions};

use crate::support::{HEADER, noise, packed, prose};

/// One of each of a table, a zstd block and a stored segment.
fn files() -> [(&'static str, Vec<u8>); 4] {
    let table = (0..700)
        .map(|id| format!("{id},Oslo,{}.50\n", id % 3))
        .fold(HEADER.to_owned(), |all, row| all + &row);
    [
        ("a.csv", table.into()),
        ("b.txt", prose(1, 300)),
        ("c.bin", [&[0], &noise(1, 40)[..]].concat()),
        ("d", Vec::new()),
    ]
}

fn check(damaged: &[u8], files: &[(&str, Vec<u8>)]) {
    let mut options = VerifyOptions::default();
    options.threads = 1;
    for opened in [Reader::new(damaged.to_vec()), Reader::salvage(damaged.to_vec())] {
        let verified = opened.and_then(|reader| {
            for (name, bytes) in files {
                assert!(reader.read(name).ok().is_none_or(|read| read == *bytes));
            }
            reader.verify(&options)
        });
        assert!(verified.unwrap_err().is_damage());
    }
}

#[test]
fn every_flipped_bit_is_noticed_and_gives_no_wrong_bytes() {
    let files = files();
    let mut archive = packed(Level::Default, &files);
    for bit in 0..8 * archive.len() {
        archive[bit / 8] ^= 1 << (bit % 8);
        check(&archive, &files);
        archive[bit / 8] ^= 1 << (bit % 8);
    }
}

#[test]
fn every_truncation_is_called_one_and_gives_no_wrong_bytes() {
    let files = files();
    let archive = packed(Level::Default, &files);
    for len in 0..archive.len() {
        assert!(matches!(Reader::new(archive[..len].to_vec()), Err(Error::Truncated { .. })), "{len}");
        check(&archive[..len], &files);
    }
}

#[test]
fn a_read_that_times_out_is_tried_again() {
    struct Flaky(Vec<u8>, AtomicBool);
    impl ReadAt for Flaky {
        fn size(&self) -> io::Result<u64> {
            self.0.size()
        }

        fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
            match self.1.fetch_not(Ordering::Relaxed) {
                true => Err(io::ErrorKind::TimedOut.into()),
                false => self.0.read_exact_at(buffer, offset),
            }
        }
    }
    let reader = Reader::new(Flaky(packed(Level::Fast, &[("a", noise(1, 100_000))]), AtomicBool::new(true)));
    assert_eq!(reader.unwrap().verify(&VerifyOptions::default()).unwrap().entries, 1);
}

#[test]
fn a_file_that_grows_while_it_is_compared_is_noticed() {
    struct Appends(File);
    impl Observer for Appends {
        fn progress(&self, _: u64, _: u64) {
            (&self.0).write_all(b"more").unwrap();
        }
    }
    let (folder, bytes) = (tempfile::tempdir().unwrap(), noise(1, 3 << 20));
    let mut file = File::create(folder.path().join("a")).unwrap();
    file.write_all(&bytes).unwrap();
    let mut options = VerifyOptions::default();
    options.against = Some(folder.path().into());
    options.observer = Some(Arc::new(Appends(file)));
    options.threads = 1;
    let error = Reader::new(packed(Level::Fast, &[("a", bytes)])).unwrap().verify(&options).unwrap_err();
    assert!(error.to_string().contains("a: changed on the disk"), "{error}");
}
