//! Uncompressed images in TIFF and BigTIFF, in strips or tiles.

use foldhash::HashMap;

use super::header::Header;
use crate::split::array::description::{Description, Element, Property};
use crate::split::array::numbers::Scalar;
use crate::table::Strides;

const WIDTH: u64 = 256;
const HEIGHT: u64 = 257;
const BITS_PER_SAMPLE: u64 = 258;
const COMPRESSION: u64 = 259;
const STRIP_OFFSETS: u64 = 273;
const SAMPLES_PER_PIXEL: u64 = 277;
const STRIP_LENS: u64 = 279;
const PLANAR: u64 = 284;
const TILE_WIDTH: u64 = 322;
const TILE_HEIGHT: u64 = 323;
const TILE_OFFSETS: u64 = 324;
const TILE_LENS: u64 = 325;
const SAMPLE_FORMAT: u64 = 339;

/// The entries and offsets that are read in all. Directories may form a loop, or share their lists.
const MAX_ITEMS: u64 = 1 << 18;
const MAX_SAMPLES: u64 = 512;

pub(super) fn describe(head: &[u8], size: u64) -> Option<Description> {
    let width = match head.get(..4)? {
        b"II*\0" | b"MM\0*" => 4,
        b"II+\0" | b"MM\0+" => 8,
        _ => return None,
    };
    let header = Header { bytes: head, big_endian: head[0] == b'M' };
    let (mut description, mut items_left) = (Description::default(), MAX_ITEMS);
    let mut at = header.number(width, width)?;
    // Many writers put the directory after the pixels.
    let is_unseen = (head.len() as u64..size).contains(&at);
    while at != 0
        && let Some((directory, next)) = Directory::read(header, at, width, &mut items_left)
    {
        directory.add_image(&mut description, &mut items_left);
        at = next;
    }
    (is_unseen || !description.blocks.is_empty()).then_some(description)
}

/// One image's entries: for each tag, where its numbers lie, their width and their count.
struct Directory<'a> {
    header: Header<'a>,
    entries: HashMap<u64, (u64, u64, u64)>,
}

impl<'a> Directory<'a> {
    /// `width` is that of offsets. Also gives where the next directory lies.
    fn read(header: Header<'a>, at: u64, width: u64, items_left: &mut u64) -> Option<(Self, u64)> {
        let (count_width, entry_len) = (if width == 4 { 2 } else { 8 }, 4 + 2 * width);
        let count = header.number(at, count_width)?;
        *items_left = items_left.checked_sub(count)?.checked_sub(1)?;
        let mut entries = HashMap::default();
        for entry in (0..count).map(|index| at + count_width + index * entry_len) {
            let item_width = match header.number(entry + 2, 2)? {
                3 => 2,
                4 => 4,
                16 => 8,
                _ => continue,
            };
            let (items, place) = (header.number(entry + 4, width)?, entry + 4 + width);
            let start = if items <= width / item_width { place } else { header.number(place, width)? };
            entries.insert(header.number(entry, 2)?, (start, item_width, items));
        }
        Some((Self { header, entries }, header.number(at + count_width + count * entry_len, width)?))
    }

    fn item(&self, tag: u64, index: u64) -> Option<u64> {
        let &(start, width, _) = self.entries.get(&tag).filter(|&&(.., count)| index < count)?;
        self.header.number(start.checked_add(index * width)?, width)
    }

    fn add_image(&self, description: &mut Description, items_left: &mut u64) -> Option<()> {
        let (first, big_endian) = (|tag| self.item(tag, 0), self.header.big_endian);
        let scalar = match (
            first(COMPRESSION).unwrap_or(1),
            first(SAMPLE_FORMAT).unwrap_or(1),
            first(BITS_PER_SAMPLE)?,
        ) {
            (1, 1, bits @ (8 | 16 | 24 | 32 | 64)) => Scalar::unsigned(bits as usize / 8, big_endian),
            (1, 2, bits @ (8 | 16 | 24 | 32 | 64)) => Scalar::signed(bits as usize / 8, big_endian),
            (1, 3, bits @ (16 | 32 | 64)) => Scalar::float(bits as usize / 8, big_endian),
            _ => return None,
        };
        let samples = first(SAMPLES_PER_PIXEL).filter(|_| first(PLANAR) != Some(2)).unwrap_or(1);
        *items_left =
            items_left.checked_sub(Some(samples).filter(|samples| (1..=MAX_SAMPLES).contains(samples))?)?;
        let (line, lines, offsets, lens) = match first(TILE_WIDTH) {
            Some(width) => (width, first(TILE_HEIGHT)?, TILE_OFFSETS, TILE_LENS),
            None => (first(WIDTH)?, first(HEIGHT)?, STRIP_OFFSETS, STRIP_LENS),
        };
        let (line, plane) = (usize::try_from(line).ok()?, usize::try_from(line.checked_mul(lines)?).ok()?);
        let properties = Property::channels("pixel", scalar, samples as usize);
        let element = Element { properties, strides: Strides { line, plane, is_signal: false } };
        // Strips mostly follow each other, and are then one block.
        let mut blocks: Vec<(u64, u64)> = Vec::new();
        for (start, len) in
            (0..*items_left).map_while(|index| self.item(offsets, index).zip(self.item(lens, index)))
        {
            *items_left -= 1;
            match blocks.last_mut() {
                Some((_, end)) if *end == start => *end = start.checked_add(len)?,
                _ => blocks.push((start, start.checked_add(len)?)),
            }
        }
        for (start, end) in blocks {
            *items_left = items_left.checked_sub(samples)?;
            description.add(element.clone(), Some(start), (end - start) / (samples * scalar.width as u64));
        }
        Some(())
    }
}
