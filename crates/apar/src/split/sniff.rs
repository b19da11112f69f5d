//! Telling a file's shape from its first bytes.

use super::Shape;

/// `head` is the start of a file of `size` bytes, up to 256 KiB of it. The name is only a hint.
pub(crate) fn sniff(_name: &[u8], head: &[u8], _size: u64) -> Shape {
    if head.contains(&0) { Shape::Binary } else { Shape::Text }
}
