//! Learning a JSON text's structure: a tree with a node for each path that leads to values.

use std::ops::Range;

use apar_format::layout::json::{Class, Token, Tokens};
use foldhash::HashMap;

pub(super) type NodeId = usize;

/// Takes whatever lies beyond a limit, and never gets a column.
pub(super) const NOWHERE: NodeId = 0;
/// Holds the values that lie in no container. A segment may start inside one, so some of them have keys.
pub(super) const ROOT: NodeId = 1;

/// What lies deeper is kept as text. The paths of a schema are walked by recursion.
const MAX_NESTING: usize = 128;
/// More paths than a table could have columns for.
const MAX_NODES: usize = 1 << 15;
/// An object with more keys than this is a map.
const MAX_KEYS: usize = 1024;
/// A longer array of one length is still a list.
const MAX_TUPLE_LEN: usize = 256;
/// Each round finds the maps that lie inside those of the round before.
const MAX_ROUNDS: usize = 4;

/// An object with this many keys is a map if it has on average under one in so many of them.
const MIN_SPARSE_KEYS: usize = 129;
const SPARSE_PART: usize = 20;
/// So is one with this many that come under so often each, unless each path below has so many values.
const MIN_UNREPEATED_KEYS: usize = 16;
const MIN_KEY_USES: usize = 4;
const MIN_COLUMN_VALUES: usize = 256;

/// A text's tokens, but for all of each container that lies too deep.
#[inline]
pub(super) fn shallow_tokens(bytes: &[u8], start: usize) -> impl Iterator<Item = Token> {
    let mut depth = 0usize;
    Tokens::new(bytes, start).filter(move |token| {
        depth += usize::from(token.class == Class::Open);
        let is_shallow = depth <= MAX_NESTING;
        depth = depth.saturating_sub(usize::from(token.class == Class::Close));
        is_shallow
    })
}

#[derive(Default)]
pub(super) struct Node<'a> {
    /// With its quotes. Empty for an item.
    pub(super) key: &'a [u8],
    /// The children that have keys form a list, in the order that objects give them.
    first_member: NodeId,
    next_member: NodeId,
    key_count: usize,
    /// An array's items, or a map's values.
    pub(super) item: NodeId,
    /// The keys are data, so all values share one child.
    pub(super) is_map: bool,
    pub(super) scalars: usize,
    pub(super) containers: usize,
    /// How many of the containers held each number of scalar items. The last entry counts all longer ones.
    lengths: Vec<usize>,
}

impl Node<'_> {
    pub(super) fn count(&self) -> usize {
        self.scalars + self.containers
    }

    /// The length of this path's arrays of scalars, if nearly all have the same: a point, or a table's row.
    pub(super) fn tuple_len(&self) -> Option<usize> {
        let total: usize = self.lengths.iter().sum();
        let (len, &count) = self.lengths.iter().enumerate().max_by_key(|&(_, count)| count)?;
        (len <= MAX_TUPLE_LEN && count * 10 >= total * 9 && count >= 8 * len).then_some(len)
    }
}

pub(super) struct Schema<'a> {
    pub(super) nodes: Vec<Node<'a>>,
    by_key: HashMap<(NodeId, &'a [u8]), NodeId>,
}

/// An open container.
#[derive(Clone, Copy, Default)]
pub(super) struct Container {
    pub(super) node: NodeId,
    /// The child of the latest key.
    pub(super) member: NodeId,
    /// That key still waits for its value.
    pub(super) has_key: bool,
    /// The scalars without keys so far.
    pub(super) items: usize,
}

impl<'a> Schema<'a> {
    /// Each of `texts` is read from the root.
    pub(super) fn learn(bytes: &'a [u8], texts: &[Range<usize>]) -> Self {
        let mut schema = Self { nodes: vec![Node::default(), Node::default()], by_key: HashMap::default() };
        let mut stack = Vec::new();
        for round in 1..=MAX_ROUNDS {
            texts.iter().for_each(|text| schema.observe(&bytes[..text.end], text.start, &mut stack));
            if round == MAX_ROUNDS || !schema.find_maps(ROOT) {
                break;
            }
            let old = std::mem::replace(&mut schema.nodes, vec![Node::default()]);
            schema.by_key.clear();
            schema.copy_paths(&old, ROOT);
        }
        schema
    }

    pub(super) fn members(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        members(&self.nodes, node)
    }

    /// The child for a key. Keys mostly come in one order, so the one after the latest is tried first.
    #[inline]
    pub(super) fn member(&self, container: &Container, key: &[u8]) -> Option<NodeId> {
        let guess = match container.member {
            NOWHERE => self.nodes[container.node].first_member,
            latest => self.nodes[latest].next_member,
        };
        if self.nodes[guess].key == key {
            Some(guess)
        } else {
            self.by_key.get(&(container.node, key)).copied()
        }
    }

    fn observe(&mut self, bytes: &'a [u8], start: usize, stack: &mut Vec<Container>) {
        let mut container = Container { node: ROOT, ..Container::default() };
        self.nodes[ROOT].containers += 1;
        stack.clear();
        for token in shallow_tokens(bytes, start) {
            match token.class {
                Class::Key if self.nodes[container.node].is_map => {
                    (container.member, container.has_key) = (self.item(container.node), true);
                }
                Class::Key => {
                    let key = &bytes[token.start..token.end];
                    container.member =
                        self.member(&container, key).unwrap_or_else(|| self.add_member(&container, key));
                    container.has_key = true;
                }
                Class::Scalar | Class::Open => {
                    let has_key = std::mem::take(&mut container.has_key);
                    let node = if has_key { container.member } else { self.item(container.node) };
                    if token.class == Class::Scalar {
                        self.nodes[node].scalars += 1;
                        container.items += usize::from(!has_key);
                    } else {
                        self.nodes[node].containers += 1;
                        stack.push(std::mem::replace(
                            &mut container,
                            Container { node, ..Container::default() },
                        ));
                    }
                }
                Class::Close => {
                    if container.items > 0 {
                        let (lengths, len) =
                            (&mut self.nodes[container.node].lengths, container.items.min(MAX_TUPLE_LEN + 1));
                        lengths.resize(lengths.len().max(len + 1), 0);
                        lengths[len] += 1;
                    }
                    container = stack.pop().unwrap_or(Container { node: ROOT, ..Container::default() });
                }
            }
        }
    }

    fn add_node(&mut self, parent: NodeId, node: Node<'a>) -> NodeId {
        if parent == NOWHERE || self.nodes.len() >= MAX_NODES {
            return NOWHERE;
        }
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    #[inline]
    fn item(&mut self, parent: NodeId) -> NodeId {
        if self.nodes[parent].item == NOWHERE {
            self.nodes[parent].item = self.add_node(parent, Node::default());
        }
        self.nodes[parent].item
    }

    /// Places a new key just after the container's latest.
    #[cold]
    fn add_member(&mut self, container: &Container, key: &'a [u8]) -> NodeId {
        let member = self.add_node(container.node, Node { key, ..Node::default() });
        if member != NOWHERE {
            let link = match container.member {
                NOWHERE => &mut self.nodes[container.node].first_member,
                latest => &mut self.nodes[latest].next_member,
            };
            self.nodes[member].next_member = std::mem::replace(link, member);
            self.by_key.insert((container.node, key), member);
            let parent = &mut self.nodes[container.node];
            parent.key_count += 1;
            parent.is_map = parent.key_count > MAX_KEYS;
        }
        member
    }

    /// Marks the outermost objects whose keys seldom come again, and tells whether there were any.
    fn find_maps(&mut self, node: NodeId) -> bool {
        let members: Vec<NodeId> = self.members(node).collect();
        let uses: usize = members.iter().map(|&member| self.nodes[member].count()).sum();
        let is_sparse = members.len() >= MIN_SPARSE_KEYS
            && uses * SPARSE_PART < members.len() * self.nodes[node].containers;
        // Keys that come once but lead to long lists are the columns of a table.
        let is_unrepeated = members.len() >= MIN_UNREPEATED_KEYS && uses < MIN_KEY_USES * members.len() && {
            let (values, paths) = self.leaves(node);
            values < MIN_COLUMN_VALUES * paths
        };
        if is_sparse || is_unrepeated || members.len() > MAX_KEYS {
            self.nodes[node].is_map = true;
            return true;
        }
        let children = members.into_iter().chain([self.nodes[node].item]).filter(|&child| child != NOWHERE);
        children.filter(|&child| self.find_maps(child)).count() > 0
    }

    /// The number of scalars at or under a node, and of the paths that they lie on.
    fn leaves(&self, node: NodeId) -> (usize, usize) {
        let Node { scalars, item, .. } = self.nodes[node];
        let children = self.members(node).chain([item]).filter(|&child| child != NOWHERE);
        children
            .map(|child| self.leaves(child))
            .fold((scalars, scalars.min(1)), |a, b| (a.0 + b.0, a.1 + b.1))
    }

    /// Copies a subtree without its counts, and without the keys of its maps.
    fn copy_paths(&mut self, old: &[Node<'a>], node: NodeId) -> NodeId {
        let Node { key, is_map, item, .. } = old[node];
        let copy = self.nodes.len();
        self.nodes.push(Node { key, is_map, ..Node::default() });
        let mut latest = NOWHERE;
        for member in members(old, node).filter(|_| !is_map) {
            let member = self.copy_paths(old, member);
            match std::mem::replace(&mut latest, member) {
                NOWHERE => self.nodes[copy].first_member = member,
                before => self.nodes[before].next_member = member,
            }
            self.nodes[copy].key_count += 1;
            self.by_key.insert((copy, self.nodes[member].key), member);
        }
        if item != NOWHERE {
            self.nodes[copy].item = self.copy_paths(old, item);
        }
        copy
    }
}

fn members(nodes: &[Node], node: NodeId) -> impl Iterator<Item = NodeId> {
    let all =
        std::iter::successors(Some(nodes[node].first_member), |&member| Some(nodes[member].next_member));
    all.take_while(|&member| member != NOWHERE)
}
