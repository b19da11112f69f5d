//! A shapefile's geometries (`.shp`) and their index (`.shx`).

use super::header::Header;
use crate::split::array::description::{Content, Description, Element, Property};
use crate::split::array::numbers::Scalar;
use crate::split::array::runs::Run;

const HEADER_LEN: u64 = 100;
const FILE_CODE: &[u8] = b"\0\0\x27\x0a";
const VERSION: &[u8] = b"\xe8\x03\0\0";

/// The elements of a `.shp` file, in their order, each with its length. A record is a head, then lists.
const NULL_HEAD: (usize, u64) = (0, 12);
const POINT_HEAD: (usize, u64) = (1, 28);
const MULTIPOINT_HEAD: (usize, u64) = (2, 48);
const PARTS_HEAD: (usize, u64) = (3, 52);
const PART: (usize, u64) = (4, 4);
const POINT: (usize, u64) = (5, 16);
const MEASURE: (usize, u64) = (6, 8);

pub(super) fn describe(head: &[u8], size: u64) -> Option<Description> {
    let header = Header { bytes: head, big_endian: true };
    if !head.starts_with(FILE_CODE) || header.slice(28, 4)? != VERSION {
        return None;
    }
    let fields = |names: &[&str], scalar: Scalar| -> Vec<Property> {
        names.iter().map(|&name| Property::new(name, Content::Number(scalar))).collect()
    };
    let (big, little, double) = (Scalar::signed(4, true), Scalar::signed(4, false), Scalar::float(8, false));
    // An index starts with the first record's offset in 16-bit words, and geometries with its number.
    if header.number(HEADER_LEN, 4)? == HEADER_LEN / 2 {
        return Some(Description::of(Element::row(fields(&["offset", "length"], big)), HEADER_LEN, size / 8));
    }
    let start = [fields(&["number", "length"], big), fields(&["type"], little)].concat();
    let (point, bounds) =
        (fields(&["x", "y"], double), fields(&["x min", "y min", "x max", "y max"], double));
    let mut description = Description::default();
    for element in [
        Element::row(start.clone()),
        Element::row([&start[..], &point].concat()),
        Element::row([&start[..], &bounds, &fields(&["points"], little)].concat()),
        Element::row([&start[..], &bounds, &fields(&["parts", "points"], little)].concat()),
        Element::row(fields(&["part"], little)),
        Element::signal(point),
        Element::signal(fields(&["z or m"], double)),
    ] {
        description.number(element);
    }
    description.walker = Some(walk);
    Some(description)
}

/// Edited files have dead bytes between their records, so each record must prove itself.
fn walk(bytes: &[u8], visit: &mut dyn FnMut(Run)) {
    let mut at = 0;
    while at < bytes.len() {
        let Some(lists) = record(&bytes[at..]) else {
            at += 1;
            continue;
        };
        for ((element, len), count) in lists {
            // A segment may end inside a long record.
            let count = count.min((bytes.len() - at) as u64 / len) as usize;
            let run = Run { element, start: at, count, len: len as usize };
            visit(run);
            at = run.end();
        }
    }
}

/// The elements of the record that `bytes` start with, each with its count, if its counts agree with its length.
fn record(bytes: &[u8]) -> Option<[((usize, u64), u64); 4]> {
    let (big, little) = (Header { bytes, big_endian: true }, Header { bytes, big_endian: false });
    let (shape, len) = (little.number(8, 4)?, 8 + 2 * big.number(4, 4)?);
    let (head, parts, points) = match shape {
        0 => (NULL_HEAD, 0, 0),
        1 | 11 | 21 => (POINT_HEAD, 0, 0),
        8 | 18 | 28 => (MULTIPOINT_HEAD, 0, little.number(44, 4)?),
        3 | 5 | 13 | 15 | 23 | 25 => (PARTS_HEAD, little.number(44, 4)?, little.number(48, 4)?),
        // A multipatch has a type for each part too.
        31 => (PARTS_HEAD, 2 * little.number(44, 4)?, little.number(48, 4)?),
        _ => return None,
    };
    little.slice(0, head.1)?;
    // Types above 10 go on with heights, measures or both: a range and a value for each point, or one value.
    let rest = len.checked_sub(head.1 + parts * PART.1 + points * POINT.1)?;
    let axis_len = MEASURE.1 * if head == POINT_HEAD { 1 } else { 2 + points };
    let agrees = rest == 0 || (shape > 10 && (rest == axis_len || rest == 2 * axis_len));
    agrees.then_some([(head, 1), (PART, parts), (POINT, points), (MEASURE, rest / MEASURE.1)])
}
