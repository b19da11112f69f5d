//! CRC-32 arithmetic, for content that is checked out of order or never read at all.

use crc32fast::Hasher;

/// The CRC of two runs of bytes, one after the other.
pub fn join(first: u32, second: u32, second_len: u64) -> u32 {
    let mut crc = Hasher::new_with_initial(first);
    crc.combine(&Hasher::new_with_initial_len(second, second_len));
    crc.finalize()
}

/// The CRC of some bytes, extended by more.
pub fn extend(crc: u32, bytes: &[u8]) -> u32 {
    let mut crc = Hasher::new_with_initial(crc);
    crc.update(bytes);
    crc.finalize()
}

/// What a run adds to the CRC of a whole in which `bytes_after` follow it. Shares add up by exclusive or.
pub fn share(crc: u32, bytes_after: u64) -> u32 {
    join(crc, 0, bytes_after)
}

pub fn of_zeros(len: u64) -> u32 {
    // Zeros only shift the register, which starts and ends inverted.
    !share(!0, len)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_add_up_to_the_whole() {
        for zeros in [0, 1, 1000] {
            let whole = [&b"head"[..], &vec![0; zeros], b"tail"].concat();
            let head = share(extend(0, b"head"), zeros as u64 + 4);
            assert_eq!(head ^ share(of_zeros(zeros as u64), 4) ^ extend(0, b"tail"), extend(0, &whole));
        }
    }
}
