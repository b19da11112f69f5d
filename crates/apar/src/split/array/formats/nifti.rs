//! NIfTI-1 and NIfTI-2 brain images, with the header and the voxels in one file.

use super::header::Header;
use crate::split::array::description::{Description, Element};
use crate::split::array::numbers::Scalar;

const MAX_RANK: u64 = 7;

/// In version 1, any lower offset stands for this one.
const MIN_START: u64 = 352;

pub(super) fn describe(head: &[u8], _: u64) -> Option<Description> {
    // The header starts with its own length, which shows the version and the byte order.
    let big_endian = head.starts_with(&[0, 0]);
    let header = Header { bytes: head, big_endian };
    let (type_at, axes_at, axis_width, start) = match header.number(0, 4)? {
        348 if header.slice(344, 4)? == b"n+1\0" => {
            (70, 40, 2, (f32::from_bits(header.number(108, 4)? as u32) as u64).max(MIN_START))
        }
        540 if header.slice(4, 4)? == b"n+2\0" => (12, 16, 8, header.number(168, 8)?),
        _ => return None,
    };
    let (scalar, channels) = match header.number(type_at, 2)? {
        2 => (Scalar::unsigned(1, big_endian), 1),
        4 => (Scalar::signed(2, big_endian), 1),
        8 => (Scalar::signed(4, big_endian), 1),
        16 => (Scalar::float(4, big_endian), 1),
        32 => (Scalar::float(4, big_endian), 2),
        64 => (Scalar::float(8, big_endian), 1),
        128 => (Scalar::unsigned(1, big_endian), 3),
        256 => (Scalar::signed(1, big_endian), 1),
        512 => (Scalar::unsigned(2, big_endian), 1),
        768 => (Scalar::unsigned(4, big_endian), 1),
        1024 => (Scalar::signed(8, big_endian), 1),
        1280 => (Scalar::unsigned(8, big_endian), 1),
        1792 => (Scalar::float(8, big_endian), 2),
        2304 => (Scalar::unsigned(1, big_endian), 4),
        _ => return None,
    };
    let item = |index: u64| header.number(axes_at + index * axis_width, axis_width);
    let axes = (1..=item(0).filter(|&rank| rank <= MAX_RANK)?).rev().map(item).chain([Some(channels)]);
    let (element, count) = Element::grid("voxel", scalar, &axes.collect::<Option<Vec<u64>>>()?)?;
    Some(Description::of(element, start, count))
}
