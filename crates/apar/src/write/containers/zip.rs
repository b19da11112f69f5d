//! Where the members of a zip file lie, by its central directory (PKWARE's APPNOTE 6.3, sections 4.3 and 4.5.3).

use std::io::{BufReader, Read};

use super::slice::{Slice, number_at};

const LOCAL_HEADER: &[u8] = b"PK\x03\x04";
const LOCAL_HEADER_LEN: usize = 30;
const CENTRAL_HEADER: &[u8] = b"PK\x01\x02";
const CENTRAL_HEADER_LEN: usize = 46;
const END: &[u8] = b"PK\x05\x06";
const END_LEN: usize = 22;
const ZIP64_END: &[u8] = b"PK\x06\x06";
const ZIP64_END_LEN: usize = 56;
const ZIP64_LOCATOR: &[u8] = b"PK\x06\x07";
const ZIP64_LOCATOR_LEN: usize = 20;
const ZIP64_EXTRA: u64 = 1;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Method {
    Stored,
    Deflated,
    /// Another method, or encrypted.
    Other,
}

pub(super) struct Member {
    pub(super) name: Vec<u8>,
    pub(super) method: Method,
    /// Where its bytes lie in the file.
    pub(super) offset: u64,
    pub(super) len: u64,
    /// Of its content.
    pub(super) size: u64,
    pub(super) crc: u32,
}

pub(super) fn is_zip(start: &[u8]) -> bool {
    start.starts_with(LOCAL_HEADER)
}

/// The first `most` files, in the order that they lie in. Nothing if the directory is broken or they overlap.
pub(super) fn members(file: Slice, most: usize) -> Option<Vec<Member>> {
    let (count, offset) = directory(file)?;
    let (mut directory, mut members) = (BufReader::new(file.part(offset, u64::MAX)), Vec::new());
    for _ in 0..count.min(most as u64) {
        let mut header = [0; CENTRAL_HEADER_LEN];
        directory.read_exact(&mut header).ok().filter(|()| header.starts_with(CENTRAL_HEADER))?;
        let field = |offset: usize, len: usize| number_at(&header, offset, len).unwrap_or(0);
        let [name, extra, _comment] = [28, 30, 32].map(|offset| {
            let mut bytes = vec![0; field(offset, 2) as usize];
            directory.read_exact(&mut bytes).ok().map(|()| bytes)
        });
        let (name, extra) = (name?, extra?);
        let mut wide = zip64_fields(&extra).as_chunks().0.iter().map(|&bytes| u64::from_le_bytes(bytes));
        let [size, len, offset] = [24, 20, 42].map(|offset| match field(offset, 4) {
            0xffff_ffff => wide.next(),
            narrow => Some(narrow),
        });
        let (size, len, offset) = (size?, len?, data_offset(file, offset?)?);
        let method = match (field(8, 2) & 1, field(10, 2)) {
            (0, 0) => Method::Stored,
            (0, 8) => Method::Deflated,
            _ => Method::Other,
        };
        (offset.checked_add(len)? <= file.len && name.len() <= apar_format::limits::MAX_NAME_LEN)
            .then_some(())?;
        if !name.ends_with(b"/") {
            members.push(Member { name, method, offset, len, size, crc: field(16, 4) as u32 });
        }
    }
    members.sort_by_key(|member| member.offset);
    members.is_sorted_by(|a, b| a.offset + a.len <= b.offset).then_some(members)
}

/// The central directory's number of entries, and its offset.
fn directory(file: Slice) -> Option<(u64, u64)> {
    let tail_len = ZIP64_LOCATOR_LEN + END_LEN + usize::from(u16::MAX);
    let tail = file.bytes(file.len.saturating_sub(tail_len as u64), tail_len).ok()?;
    let at = memchr::memmem::rfind(&tail[..tail.len().checked_sub(END_LEN - END.len())?], END)?;
    let locator = &tail[at.saturating_sub(ZIP64_LOCATOR_LEN)..];
    if locator.starts_with(ZIP64_LOCATOR) {
        let end = file.bytes(number_at(locator, 8, 8)?, ZIP64_END_LEN).ok()?;
        return number_at(&end, 32, 8).zip(number_at(&end, 48, 8)).filter(|_| end.starts_with(ZIP64_END));
    }
    number_at(&tail, at + 10, 2).zip(number_at(&tail, at + 16, 4))
}

fn zip64_fields(mut extra: &[u8]) -> &[u8] {
    while let Some((tag, len)) = number_at(extra, 0, 2).zip(number_at(extra, 2, 2))
        && let Some((fields, rest)) = extra[4..].split_at_checked(len as usize)
    {
        if tag == ZIP64_EXTRA {
            return fields;
        }
        extra = rest;
    }
    &[]
}

/// Where the bytes after the local header at `offset` start.
fn data_offset(file: Slice, offset: u64) -> Option<u64> {
    let header = file.bytes(offset, LOCAL_HEADER_LEN).ok().filter(|header| is_zip(header))?;
    Some(offset + LOCAL_HEADER_LEN as u64 + number_at(&header, 26, 2)? + number_at(&header, 28, 2)?)
}
