//! Telling a file's shape from its first bytes.

use super::compressed::is_compressed;
use super::{Shape, array, delimited, fixed, json, lines};

/// `head` is the start of a file of `size` bytes, up to 256 KiB of it. The name is only a hint.
pub(crate) fn sniff(name: &[u8], head: &[u8], size: u64) -> Shape {
    if is_compressed(head) {
        return Shape::Compressed;
    }
    array::sniff(head)
        .map(Shape::Array)
        .or_else(|| json::sniff(name, head).map(Shape::Json))
        .or_else(|| delimited::sniff(name, head, size).filter(|shape| !is_log(shape, head)))
        .or_else(|| head.contains(&0).then_some(Shape::Binary))
        .or_else(|| fixed::sniff(name, head).map(Shape::Fixed))
        .or_else(|| lines::sniff(head).map(Shape::Lines))
        .unwrap_or(Shape::Text)
}

/// A log may have the same delimiter in each line by chance, as in a browser's name. Its first field is then
/// a time among many words.
fn is_log(shape: &Shape, head: &[u8]) -> bool {
    let Shape::Delimited { layout, .. } = shape else { return false };
    let first_row = head.get(layout.header.end as usize..).unwrap_or_default();
    let mut fields = first_row.split(|&byte| byte == layout.dialect.delimiter || byte == b'\n');
    let is_message =
        |field: &[u8]| field[0] != layout.dialect.quote && memchr::memchr_iter(b' ', field).count() >= 6;
    layout.header.is_empty() && fields.next().is_some_and(|field| lines::has_time(field) && is_message(field))
}
