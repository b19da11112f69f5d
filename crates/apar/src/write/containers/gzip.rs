//! The headers and trailers of a gzip file (RFC 1952).

use super::slice::number_at;

/// The CRC-32 of the content, and its length modulo 2^32.
pub(super) const TRAILER_LEN: usize = 8;

/// A header is sought in so many bytes first, and then in enough for the longest extra field and a name.
pub(super) const HEADER_LENS: [usize; 2] = [1 << 10, 128 << 10];

const FIXED_LEN: usize = 10;
const HAS_CRC: u8 = 2;
const HAS_EXTRA: u8 = 4;
const HAS_NAME: u8 = 8;
const HAS_COMMENT: u8 = 16;
const FIRST_RESERVED_FLAG: u8 = 32;

pub(super) fn is_gzip(start: &[u8]) -> bool {
    matches!(start, [0x1f, 0x8b, 8, ..FIRST_RESERVED_FLAG, ..])
}

/// The length of the header that `bytes` starts with, if all of it is there.
pub(super) fn header_len(bytes: &[u8]) -> Option<usize> {
    let (flags, mut len) = (*bytes.get(3).filter(|_| is_gzip(bytes))?, FIXED_LEN);
    if flags & HAS_EXTRA != 0 {
        len += 2 + number_at(bytes, len, 2)? as usize;
    }
    for _ in 0..(flags & (HAS_NAME | HAS_COMMENT)).count_ones() {
        len += memchr::memchr(0, bytes.get(len..)?)? + 1;
    }
    len += if flags & HAS_CRC != 0 { 2 } else { 0 };
    (len <= bytes.len()).then_some(len)
}

/// What the content of the file of this name is called: `x.csv` for `data/x.csv.gz`.
pub(super) fn content_name(file: &[u8]) -> Vec<u8> {
    let last = apar_format::name::split_last(file).1;
    let (stem, extension) = last.split_at(last.len() - crate::write::stretch::extension(last).len());
    match extension.to_ascii_lowercase().as_slice() {
        _ if apar_format::name::fault(stem).is_some() => last.to_vec(),
        b".gz" | b".gzip" | b".bgz" | b".z" | b".dz" => stem.to_vec(),
        _ => last.to_vec(),
    }
}
