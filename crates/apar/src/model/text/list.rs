//! A solid list of strings: one block, with its model inside.

use super::block::{BlockHead, Coding, decompress};
use super::header::Header;
use super::joined::split;
use super::pack::pack;
use crate::error::Result;
use crate::level::Level;
use crate::model::Strings;
use crate::stream::{BitReader, BitWriter};

/// `depth` counts the models that enclose the list.
pub(in crate::model) fn write_list_at(writer: &mut BitWriter, strings: &Strings, level: Level, depth: usize) {
    writer.count(strings.len());
    if strings.is_empty() {
        return;
    }
    let packed = pack(strings, &[strings.len()], level, depth);
    let block = &packed.blocks[0];
    block.head.write(writer);
    if block.head.coding == Coding::Model {
        writer.blob(&packed.model);
    }
    if block.head.coding == Coding::Stored {
        writer.bytes(&block.payload)
    } else {
        writer.blob(&block.payload)
    }
}

pub(in crate::model) fn read_list_at(
    reader: &mut BitReader,
    max_count: usize,
    max_bytes: usize,
    depth: usize,
) -> Result<Strings> {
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
            let payload = reader.blob()?;
            decoded = vec![0; head.text_len];
            decompress(payload, &mut decoded)?;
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
