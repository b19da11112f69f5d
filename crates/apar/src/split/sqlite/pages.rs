//! The pages of B-trees and their cells, after "Database File Format" in SQLite's documentation.

use crate::split::array::Scalar;
use crate::split::draft::Span;

const FILE_HEADER_LEN: usize = 100;
/// A page's first byte.
const INDEX_INTERIOR: u8 = 2;
const TABLE_INTERIOR: u8 = 5;
const INDEX_LEAF: u8 = 10;
const TABLE_LEAF: u8 = 13;
/// The bytes of a leaf's header. An interior page's goes on with its last child.
pub(super) const LEAF_HEADER_LEN: usize = 8;
pub(super) const CHILD_LEN: usize = 4;
/// The spelling of varints holds 56 bits. A cell with a ninth byte in one, as for a negative row id, stays bytes.
const MAX_VARINT_LEN: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Geometry {
    pub(super) page_len: usize,
    /// Less what is reserved at each page's end.
    usable_len: usize,
}

pub(super) struct Page {
    /// From 1.
    pub(super) number: u64,
    /// Its header, its cells' offsets, and the free space up to the first cell.
    pub(super) head: Span,
    /// Where the offsets lie.
    pub(super) offsets: Span,
    /// Those that are whole and sound, in the order of their bytes.
    pub(super) cells: Vec<Cell>,
    pub(super) children: Vec<u64>,
}

#[derive(Clone, Copy)]
pub(super) struct Cell {
    /// All but the number of a child, which comes before it.
    pub(super) body: Span,
    has_child: bool,
    pub(super) has_row_id: bool,
    /// Zero if it is only a row id.
    pub(super) columns: usize,
}

impl Geometry {
    pub(super) fn read(head: &[u8]) -> Option<Self> {
        let &[high, low, _, _, reserved] = head.get(16..21)? else { return None };
        let page_len = match u16::from_be_bytes([high, low]) {
            1 => 1 << 16,
            len => usize::from(len),
        };
        (page_len.is_power_of_two() && page_len >= 512)
            .then(|| Self { page_len, usable_len: page_len - usize::from(reserved) })
    }

    /// The pages of trees that lie wholly in `bytes`, which start at `file_offset`.
    pub(super) fn pages(self, bytes: &[u8], file_offset: u64) -> Vec<Page> {
        let first = file_offset.div_ceil(self.page_len as u64);
        let starts = ((first * self.page_len as u64 - file_offset) as usize..).step_by(self.page_len);
        let whole = starts.take_while(|start| start + self.page_len <= bytes.len());
        whole
            .zip(first + 1..)
            .filter_map(|(start, number)| self.page(&bytes[..start + self.usable_len], start, number))
            .collect()
    }

    /// `bytes` end with the page's usable part.
    fn page(self, bytes: &[u8], start: usize, number: u64) -> Option<Page> {
        let header = start + if number == 1 { FILE_HEADER_LEN } else { 0 };
        let (page_type, short) =
            (bytes[header], |at: usize| Scalar::unsigned(2, true).read(bytes, at) as usize);
        let is_interior = match page_type {
            INDEX_INTERIOR | TABLE_INTERIOR => true,
            INDEX_LEAF | TABLE_LEAF => false,
            _ => return None,
        };
        let first_offset = header + LEAF_HEADER_LEN + if is_interior { CHILD_LEN } else { 0 };
        let offsets =
            first_offset..Some(first_offset + 2 * short(header + 3)).filter(|&end| end <= bytes.len())?;
        let mut places: Vec<usize> = offsets.clone().step_by(2).map(|at| start + short(at)).collect();
        places.sort_unstable();
        places.retain(|&place| place >= offsets.end && place + CHILD_LEN <= bytes.len());
        let links = places.iter().copied().chain([header + LEAF_HEADER_LEN]).filter(|_| is_interior);
        let children = links.map(|at| Scalar::unsigned(CHILD_LEN, true).read(bytes, at)).collect();
        // Each cell must end before the next starts, which also bounds the work on a damaged page.
        let ends = places.iter().skip(1).copied().chain([bytes.len()]);
        let cells =
            places.iter().zip(ends).filter_map(|(&place, end)| Cell::read(&bytes[..end], place, page_type));
        let head = Span::new(header, places.first().copied().unwrap_or(offsets.end));
        Some(Page {
            number,
            head,
            offsets: Span::new(offsets.start, offsets.end),
            cells: cells.collect(),
            children,
        })
    }
}

impl Cell {
    /// None if it is damaged, or goes on in overflow pages.
    fn read(bytes: &[u8], place: usize, page_type: u8) -> Option<Self> {
        let has_child = matches!(page_type, INDEX_INTERIOR | TABLE_INTERIOR);
        let has_row_id = matches!(page_type, TABLE_INTERIOR | TABLE_LEAF);
        let start = place + if has_child { CHILD_LEN } else { 0 };
        let (mut at, mut columns) = (start, 0);
        let payload_len = varint(bytes, &mut at)?;
        if page_type != TABLE_INTERIOR {
            if has_row_id {
                varint(bytes, &mut at)?;
            }
            let (payload, mut values_len) = (at, 0u64);
            let header_len = varint(bytes, &mut at)?;
            while ((at - payload) as u64) < header_len {
                values_len = values_len.checked_add(value_len(varint(bytes, &mut at)?))?;
                columns += 1;
            }
            let agrees = (at - payload) as u64 == header_len
                && payload_len.checked_sub(header_len) == Some(values_len);
            if !agrees || columns == 0 || payload_len > (bytes.len() - payload) as u64 {
                return None;
            }
            at = payload + payload_len as usize;
        }
        Some(Self { body: Span::new(start, at), has_child, has_row_id, columns })
    }

    pub(super) fn child(&self) -> Option<Span> {
        self.has_child.then(|| Span { start: self.body.start - CHILD_LEN as u32, end: self.body.start })
    }

    /// The names of the varints before the columns' types.
    pub(super) fn leading_names(&self) -> &'static [&'static str] {
        match (self.columns, self.has_row_id) {
            (0, _) => &["row id"],
            (_, true) => &["payload length", "row id", "header length"],
            (_, false) => &["payload length", "header length"],
        }
    }

    /// The leading varints, and then each column's type.
    pub(super) fn varints(&self, bytes: &[u8]) -> impl Iterator<Item = u64> {
        let mut at = self.body.start as usize;
        (0..self.leading_names().len() + self.columns).map_while(move |_| varint(bytes, &mut at))
    }

    /// Each column's type and value.
    pub(super) fn fields(&self, bytes: &[u8]) -> impl Iterator<Item = (u64, Span)> {
        let types = || self.varints(bytes).skip(self.leading_names().len());
        let mut end = self.body.end - types().map(value_len).sum::<u64>() as u32;
        types().map(move |serial| {
            let start = end;
            end += value_len(serial) as u32;
            (serial, Span { start, end })
        })
    }
}

/// Only one in its shortest form.
fn varint(bytes: &[u8], at: &mut usize) -> Option<u64> {
    let rest = bytes.get(*at..).filter(|rest| rest.first() != Some(&0x80))?;
    let len = 1 + rest.iter().take(MAX_VARINT_LEN).position(|&byte| byte < 0x80)?;
    *at += len;
    Some(rest[..len].iter().fold(0, |value, &byte| value << 7 | u64::from(byte & 0x7f)))
}

/// The bytes of a value of a "serial type".
fn value_len(serial: u64) -> u64 {
    match serial {
        0..=4 => serial,
        5 => 6,
        6 | 7 => 8,
        8..=11 => 0,
        _ => (serial - 12) / 2,
    }
}

pub(super) fn is_integer(serial: u64) -> bool {
    (1..=6).contains(&serial)
}

pub(super) fn is_float(serial: u64) -> bool {
    serial == 7
}

/// Or a blob.
pub(super) fn is_text(serial: u64) -> bool {
    serial >= 12
}
