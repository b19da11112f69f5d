//! The headers of a tar file: V7, ustar and pax (POSIX.1-2017, `pax`), and GNU's long names and sizes.

pub(super) const BLOCK_LEN: usize = 512;

/// A longer extension is passed over unread.
pub(super) const LONGEST_EXTENSION: u64 = 64 << 10;

pub(super) enum Header {
    /// Zeros, which end an archive. Another may follow.
    Blank,
    File {
        name: Vec<u8>,
        size: u64,
    },
    /// Its data is for [`Extension::read`].
    Extension {
        kind: u8,
        size: u64,
    },
    /// A folder, a link or anything else, with so many bytes of data.
    Other {
        size: u64,
    },
}

/// What earlier headers say about the next one.
#[derive(Default)]
pub(super) struct Extension {
    name: Option<Vec<u8>>,
    size: Option<u64>,
}

impl Extension {
    pub(super) fn read(&mut self, kind: u8, mut data: &[u8]) {
        if kind == b'L' {
            self.name = Some(until_zero(data).to_vec());
            return;
        }
        // Each record is its length in decimal, a space, `key=value` and a line feed.
        while let Some(space) = memchr::memchr(b' ', data)
            && let Some(len) = number(&data[..space], 10).and_then(|len| usize::try_from(len).ok())
            && let Some(record) = data.get(space + 1..len).and_then(|record| record.strip_suffix(b"\n"))
        {
            if let Some(name) = record.strip_prefix(b"path=") {
                self.name = Some(name.to_vec());
            } else if let Some(size) = record.strip_prefix(b"size=") {
                self.size = number(size, 10);
            }
            data = &data[len..];
        }
    }
}

pub(super) fn is_tar(start: &[u8]) -> bool {
    !matches!(header(start, &mut Extension::default()), None | Some(Header::Blank))
}

/// The header that `bytes` starts with, if its checksum is right.
pub(super) fn header(bytes: &[u8], extension: &mut Extension) -> Option<Header> {
    let block: &[u8; BLOCK_LEN] = bytes.first_chunk()?;
    if block.iter().all(|&byte| byte == 0) {
        return Some(Header::Blank);
    }
    let stated = number(&block[148..156], 8)?;
    let summed = || block[..148].iter().chain(&[b' '; 8]).chain(&block[156..]);
    // Some old writers summed the bytes as signed.
    let sums =
        [summed().map(|&byte| i64::from(byte)).sum(), summed().map(|&byte| i64::from(byte as i8)).sum()];
    sums.contains(&(stated as i64)).then_some(())?;
    let size = match block[124..136] {
        [0x80, 0, 0, 0, ref binary @ ..] => u64::from_be_bytes(binary.try_into().ok()?),
        ref octal => number(octal, 8)?,
    };
    let kind = block[156];
    if matches!(kind, b'L' | b'K' | b'x') {
        return Some(if kind == b'K' { Header::Other { size } } else { Header::Extension { kind, size } });
    }
    let extension = std::mem::take(extension);
    let size = extension.size.unwrap_or(size);
    let name = extension.name.unwrap_or_else(|| {
        let prefix = if &block[257..263] == b"ustar\0" { until_zero(&block[345..500]) } else { &[] };
        apar_format::name::join(prefix, until_zero(&block[..100]))
    });
    Some(match kind {
        0 | b'0' | b'7' if !name.ends_with(b"/") => Header::File { name, size },
        b'1'..=b'6' => Header::Other { size: 0 },
        _ => Header::Other { size },
    })
}

fn until_zero(field: &[u8]) -> &[u8] {
    &field[..memchr::memchr(0, field).unwrap_or(field.len())]
}

fn number(field: &[u8], radix: u32) -> Option<u64> {
    u64::from_str_radix(str::from_utf8(until_zero(field).trim_ascii()).ok()?, radix).ok()
}
