//! SQLite databases: each table and each index is a kind, with a column for each of its own.
//!
//! Pages are spelled as they lie, so a tree's cells come in the order of their bytes and not of their keys.

mod columns;
mod pages;

use apar_format::Revision;
use apar_format::layout::Layout;
use foldhash::HashMap;
use pages::{Cell, Geometry, Page};
use rayon::prelude::*;

use super::draft::{Draft, Part, Span};
use super::shape::{Declined, FileStart, Source, Splitter};
use crate::level::Settings;
use crate::table::Table;

const SIGNATURE: &[u8] = b"SQLite format 3\0";
/// A tree with fewer cells than this, or than it has columns, is kept as bytes.
const MIN_CELLS: usize = 24;
/// In all trees. Each becomes at least two of the format's columns.
const MAX_COLUMNS: usize = 8192;
/// SQLite's trees are never deeper, and a damaged file's may form a loop.
const MAX_DEPTH: usize = 20;
/// A cell has a type and a value for each few bytes.
const VALUES_PER_BYTE: f64 = 0.6;

/// The arms before those of the trees.
const OTHER: u32 = 0;
const PAGE_HEAD: u32 = 1;
const CHILD: u32 = 2;
const FIRST_TREE: u32 = 3;

#[derive(Clone, Debug)]
pub(crate) struct Sqlite {
    geometry: Geometry,
    size: u64,
}

/// What cells must have in common to share their columns.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct TreeKey {
    /// The root's page number. In a part of a file, where roots are not known: which columns start with text.
    owner: u64,
    columns: usize,
    has_row_id: bool,
}

impl Splitter for Sqlite {
    fn sniff(file: FileStart) -> Result<Self, Declined> {
        let geometry = file.head.starts_with(SIGNATURE).then(|| Geometry::read(file.head)).flatten();
        let geometry = geometry.ok_or(Declined::Unlike)?;
        if file.revision < Revision::V1_1 {
            return Err(Declined::Because("the columns of a database need revision 1.1"));
        }
        Ok(Self { geometry, size: file.size })
    }

    fn split(&self, bytes: &[u8], sources: &[Source], settings: Settings) -> Result<Table, Declined> {
        let [source] = sources else { return Err(Declined::Unlike) };
        let pages = self.geometry.pages(bytes, source.file_offset);
        let owners = if bytes.len() as u64 == self.size { roots(&pages) } else { text_masks(bytes, &pages) };
        let key =
            |owner: u64, cell: &Cell| TreeKey { owner, columns: cell.columns, has_row_id: cell.has_row_id };
        let keys = pages
            .iter()
            .zip(&owners)
            .flat_map(|(page, &owner)| page.cells.iter().map(move |cell| key(owner, cell)));
        let arms = number_trees(keys);

        let mut records = Records::default();
        let (mut children, mut trees) = (Vec::new(), vec![Vec::new(); arms.len()]);
        for (page, &owner) in pages.iter().zip(&owners) {
            records.add(PAGE_HEAD, page.head);
            for cell in &page.cells {
                if let Some(child) = cell.child() {
                    children.push(child.start as usize);
                    records.add(CHILD, child);
                }
                if let Some(&arm) = arms.get(&key(owner, cell)) {
                    trees[arm].push(*cell);
                    records.add(FIRST_TREE + arm as u32, cell.body);
                }
            }
        }
        records.fill_to(bytes.len() as u32);
        if trees.iter().flatten().map(|cell| cell.body.len()).sum::<usize>() < bytes.len() / 4 {
            return Err(Declined::Because("little of it lies in the rows of its tables"));
        }
        let Records { selector, ends, others } = records;
        let mut drafts = vec![
            Draft { parts: vec![Part::Field { name: b"other".to_vec(), spans: others }] },
            columns::page_heads(bytes, &pages, settings.revision),
            columns::children(bytes, &children, settings.revision),
        ];
        drafts.par_extend(trees.par_iter().map(|cells| columns::cells(bytes, cells, settings.revision)));
        let starts_row = vec![false; ends.len()];
        Draft { parts: vec![Part::choice(b"tree", selector, drafts)] }.into_table(bytes, ends, starts_row)
    }

    fn layout(&self) -> Layout {
        Layout::Bytes
    }

    fn group_key(&self) -> Option<u64> {
        None
    }

    fn values_per_byte(&self) -> Option<f64> {
        Some(VALUES_PER_BYTE)
    }

    fn cut(&self, bytes: &[u8], file_offset: u64, want: usize) -> Option<usize> {
        let page_len = self.geometry.page_len as u64;
        let end = (file_offset + want as u64).next_multiple_of(page_len) - file_offset;
        Some(end as usize).filter(|&end| end < bytes.len())
    }
}

/// The table's records so far.
#[derive(Default)]
struct Records {
    selector: Vec<u32>,
    ends: Vec<u32>,
    others: Vec<Span>,
}

impl Records {
    /// Bytes outside cells are cut into records of at most this length.
    const OTHER_LEN: u32 = 4096;

    /// Spans come in order, and do not overlap.
    fn add(&mut self, arm: u32, span: Span) {
        self.fill_to(span.start);
        self.selector.push(arm);
        self.ends.push(span.end);
    }

    fn fill_to(&mut self, end: u32) {
        for start in (self.ends.last().copied().unwrap_or(0)..end).step_by(Self::OTHER_LEN as usize) {
            let span = Span { start, end: end.min(start + Self::OTHER_LEN) };
            self.others.push(span);
            self.selector.push(OTHER);
            self.ends.push(span.end);
        }
    }
}

/// For each page, the number of its tree's root.
fn roots(pages: &[Page]) -> Vec<u64> {
    let links = pages.iter().flat_map(|page| page.children.iter().map(|&child| (child, page.number)));
    let parents: HashMap<u64, u64> = links.collect();
    let root = |page: &Page| {
        let line = std::iter::successors(Some(page.number), |number| parents.get(number).copied());
        line.take(MAX_DEPTH).last().unwrap_or(page.number)
    };
    pages.iter().map(root).collect()
}

/// For each page, a bit for each of the first columns that is text in its first cell.
fn text_masks(bytes: &[u8], pages: &[Page]) -> Vec<u64> {
    const COLUMNS: usize = 4;
    let mask = |cell: &Cell| {
        cell.fields(bytes)
            .take(COLUMNS)
            .fold(0, |mask, (serial, _)| mask << 1 | u64::from(pages::is_text(serial)))
    };
    pages.iter().map(|page| page.cells.first().map_or(0, mask)).collect()
}

/// Numbers the trees that are worth their columns, in order of first use. `keys` has one for each cell.
fn number_trees(keys: impl Iterator<Item = TreeKey> + Clone) -> HashMap<TreeKey, usize> {
    let mut counts: HashMap<TreeKey, usize> = HashMap::default();
    keys.clone().for_each(|key| *counts.entry(key).or_default() += 1);
    let (mut numbers, mut columns) = (HashMap::default(), 0);
    for key in keys {
        if counts.remove(&key).is_some_and(|count| count >= MIN_CELLS.max(key.columns))
            && columns + key.columns < MAX_COLUMNS
        {
            columns += 1 + key.columns;
            numbers.insert(key, numbers.len());
        }
    }
    numbers
}
