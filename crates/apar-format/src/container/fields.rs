//! Postcard, one field at a time, so that each count is checked before anything is allocated for it.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, within_limit};
use crate::limits::MAX_PACKED_LEN;
use crate::zstd;

/// An error quotes so many bytes of a malformed field: the longest varint.
const QUOTED_LEN: usize = 10;

/// Makes a zstd frame. This crate has no compressor of its own.
pub type Compress = fn(&[u8]) -> Vec<u8>;

#[derive(Default)]
pub(super) struct FieldWriter(pub(super) Vec<u8>);

impl FieldWriter {
    pub(super) fn put(&mut self, field: impl Serialize) {
        self.0 = postcard::to_extend(&field, std::mem::take(&mut self.0)).expect("a vector takes any field");
    }

    pub(super) fn put_each(&mut self, fields: impl IntoIterator<Item = impl Serialize>) {
        fields.into_iter().for_each(|field| self.put(field));
    }

    /// The fields' length and a zstd frame of them, or zero and the fields themselves if that is shorter.
    pub(super) fn pack(self, compress: Compress) -> Result<Vec<u8>> {
        within_limit("the length of an index section", self.0.len() as u64, MAX_PACKED_LEN)?;
        let mut packed = Self::default();
        packed.put(self.0.len());
        packed.0.extend(compress(&self.0));
        Ok(if packed.0.len() <= self.0.len() { packed.0 } else { [&[0], &self.0[..]].concat() })
    }
}

/// Undoes [`FieldWriter::pack`].
pub(super) fn unpack(payload: &[u8]) -> Result<Vec<u8>> {
    const WHAT: &str = "the length of an index section";
    let (mut packed, mut fields) = (FieldReader(payload), Vec::new());
    match packed.count(WHAT, MAX_PACKED_LEN)? {
        0 => fields.extend(&packed.0[..within_limit(WHAT, packed.0.len() as u64, MAX_PACKED_LEN)?]),
        len => zstd::decompress(packed.0, len, &mut fields)?,
    }
    Ok(fields)
}

pub(super) struct FieldReader<'a>(pub(super) &'a [u8]);

impl<'a> FieldReader<'a> {
    pub(super) fn take<T: Deserialize<'a>>(&mut self) -> Result<T> {
        let (field, rest) = postcard::take_from_bytes(self.0).map_err(|_| {
            let start = &self.0[..self.0.len().min(QUOTED_LEN)];
            Error::corrupt(format!("a field is malformed or cut short: it starts {start:02x?}"))
        })?;
        self.0 = rest;
        Ok(field)
    }

    pub(super) fn count(&mut self, what: &'static str, limit: usize) -> Result<usize> {
        within_limit(what, self.take()?, limit)
    }

    pub(super) fn bytes(&mut self, what: &'static str, limit: usize) -> Result<&'a [u8]> {
        let len = self.count(what, limit)?;
        self.0
            .split_off(..len)
            .ok_or_else(|| Error::corrupt(format!("a byte string of {len} bytes is cut short")))
    }

    pub(super) fn finish(self) -> Result<()> {
        match self.0.len() {
            0 => Ok(()),
            spare => Err(Error::corrupt(format!("{spare} bytes follow a section's last field"))),
        }
    }
}
