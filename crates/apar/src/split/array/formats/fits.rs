//! FITS, the astronomers' format: units of a header and then an image, a binary table or a table of text.

use foldhash::HashMap;

use super::header::Header;
use crate::split::array::description::{Content, Description, Element, MAX_PROPERTIES, Property, product};
use crate::split::array::numbers::Scalar;

/// Headers and data are padded to multiples of this.
const BLOCK_LEN: u64 = 2880;
const CARD_LEN: u64 = 80;
const KEY_LEN: usize = 8;
/// The most axes and fields that the standard allows.
const MAX_INDEX: u64 = 999;
/// A cell with more numbers is a spectrum or an image.
const MAX_CELL_NUMBERS: usize = 256;

pub(super) fn describe(head: &[u8], _: u64) -> Option<Description> {
    head.starts_with(b"SIMPLE  =").then(|| {
        let (mut description, mut at) = (Description::default(), 0);
        while let Some(next) = add_unit(Header { bytes: head, big_endian: true }, at, &mut description) {
            at = next;
        }
        description
    })
}

/// A header's values by their keys, without quotes and comments.
struct Cards<'a>(HashMap<&'a str, &'a str>);

impl<'a> Cards<'a> {
    /// Also gives where the data start.
    fn read(header: Header<'a>, mut at: u64) -> Option<(Self, u64)> {
        let mut cards = HashMap::default();
        loop {
            let (key, rest) = header.slice(at, CARD_LEN)?.split_at(KEY_LEN);
            let key = str::from_utf8(key).ok()?.trim_end();
            at += CARD_LEN;
            if key == "END" {
                return Some((Self(cards), at.next_multiple_of(BLOCK_LEN)));
            }
            if let Some(value) =
                str::from_utf8(rest).ok().and_then(|rest| rest.strip_prefix('=')).map(str::trim)
            {
                let value = value
                    .strip_prefix('\'')
                    .map_or(value.split('/').next(), |quoted| quoted.split('\'').next());
                cards.insert(key, value?.trim());
            }
        }
    }

    fn text(&self, key: &str) -> Option<&'a str> {
        self.0.get(key).copied()
    }

    fn number(&self, key: &str) -> Option<u64> {
        self.text(key)?.parse().ok()
    }

    /// The numbers from 1 to a key's value.
    fn indexes(&self, key: &str) -> Option<std::ops::RangeInclusive<u64>> {
        self.number(key).filter(|&count| count <= MAX_INDEX).map(|count| 1..=count)
    }

    fn field_name(&self, field: u64) -> &'a str {
        self.text(&format!("TTYPE{field}")).unwrap_or_default()
    }
}

/// Gives where the next unit starts.
fn add_unit(header: Header, at: u64, description: &mut Description) -> Option<u64> {
    let (cards, start) = Cards::read(header, at)?;
    let axes = cards.indexes("NAXIS")?.rev().map(|axis| cards.number(&format!("NAXIS{axis}")));
    let mut axes: Vec<u64> = axes.collect::<Option<_>>()?;
    // Random groups are marked by a first axis of no length, which does not count.
    let is_grouped = axes.pop_if(|len| *len == 0 && cards.text("GROUPS") == Some("T")).is_some();
    let scalar = match cards.text("BITPIX")?.parse::<i8>().ok()? {
        8 => Scalar::unsigned(1, true),
        bits @ (16 | 32 | 64) => Scalar::signed(bits as usize / 8, true),
        bits @ (-32 | -64) => Scalar::float(-bits as usize / 8, true),
        _ => return None,
    };
    let table = |properties: Option<Vec<Property>>| {
        let (element, &[rows, row_len]) = (Element::row(properties?), &axes[..]) else { return None };
        (element.fixed_len()? as u64 == row_len).then_some((element, rows))
    };
    let records = match cards.text("XTENSION") {
        _ if axes.is_empty() => return Some(start),
        _ if is_grouped => {
            let len = product(&axes)?.checked_add(cards.number("PCOUNT")?)?;
            Element::grid("group", scalar, &[cards.number("GCOUNT")?, len])
        }
        Some("BINTABLE") => table(binary_fields(&cards)),
        Some("TABLE") => table(text_fields(&cards)),
        _ => Element::grid(cards.text("EXTNAME").unwrap_or("image"), scalar, &axes),
    };
    if let Some((element, count)) = records {
        description.add(element, Some(start), count);
    }
    let values = product(&axes)?.checked_add(cards.number("PCOUNT").unwrap_or(0))?;
    let len = product(&[values, cards.number("GCOUNT").unwrap_or(1), scalar.width as u64])?;
    start.checked_add(len)?.checked_next_multiple_of(BLOCK_LEN)
}

fn binary_fields(cards: &Cards) -> Option<Vec<Property>> {
    let mut properties = Vec::new();
    for field in cards.indexes("TFIELDS")? {
        let (name, form) = (cards.field_name(field), cards.text(&format!("TFORM{field}"))?);
        let (digits, letter) = form.split_at(form.find(|letter: char| !letter.is_ascii_digit())?);
        let count: usize = if digits.is_empty() { 1 } else { digits.parse::<u16>().ok()?.into() };
        let (scalar, count) = match letter.as_bytes()[0] {
            b'A' => {
                properties.push(Property::new(name, Content::Bytes(count)));
                continue;
            }
            b'L' | b'B' => (Scalar::unsigned(1, true), count),
            b'X' => (Scalar::unsigned(1, true), count.div_ceil(8)),
            b'I' => (Scalar::signed(2, true), count),
            b'J' => (Scalar::signed(4, true), count),
            b'K' => (Scalar::signed(8, true), count),
            b'E' => (Scalar::float(4, true), count),
            b'D' => (Scalar::float(8, true), count),
            // Complex numbers, and the lengths and places of arrays in the heap, come in pairs.
            b'C' => (Scalar::float(4, true), 2 * count),
            b'M' => (Scalar::float(8, true), 2 * count),
            b'P' => (Scalar::signed(4, true), 2 * count),
            b'Q' => (Scalar::signed(8, true), 2 * count),
            _ => return None,
        };
        if count > MAX_CELL_NUMBERS || properties.len() > MAX_PROPERTIES {
            // The bytes are then left to guessing, which finds the arrays in them.
            return None;
        }
        properties.extend(Property::channels(name, scalar, count));
    }
    Some(properties)
}

/// Each field reaches to the start of the next.
fn text_fields(cards: &Cards) -> Option<Vec<Property>> {
    let (fields, mut start, mut properties) = (cards.indexes("TFIELDS")?, 0, Vec::new());
    for field in fields.clone() {
        let end = match field == *fields.end() {
            true => cards.number("NAXIS1")?,
            false => cards.number(&format!("TBCOL{}", field + 1))?.checked_sub(1)?,
        };
        let len = usize::try_from(end.checked_sub(start)?).ok()?;
        properties.push(Property::new(cards.field_name(field), Content::Bytes(len)));
        start = end;
    }
    Some(properties)
}
