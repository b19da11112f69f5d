//! A text model as it is stored: its strings, the cluster of each symbol, and the code of each cluster.

use apar_codes::alphabet::{BYTE_SYMBOLS, MAX_STRING_LEN};

use super::list::{read_list_at, write_list_at};
use crate::error::{Error, Result};
use crate::level::Level;
use crate::model::Strings;
use crate::model::clusters::ClusterMap;
use crate::model::lengths::{read_codes, write_codes};
use crate::stream::{BitReader, BitWriter, Code, MAX_SYMBOLS, TextDecoder};

/// A model's strings are a list, which may have a model of its own. A model this deep has no strings.
pub(super) const MAX_DEPTH: usize = 2;

/// The symbols are the bytes, then `strings`, then the escapes, which stand for no bytes.
pub(super) struct Header {
    pub(super) strings: Strings,
    pub(super) map: ClusterMap,
    pub(super) codes: Vec<Code>,
}

impl Header {
    pub(super) fn write(&self, level: Level, depth: usize) -> Vec<u8> {
        let mut writer = BitWriter::new();
        let symbols = self.map.cluster_of().len();
        if depth < MAX_DEPTH {
            write_list_at(&mut writer, &self.strings, level, depth + 1);
        }
        writer.count(symbols - BYTE_SYMBOLS - self.strings.len());
        self.map.write(&mut writer);
        write_codes(&mut writer, &self.codes);
        writer.finish()
    }

    pub(super) fn read(bytes: &[u8], depth: usize) -> Result<Self> {
        let mut reader = BitReader::new(bytes);
        let room = MAX_SYMBOLS - BYTE_SYMBOLS;
        let mut strings = Strings::default();
        if depth < MAX_DEPTH {
            strings = read_list_at(&mut reader, room, room * MAX_STRING_LEN, depth + 1)?;
        }
        if !strings.iter().all(|string| (2..=MAX_STRING_LEN).contains(&string.len())) {
            return Err(Error::corrupt("a text model has a string of under 2 or over 255 bytes"));
        }
        let first_escape = BYTE_SYMBOLS + strings.len();
        let symbols = first_escape + reader.count("the number of escapes", MAX_SYMBOLS - first_escape)?;
        let map = ClusterMap::read(&mut reader, symbols)?;
        let codes = read_codes(&mut reader, map.clusters(), symbols)?;
        reader.finish()?;
        let has_escape = |&cluster: &u16| {
            codes[usize::from(cluster)]
                .symbols()
                .last()
                .is_some_and(|&last| usize::from(last) >= first_escape)
        };
        if map.cluster_of()[first_escape..].iter().any(has_escape) {
            return Err(Error::corrupt("an escape can follow an escape"));
        }
        Ok(Self { strings, map, codes })
    }

    pub(super) fn decoder(&self) -> TextDecoder {
        let bytes: [u8; BYTE_SYMBOLS] = std::array::from_fn(|byte| byte as u8);
        let strings = bytes.chunks(1).chain(self.strings.iter()).chain(std::iter::repeat(&[][..]));
        TextDecoder::new(&self.codes, strings.zip(self.map.cluster_of().iter().copied()))
    }
}
