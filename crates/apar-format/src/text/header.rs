//! Text models and lists of strings as they are stored. Each may hold the other.

use super::block::{BlockHead, Coding, decompress};
use super::joined::split;
use crate::bits::{BitReader, BitWriter, Code};
use crate::codes::clusters::ClusterMap;
use crate::codes::lengths::{read_codes, write_codes};
use crate::error::{Error, Result};
use crate::kernels::TextDecoder;
use crate::limits::{MAX_LEARNED_LEN, MAX_LIST_BYTES, MAX_MODEL_DEPTH, MAX_STRINGS, MAX_SYMBOLS};
use crate::values::Strings;

const BYTE_SYMBOLS: usize = 256;

/// The symbols are the bytes, then `strings`, then the escapes, which stand for no bytes.
pub struct Header {
    pub strings: Strings,
    pub map: ClusterMap,
    pub codes: Vec<Code>,
}

impl Header {
    /// `write_strings` writes a list that lies one model deeper.
    pub fn write(&self, depth: usize, write_strings: impl FnOnce(&mut BitWriter, &Strings)) -> Vec<u8> {
        let mut writer = BitWriter::new();
        let symbols = self.map.cluster_of().len();
        if depth < MAX_MODEL_DEPTH {
            write_strings(&mut writer, &self.strings);
        }
        writer.count(symbols - BYTE_SYMBOLS - self.strings.len());
        self.map.write(&mut writer);
        write_codes(&mut writer, &self.codes);
        writer.finish()
    }

    pub fn read(bytes: &[u8], depth: usize) -> Result<Self> {
        let mut reader = BitReader::new(bytes);
        let room = MAX_SYMBOLS - BYTE_SYMBOLS;
        let mut strings = Strings::default();
        if depth < MAX_MODEL_DEPTH {
            strings = read_list_at(&mut reader, room, room * MAX_LEARNED_LEN, depth + 1)?;
        }
        if let Some(string) = strings.iter().find(|string| !(2..=MAX_LEARNED_LEN).contains(&string.len())) {
            return Err(Error::corrupt(format!("a text model has a string of {} bytes", string.len())));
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
        if let Some(cluster) = map.cluster_of()[first_escape..].iter().copied().find(has_escape) {
            return Err(Error::corrupt(format!("an escape leads to cluster {cluster}, which has an escape")));
        }
        Ok(Self { strings, map, codes })
    }

    pub(super) fn decoder(&self) -> TextDecoder {
        let bytes: [u8; BYTE_SYMBOLS] = std::array::from_fn(|byte| byte as u8);
        let strings = bytes.chunks(1).chain(self.strings.iter()).chain(std::iter::repeat(&[][..]));
        TextDecoder::new(&self.codes, strings.zip(self.map.cluster_of().iter().copied()))
    }
}

/// Reads a list of strings: a dictionary's words, or a template's literals and names.
pub fn read_strings(reader: &mut BitReader) -> Result<Strings> {
    read_list_at(reader, MAX_STRINGS, MAX_LIST_BYTES, 0)
}

/// `depth` counts the models that enclose the list.
fn read_list_at(reader: &mut BitReader, max_count: usize, max_bytes: usize, depth: usize) -> Result<Strings> {
    let mut strings = Strings::default();
    let count = reader.count("the number of strings in a list", max_count)?;
    if count == 0 {
        return Ok(strings);
    }
    let head = BlockHead::read(reader, count, max_bytes)?;
    let mut decoded;
    let text = match head.coding {
        Coding::Stored => reader.bytes(head.text_len)?,
        Coding::Zstd => {
            decoded = Vec::new();
            decompress(reader.blob()?, head.text_len, &mut decoded)?;
            &decoded
        }
        Coding::Model => {
            let (decoder, payload) = (Header::read(reader.blob()?, depth)?.decoder(), reader.blob()?);
            decoded = vec![0; head.text_len];
            decoder.decode([(payload, &mut decoded[..])])?;
            &decoded
        }
    };
    split(head.form, text, count, max_bytes, &mut strings)?;
    Ok(strings)
}
