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
        .or_else(|| delimited::sniff(name, head, size))
        .or_else(|| head.contains(&0).then_some(Shape::Binary))
        .or_else(|| fixed::sniff(name, head).map(Shape::Fixed))
        .or_else(|| lines::sniff(head).map(Shape::Lines))
        .unwrap_or(Shape::Text)
}
