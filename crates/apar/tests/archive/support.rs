//! Data to pack, and a source that counts what is read.

use std::fmt::Write;
use std::io;
use std::sync::{Arc, Mutex};

use apar::{Attributes, Level, PackOptions, ReadAt, Reader, Writer};

pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

pub const HEADER: &str = "id,town,price\n";

/// A table's rows, without its header.
pub fn rows(seed: u64, count: usize) -> String {
    let (mut random, mut text) = (fastrand::Rng::with_seed(seed), String::new());
    for id in 0..count {
        let town = ["Oslo", "Lima", "\"Washington,\nD.C.\""][random.usize(..3)];
        writeln!(text, "{id},{town},{}.{:02}", random.u32(..500), random.u32(..100)).unwrap();
    }
    text
}

pub fn table(seed: u64, count: usize) -> Vec<u8> {
    [HEADER, &rows(seed, count)].concat().into()
}

pub fn prose(seed: u64, len: usize) -> Vec<u8> {
    let words =
        ["the ", "river ", "runs ", "past ", "a ", "mill ", "and ", "then ", "the ", "sea.\n", "slowly "];
    let mut random = fastrand::Rng::with_seed(seed);
    std::iter::repeat_with(|| words[random.usize(..words.len())].bytes()).flatten().take(len).collect()
}

pub fn packed(level: Level, files: &[(impl AsRef<[u8]>, Vec<u8>)]) -> Vec<u8> {
    let (mut archive, mut options) = (Vec::new(), PackOptions::default());
    options.level = level;
    let mut writer = Writer::new(&mut archive, &options).unwrap();
    for (name, bytes) in files {
        writer.add_bytes(name, Attributes::default(), bytes).unwrap();
    }
    assert_eq!(writer.finish().unwrap().mismatches, 0);
    archive
}

/// The size of an archive of these files, which must come back.
pub fn packed_len(level: Level, files: &[(impl AsRef<[u8]>, Vec<u8>)]) -> usize {
    let reader = Reader::new(packed(level, files)).unwrap();
    assert!(files.iter().all(|(name, bytes)| reader.read(name).unwrap() == *bytes));
    reader.archive_size() as usize
}

pub struct Counting {
    archive: Vec<u8>,
    reads: Mutex<Vec<usize>>,
}

impl Counting {
    pub fn open(archive: Vec<u8>) -> (Reader, Arc<Self>) {
        let source = Arc::new(Self { archive, reads: Mutex::default() });
        (Reader::new(source.clone()).unwrap(), source)
    }

    /// The requests and bytes since the last call.
    pub fn take(&self) -> (usize, usize) {
        let reads = std::mem::take(&mut *self.reads.lock().unwrap());
        (reads.len(), reads.iter().sum())
    }
}

impl ReadAt for Counting {
    fn size(&self) -> io::Result<u64> {
        self.archive.size()
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        self.reads.lock().unwrap().push(buffer.len());
        self.archive.read_exact_at(buffer, offset)
    }
}
