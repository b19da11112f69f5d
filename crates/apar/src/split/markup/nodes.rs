//! Reading markup as a tree of elements. Any text is accepted: what is not well formed is plain text, or a tag
//! that stands alone.

use std::ops::Range;

use crate::split::draft::Span;

/// An element with more tags inside, or more bytes, is no one record: its tags stand alone.
const MAX_ELEMENT_TAGS: usize = 1 << 13;
const MAX_ELEMENT_BYTES: u32 = 1 << 20;
/// An end tag may close an element whose last so many children were left open.
const MAX_UNCLOSED: usize = 4;

/// An element, or a tag that stands alone, with the text before it.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) start: u32,
    pub(super) tag: Span,
    /// Empty, and right after the tag, if that stands alone.
    pub(super) end_tag: Span,
    /// The nodes that lie inside it. They come right after it.
    pub(super) inside: u32,
}

impl Node {
    pub(super) fn span(&self) -> Span {
        Span { start: self.start, end: self.end_tag.end }
    }
}

/// The children of a node.
pub(super) fn children(nodes: &[Node], parent: u32) -> impl Iterator<Item = u32> {
    siblings(nodes, parent + 1..parent + 1 + nodes[parent as usize].inside)
}

/// The outermost of a run of nodes.
pub(super) fn siblings(nodes: &[Node], mut range: Range<u32>) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let node = range.next()?;
        range.start += nodes[node as usize].inside;
        Some(node)
    })
}

/// Appends the nodes that cover `bytes` from `start` on. Text after the last tag is a node with an empty tag.
pub(super) fn add_nodes(bytes: &[u8], mut start: usize, nodes: &mut Vec<Node>) {
    let mut open: Vec<usize> = Vec::new();
    let alone = |start: usize, tag: Span| Node {
        start: start as u32,
        tag,
        end_tag: Span { start: tag.end, end: tag.end },
        inside: 0,
    };
    while let Some(tag) = next_tag(bytes, start) {
        let text = tag.of(bytes);
        let opener = (text[1] == b'/').then(|| {
            let is_opener = |&node: &usize| name(nodes[node].tag.of(bytes)) == name(text);
            let first = open.len().saturating_sub(MAX_UNCLOSED + 1);
            let depth = first + open[first..].iter().rposition(is_opener)?;
            open.drain(depth..).next()
        });
        let is_small = |&node: &usize| {
            nodes.len() - node <= MAX_ELEMENT_TAGS && tag.end - nodes[node].tag.start <= MAX_ELEMENT_BYTES
        };
        if let Some(node) = opener.flatten().filter(is_small) {
            (nodes[node].end_tag, nodes[node].inside) = (tag, (nodes.len() - node - 1) as u32);
        } else {
            open.extend((text[1] != b'/' && !text.ends_with(b"/>")).then_some(nodes.len()));
            nodes.push(alone(start, tag));
        }
        start = tag.end as usize;
    }
    nodes.extend((start < bytes.len()).then(|| alone(start, Span::new(bytes.len(), bytes.len()))));
}

/// The next start, end or empty tag. Comments, declarations and CDATA are passed over.
pub(super) fn next_tag(bytes: &[u8], mut at: usize) -> Option<Span> {
    loop {
        at += memchr::memchr(b'<', &bytes[at..])?;
        let rest = &bytes[at..];
        let past = |end: &[u8]| memchr::memmem::find(rest, end).map(|found| found + end.len());
        at += match rest[1..] {
            [b'!', b'-', b'-', ..] => past(b"-->")?,
            [b'!', b'[', b'C', ..] => past(b"]]>")?,
            [first, ..] if first.is_ascii_alphabetic() || b"/_:".contains(&first) || !first.is_ascii() => {
                match tag_len(rest) {
                    Some(len) => return Some(Span::new(at, at + len)),
                    None => 1,
                }
            }
            _ => 1,
        };
    }
}

/// A tag ends at the first `>` outside quotes, and holds no other `<`.
fn tag_len(text: &[u8]) -> Option<usize> {
    let mut quote = None;
    for (at, &byte) in text.iter().enumerate().skip(1) {
        match (byte, quote) {
            (b'<', _) => return None,
            (b'>', None) => return Some(at + 1),
            (b'"' | b'\'', None) => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => {}
        }
    }
    None
}

/// That of a start, end or empty tag.
pub(super) fn name(tag: &[u8]) -> &[u8] {
    let name = &tag[tag.iter().take(2).take_while(|byte| b"</".contains(byte)).count()..];
    &name[..name.iter().take_while(|byte| !byte.is_ascii_whitespace() && !b"/>".contains(byte)).count()]
}

/// The values of a tag's attributes, without their quotes.
pub(super) fn values(bytes: &[u8], tag: Span) -> impl Iterator<Item = Span> {
    let (bytes, mut at) = (&bytes[..tag.end as usize], tag.start as usize);
    std::iter::from_fn(move || {
        let open = at + memchr::memchr2(b'"', b'\'', &bytes[at..])?;
        let close = open + 1 + memchr::memchr(bytes[open], &bytes[open + 1..])?;
        at = close + 1;
        Some(Span::new(open + 1, close))
    })
}
