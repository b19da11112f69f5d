//! Finding the symbols that a text starts with, by one load for each byte: a double-array trie.

use std::hint::select_unpredictable;

use super::{BYTE_SYMBOLS, Spellings};

/// The number of walks that [`Trie::parse_together`] takes in lockstep, and the bytes of each.
pub(super) const WALKS: usize = 4;
pub(super) const PART: usize = 4096;

/// A base, the longest symbol on the way to the node, and a label, packed to fit one register.
///
/// The children of a node lie at its base plus their labels. No two nodes share a base, so a slot whose
/// label matches is the child.
#[derive(Clone, Copy, Debug)]
struct Node(u64);

impl Node {
    /// The parent of the nodes for first bytes.
    const ROOT: Self = Self(0);

    fn new(base: usize, longest: Match, label: u8) -> Self {
        Self(
            base as u64
                | u64::from(longest.symbol) << 32
                | u64::from(longest.len) << 48
                | u64::from(label) << 56,
        )
    }

    #[inline(always)]
    fn slot_for(self, byte: u8) -> usize {
        self.0 as u32 as usize + usize::from(byte)
    }

    #[inline(always)]
    fn longest(self) -> Match {
        Match { symbol: (self.0 >> 32) as u16, len: (self.0 >> 48) as u8 }
    }

    #[inline(always)]
    fn label(self) -> u8 {
        (self.0 >> 56) as u8
    }
}

/// A symbol at the start of a text.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Match {
    pub(super) symbol: u16,
    pub(super) len: u8,
}

/// Leaves point to a block of vacant slots after the roots.
const LEAF_BASE: usize = BYTE_SYMBOLS;

/// No node has a base with this low byte, and each vacant slot is labelled as the child of such a base.
const VACANT_BASE: u8 = u8::MAX;

#[derive(Clone, Debug)]
pub(super) struct Trie {
    /// Starts with a root for each first byte.
    nodes: Vec<Node>,
    /// For each string, the longest other symbol that it starts with.
    shorter: Vec<Match>,
}

impl Trie {
    pub(super) fn new(spellings: &Spellings) -> Self {
        let root = |byte| Node::new(LEAF_BASE, Match { symbol: u16::from(byte), len: 1 }, byte);
        let trie = Self {
            nodes: (0..=u8::MAX).map(root).collect(),
            shorter: vec![Match::default(); spellings.len()],
        };
        let mut builder = Builder { trie, spellings, taken: Vec::new(), cursor: LEAF_BASE + BYTE_SYMBOLS };
        builder.reserve();
        let strings: Vec<u16> = (BYTE_SYMBOLS as u16..spellings.len() as u16).collect();
        for family in strings.chunk_by(|&a, &b| spellings.get(a)[0] == spellings.get(b)[0]) {
            builder.insert(spellings.get(family[0])[0].into(), 1, family);
        }
        builder.trie
    }

    /// The longest symbol that `text`, which is not empty, starts with.
    #[inline(always)]
    pub(super) fn longest(&self, text: &[u8]) -> Match {
        let mut node = self.nodes[usize::from(text[0])];
        for &byte in &text[1..] {
            let child = self.nodes[node.slot_for(byte)];
            if child.label() != byte {
                break;
            }
            node = child;
        }
        node.longest()
    }

    /// Parses a start of each part greedily. Returns its symbols, and its length.
    ///
    /// One walk at a time waits for each load and mispredicts the end of each symbol. Several walks in
    /// lockstep, without branches, do neither.
    pub(super) fn parse_together<'a>(
        &self,
        parts: &[[u8; PART]; WALKS],
        buffers: &'a mut [[u16; PART]; WALKS],
    ) -> [(&'a [u16], usize); WALKS] {
        let nodes = &self.nodes[..];
        let (mut starts, mut positions, mut counts) = ([0; WALKS], [0; WALKS], [0; WALKS]);
        let mut walks = [Node::ROOT; WALKS];
        while let steps @ 1.. = PART - positions.into_iter().fold(0, usize::max) {
            for _ in 0..steps {
                for n in 0..WALKS {
                    // The remainders change nothing, and spare the bounds checks.
                    let (longest, byte) = (walks[n].longest(), parts[n][positions[n] % PART]);
                    let child = nodes[walks[n].slot_for(byte)];
                    let goes_on = child.label() == byte;
                    buffers[n][counts[n] % PART] = longest.symbol;
                    counts[n] += usize::from(!goes_on);
                    starts[n] += select_unpredictable(goes_on, 0, usize::from(longest.len));
                    positions[n] = select_unpredictable(goes_on, positions[n] + 1, starts[n]);
                    walks[n] = select_unpredictable(goes_on, child, Node::ROOT);
                }
            }
        }
        std::array::from_fn(|n| (&buffers[n][..counts[n]], starts[n]))
    }

    /// Every symbol that `text`, which is not empty, starts with, longest first.
    #[inline(always)]
    pub(super) fn matches(&self, text: &[u8]) -> impl Iterator<Item = Match> {
        let shorter = |found: &Match| (found.len > 1).then(|| self.shorter[usize::from(found.symbol)]);
        std::iter::successors(Some(self.longest(text)), shorter)
    }
}

#[derive(Clone, Copy, Default)]
struct Taken {
    as_slot: bool,
    as_base: bool,
}

struct Builder<'a> {
    trie: Trie,
    spellings: &'a Spellings,
    taken: Vec<Taken>,
    /// Slots before this one are never filled, which wastes a few and keeps building linear.
    cursor: usize,
}

impl Builder<'_> {
    /// Makes room for any children of a base at the cursor.
    fn reserve(&mut self) {
        let len = self.trie.nodes.len();
        if len <= self.cursor + BYTE_SYMBOLS {
            let vacant = |slot: usize| Node::new(0, Match::default(), (slot as u8).wrapping_sub(VACANT_BASE));
            self.trie.nodes.extend((len..self.cursor + 2 * BYTE_SYMBOLS).map(vacant));
            self.taken.resize(self.trie.nodes.len(), Taken::default());
        }
    }

    /// Adds `strings`, which ascend and share the `depth` bytes that lead to `slot`.
    fn insert(&mut self, slot: usize, depth: usize, mut strings: &[u16]) {
        let spellings = self.spellings;
        let node = self.trie.nodes[slot];
        let mut longest = node.longest();
        if spellings.get(strings[0]).len() == depth {
            self.trie.shorter[usize::from(strings[0])] = longest;
            longest = Match { symbol: strings[0], len: depth as u8 };
            strings = &strings[1..];
        }
        if strings.is_empty() {
            self.trie.nodes[slot] = Node::new(LEAF_BASE, longest, node.label());
            return;
        }
        let label = |string: u16| spellings.get(string)[depth];
        let children = || strings.chunk_by(|&a, &b| label(a) == label(b));
        let (mut labels, mut count) = ([0; BYTE_SYMBOLS], 0);
        for child in children() {
            labels[count] = label(child[0]);
            count += 1;
        }
        let base = self.place(&labels[..count]);
        self.trie.nodes[slot] = Node::new(base, longest, node.label());
        for (child, &label) in children().zip(&labels) {
            self.trie.nodes[base + usize::from(label)] = Node::new(LEAF_BASE, longest, label);
            self.insert(base + usize::from(label), depth + 1, child);
        }
    }

    /// Takes a base whose slots for `labels` are free.
    fn place(&mut self, labels: &[u8]) -> usize {
        loop {
            let base = self.cursor - usize::from(labels[0]);
            let slots = labels.iter().map(|&label| base + usize::from(label));
            let is_free = base as u8 != VACANT_BASE
                && !self.taken[base].as_base
                && slots.clone().all(|slot| !self.taken[slot].as_slot);
            self.cursor += 1;
            self.reserve();
            if is_free {
                self.taken[base].as_base = true;
                slots.for_each(|slot| self.taken[slot].as_slot = true);
                return base;
            }
        }
    }
}
