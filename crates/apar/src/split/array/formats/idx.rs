//! IDX, the format of MNIST and its relatives: a type, the axes, and one array.

use super::header::Header;
use crate::split::array::description::{Description, Element, product};
use crate::split::array::numbers::Scalar;

pub(super) fn describe(head: &[u8], size: u64) -> Option<Description> {
    let &[0, 0, code, rank @ 1..=u8::MAX, ..] = head else { return None };
    let scalar = match code {
        0x08 => Scalar::unsigned(1, true),
        0x09 => Scalar::signed(1, true),
        0x0B => Scalar::signed(2, true),
        0x0C => Scalar::signed(4, true),
        0x0D => Scalar::float(4, true),
        0x0E => Scalar::float(8, true),
        _ => return None,
    };
    let (header, start) = (Header { bytes: head, big_endian: true }, 4 + 4 * u64::from(rank));
    let axes: Vec<u64> = (4..start).step_by(4).map(|at| header.number(at, 4)).collect::<Option<_>>()?;
    let (element, count) = Element::grid("value", scalar, &axes)?;
    // The signature is weak, so the size must agree.
    let len = product(&axes)?.checked_mul(scalar.width as u64)?;
    (size.checked_sub(start)? == len).then(|| Description::of(element, start, count))
}
