//! How a template's kinds lie under each other, and what follows from that for their rows.

use std::ops::Range;

use super::{ColumnId, Derived, KindId, Piece, Template};
use crate::error::{Error, Result, within_limit};
use crate::limits::MAX_PAGE_ROWS;
use crate::values::{PageColumns, odd_value};

/// The piece that a kind lies under.
#[derive(Clone, Debug)]
pub struct Branch {
    pub parent: KindId,
    /// The number of the piece among the parent's.
    pub piece: usize,
    /// The choice's selector, or the repeat's count.
    pub column: ColumnId,
    /// All arms of the choice. `None` for a repeat.
    pub arms: Option<Range<KindId>>,
}

/// For each kind its branch, and none for the first.
#[derive(Clone, Debug)]
pub struct Tree(Vec<Option<Branch>>);

impl Tree {
    pub fn new(template: &Template) -> Self {
        let mut branches = vec![None; template.kinds.len()];
        for (parent, kind) in template.kinds.iter().enumerate() {
            for (piece, own) in kind.pieces.iter().enumerate() {
                match own {
                    Piece::Literal(_) | Piece::Slot(_) => {}
                    Piece::Choice { selector, arms } => {
                        let branch = Branch { parent, piece, column: *selector, arms: Some(arms.clone()) };
                        branches[arms.clone()].fill(Some(branch));
                    }
                    &Piece::Repeat { count, item } => {
                        branches[item] = Some(Branch { parent, piece, column: count, arms: None });
                    }
                }
            }
        }
        Self(branches)
    }

    pub fn branch(&self, kind: KindId) -> Option<&Branch> {
        self.0[kind].as_ref()
    }

    /// Whether its rows are the items of lists.
    pub fn is_item(&self, kind: KindId) -> bool {
        self.branch(kind).is_some_and(|branch| branch.arms.is_none())
    }

    /// The nearest kind that both lie under or are, and for each the kinds below that one, down to itself.
    pub fn paths(&self, mut kinds: [KindId; 2]) -> (KindId, [Vec<KindId>; 2]) {
        let mut paths = [Vec::new(), Vec::new()];
        while kinds[0] != kinds[1] {
            // A kind has a higher number than any that it lies under.
            let deeper = usize::from(kinds[1] > kinds[0]);
            paths[deeper].insert(0, kinds[deeper]);
            kinds[deeper] = self.branch(kinds[deeper]).map_or(0, |branch| branch.parent);
        }
        (kinds[0], paths)
    }

    /// The kinds whose rows a derived column of `kind` costs, toward the limit of a page's values.
    pub fn kinds_behind(&self, template: &Template, kind: KindId, derived: Derived) -> Vec<KindId> {
        let Derived::Latest(source) = derived else { return vec![kind] };
        let (top, paths) = self.paths([kind, template.columns[source].kind]);
        paths.into_iter().flatten().chain([top]).collect()
    }

    /// Appends a derived column's values for the `rows` that `kind` has in a page. The page has the column's
    /// source, and valid selectors and counts for all that the two lie under.
    pub fn derive(
        &self,
        template: &Template,
        (kind, rows): (KindId, usize),
        derived: Derived,
        page: &impl PageColumns,
        out: &mut Vec<i64>,
    ) {
        let counts = || self.branch(kind).map_or(&[][..], |branch| page.numbers(branch.column)).iter();
        let source = match derived {
            Derived::Place => return counts().for_each(|&count| out.extend(0..count)),
            Derived::Length(source) => return out.extend(page.texts(source).map(|text| text.len() as i64)),
            Derived::Latest(source) => source,
        };
        let values = page.numbers(source);
        let (_, [own_path, source_path]) = self.paths([kind, template.columns[source].kind]);
        let piece = |path: &[KindId]| path.first().and_then(|&first| Some(self.branch(first)?.piece));
        // Within one row of the kind above both, a row begins before those under it, and then pieces go in order.
        let reach = u32::from(piece(&source_path) < piece(&own_path));
        let source_owners = self.owners(&source_path, values.len(), page);
        let mut begun = 0;
        out.extend(self.owners(&own_path, rows, page).into_iter().map(|owner| {
            while source_owners.get(begun).is_some_and(|&other| other < owner + reach) {
                begun += 1;
            }
            begun.checked_sub(1).map_or(odd_value(0), |latest| values[latest])
        }));
    }

    /// For each of the `rows` of a path's last kind, the row that it lies under in the kind above the path.
    fn owners(&self, path: &[KindId], rows: usize, page: &impl PageColumns) -> Vec<u32> {
        let mut owners: Option<Vec<u32>> = None;
        for (&kind, branch) in path.iter().filter_map(|kind| Some((kind, self.branch(*kind)?))) {
            let values = page.numbers(branch.column);
            let above = owners.unwrap_or_else(|| (0..values.len() as u32).collect()).into_iter().zip(values);
            owners = Some(match &branch.arms {
                Some(arms) => {
                    let arm = (kind - arms.start) as i64;
                    above.filter(|&(_, &pick)| pick == arm).map(|(owner, _)| owner).collect()
                }
                None => {
                    above.flat_map(|(owner, &count)| std::iter::repeat_n(owner, count as usize)).collect()
                }
            });
        }
        owners.unwrap_or_else(|| (0..rows as u32).collect())
    }
}

/// The items of lists of these lengths, which must fit one page.
pub fn count_items(counts: &[i64]) -> Result<usize> {
    if let Some(count) = counts.iter().find(|&&count| count < 0) {
        return Err(Error::corrupt(format!("a list has {count} items")));
    }
    let total = counts.iter().fold(0u64, |total, &count| total.saturating_add(count as u64));
    within_limit("the number of a repeat's items in a page", total, MAX_PAGE_ROWS)
}
