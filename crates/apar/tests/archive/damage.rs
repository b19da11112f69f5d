//! Every flipped bit and every truncation gives an error or the right bytes.

use apar::{Error, Level, Reader, VerifyOptions};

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
