//! Telling a file's shape from its first bytes.

use super::compressed::is_compressed;
use super::{Shape, delimited};

/// `head` is the start of a file of `size` bytes, up to 256 KiB of it. The name is only a hint.
pub(crate) fn sniff(name: &[u8], head: &[u8], size: u64) -> Shape {
    if is_compressed(head) {
        return Shape::Compressed;
    }
    if let Some(shape) = delimited::sniff(name, head, size) {
        return shape;
    }
    if head.contains(&0) { Shape::Binary } else { Shape::Text }
}
