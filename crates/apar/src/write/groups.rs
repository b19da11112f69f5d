//! Which small files share a segment: tables of like shape a model, and the others their repeats.

use std::collections::BTreeMap;

use apar_format::layout::Layout;
use apar_format::limits::MAX_ENTRIES;

use super::catalog::ContentId;
use super::stretch::{self, Part, Stretch};
use crate::split::Shape;

/// The memory for files that wait for others like them.
const BUDGET: usize = 64 << 20;
/// What a waiting file takes beyond its bytes.
const MEMBER_WEIGHT: usize = 1 << 10;
/// What each further part of it takes.
const PART_WEIGHT: usize = 128;

/// Less of a table than this does not pay for a model.
pub(crate) const SHORTEST_TABLE: usize = 6 << 10;
/// A group may have this length, however many values that is. Files that are compressed already stop at it.
const SHORT_GROUP_LEN: usize = 8 << 20;
/// From this length on, prose has its own group, as it pays for a text model that other files would spoil.
const SHORTEST_PROSE: usize = 256 << 10;

/// What is to be stored of one file: all of it, or the runs in which it differs from earlier input.
#[derive(Default)]
pub(super) struct Member {
    pub(super) bytes: Vec<u8>,
    /// They cover the bytes in order, and have one shape.
    pub(super) parts: Vec<Part>,
    pub(super) has_columns: bool,
}

impl Member {
    pub(super) fn whole(part: Part, bytes: Vec<u8>) -> Self {
        Self { bytes, has_columns: part.shape.has_columns(), parts: vec![part] }
    }

    pub(super) fn push(&mut self, part: Part, bytes: &[u8]) {
        self.parts.push(Part { range: self.bytes.len()..self.bytes.len() + bytes.len(), ..part });
        self.bytes.extend_from_slice(bytes);
    }

    fn shape(&self) -> &Shape {
        &self.parts[0].shape
    }

    fn weight(&self) -> usize {
        self.bytes.len() + MEMBER_WEIGHT + PART_WEIGHT * (self.parts.len() - 1)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    /// Numbered by first appearance, as the order of hashes could differ between builds.
    Table(ContentId),
    Prose,
    Plain,
    Compressed,
}

const PLAIN_KEYS: [Key; 3] = [Key::Prose, Key::Plain, Key::Compressed];

#[derive(Default)]
struct Group {
    members: Vec<Member>,
    len: usize,
    values: usize,
    weight: usize,
}

#[derive(Default)]
pub(super) struct Groups {
    open: BTreeMap<Key, Group>,
    /// The open group of each [`Shape::group_key`].
    tables: BTreeMap<u64, Key>,
    weight: usize,
    ready: Vec<Stretch>,
}

impl Groups {
    pub(super) fn push(&mut self, member: Member) {
        if member.has_columns {
            let own = Key::Table(member.parts[0].content);
            let key =
                member.shape().group_key().map_or(own, |shape| *self.tables.entry(shape).or_insert(own));
            if member.shape().group_key().is_none() {
                self.close(own);
            }
            let values_per_byte = stretch::values_per_byte(member.shape(), &member.bytes);
            self.join(key, member, values_per_byte);
        } else {
            self.push_plain(member);
        }
        if self.weight > BUDGET {
            self.make_room();
        }
    }

    fn make_room(&mut self) {
        for key in PLAIN_KEYS {
            if self.open.get(&key).is_some_and(|group| group.weight > BUDGET / 4) {
                self.close(key);
            }
        }
        self.close_until(BUDGET / 2);
    }

    fn push_plain(&mut self, member: Member) {
        let key = match member.shape().layout() {
            _ if member.shape().is_compressed() => Key::Compressed,
            Layout::Lines if member.bytes.len() >= SHORTEST_PROSE && is_prose(&member.bytes) => Key::Prose,
            _ => Key::Plain,
        };
        self.join(key, member, 0.0);
    }

    fn join(&mut self, key: Key, member: Member, values_per_byte: f64) {
        let longest = if key == Key::Compressed { 0 } else { stretch::longest(values_per_byte) };
        let (len, most) = (member.bytes.len(), longest.max(SHORT_GROUP_LEN));
        if self
            .open
            .get(&key)
            .is_some_and(|group| group.len + len > most || group.members.len() == MAX_ENTRIES)
        {
            self.close(key);
        }
        let group = self.open.entry(key).or_default();
        group.len += len;
        group.values += (len as f64 * values_per_byte) as usize;
        group.weight += member.weight();
        self.weight += member.weight();
        group.members.push(member);
    }

    fn close(&mut self, key: Key) {
        let Some(mut group) = self.open.remove(&key) else { return };
        self.weight -= group.weight;
        match key {
            Key::Table(_) if group.len < SHORTEST_TABLE => {
                group.members.into_iter().for_each(|member| self.push_plain(member));
            }
            Key::Table(_) => self.ready.push(concatenate(group.members, true, group.values)),
            _ => {
                group.members.sort_by(|a, b| {
                    stretch::extension(&a.parts[0].name).cmp(stretch::extension(&b.parts[0].name))
                });
                self.ready.push(concatenate(group.members, false, 0));
            }
        }
    }

    /// Closes groups of tables. The largest go first, as they lose least by it and take longest to code.
    fn close_until(&mut self, weight: usize) {
        let tables = self.open.iter().filter(|(key, _)| matches!(key, Key::Table(_)));
        let mut keys: Vec<_> = tables.map(|(&key, group)| (group.len.max(SHORTEST_TABLE - 1), key)).collect();
        keys.sort_by_key(|&(len, _)| std::cmp::Reverse(len));
        for (_, key) in keys {
            if self.weight > weight {
                self.close(key);
            }
        }
        self.tables.retain(|_, key| self.open.contains_key(key));
    }

    /// About what the waiting files take, with their copies as they are joined and the gaps that they leave.
    pub(super) fn memory(&self) -> usize {
        3 * self.weight
    }

    /// Keeps a stretch until the next draining.
    pub(super) fn hold(&mut self, stretch: Stretch) {
        self.ready.push(stretch);
    }

    pub(super) fn drain_ready(&mut self) -> Vec<Stretch> {
        std::mem::take(&mut self.ready)
    }

    /// All that is left, the longest first, so that the threads finish together.
    pub(super) fn drain_all(&mut self) -> Vec<Stretch> {
        self.close_until(0);
        PLAIN_KEYS.into_iter().for_each(|key| self.close(key));
        self.ready.sort_by_key(|stretch| std::cmp::Reverse(stretch.bytes.len()));
        self.drain_ready()
    }
}

/// Whether a sample is mostly small letters, of any script, with spaces between.
fn is_prose(text: &[u8]) -> bool {
    let sample = super::estimate::middle(text, SHORTEST_PROSE);
    let letters = sample.iter().filter(|byte| byte.is_ascii_lowercase() || !byte.is_ascii()).count();
    let spaces = memchr::memchr_iter(b' ', sample).count();
    letters * 3 > sample.len() * 2 && spaces * 16 > sample.len()
}

fn concatenate(members: Vec<Member>, has_columns: bool, values: usize) -> Stretch {
    let len: usize = members.iter().map(|member| member.bytes.len()).sum();
    let (mut all, mut parts) = (Vec::new(), Vec::with_capacity(members.len()));
    for Member { bytes, parts: own, .. } in members {
        let moved =
            |part: Part| Part { range: all.len() + part.range.start..all.len() + part.range.end, ..part };
        parts.extend(own.into_iter().map(moved));
        if all.is_empty() {
            all = bytes;
            all.reserve_exact(len - all.len());
        } else {
            all.extend_from_slice(&bytes);
        }
    }
    Stretch { bytes: all, parts, has_columns, values }
}
