//! Derived columns, through which a kind's columns see their place in a list and the columns of other kinds.
//!
//! Each kind is offered a few before the search. Those that no recipe uses are then taken out again.

use apar_format::columns::context::Source;
use apar_format::columns::lattice::Divisor;
use apar_format::columns::prediction::Prediction;
use apar_format::columns::sum::Sum;
use apar_format::limits::{MAX_COLUMNS, MAX_PAGE_VALUES};
use apar_format::records::{Column, ColumnId, Derived, KindId, Spelling, Template, Tree};
use apar_format::values::Values;

use super::pages::{PageSlices, Pages};
use super::recipe::Recipe;
use super::search::Nature;
use crate::table::Table;

/// In a kind with fewer rows, a context seldom pays for itself.
const MIN_ROWS: usize = 256;
/// The columns of other kinds that are offered: from the kinds above, and from those just before.
const MAX_ABOVE: usize = 6;
const MAX_BEFORE: usize = 4;
/// How far back those are looked for, in columns.
const REACH: usize = 64;
/// The latest value of a much rarer kind is mostly stale, and that of a much commoner one slow to find.
const MAX_ROW_RATIO: usize = 8;
/// Offers take memory like any column, so they may add this many values, and half as many as there are.
const SPARE_VALUES: usize = 2 << 20;

/// Adds the columns that may help, with their natures. No page has more than `page_values` so far.
pub(super) fn offer(table: &mut Table, natures: &mut Vec<Nature>, pages: &[Pages], page_values: usize) {
    let tree = Tree::new(&table.template);
    let mut first_columns = vec![None; pages.len()];
    for (id, column) in table.template.columns.iter().enumerate().rev() {
        if !table.values[id].numbers().is_empty() {
            first_columns[column.kind] = Some(id);
        }
    }
    let mut kinds: Vec<(KindId, ColumnId)> =
        (1..pages.len()).filter_map(|kind| Some((kind, first_columns[kind]?))).collect();
    kinds.retain(|&(kind, _)| pages[kind].rows() >= MIN_ROWS);
    // Each kind gets its best offer before any gets its second, in case the room runs out.
    let mut offers: Vec<(usize, KindId, Derived)> = Vec::new();
    for &(kind, first) in &kinds {
        let own = candidates(table, &tree, pages, kind, first).into_iter();
        offers.extend(own.enumerate().map(|(rank, derived)| (rank, kind, derived)));
    }
    offers.sort_by_key(|&(rank, ..)| rank);
    let longest: Vec<usize> = pages.iter().map(Pages::longest).collect();
    let mut page_room = MAX_PAGE_VALUES.saturating_sub(page_values);
    let mut room = SPARE_VALUES + table.values.iter().map(Values::len).sum::<usize>() / 2;
    for (_, kind, derived) in offers {
        let behind = tree.kinds_behind(&table.template, kind, derived);
        let (page_cost, rows) = (behind.iter().map(|&kind| longest[kind]).sum::<usize>(), pages[kind].rows());
        if page_cost > page_room || rows > room || table.values.len() == MAX_COLUMNS {
            continue;
        }
        (page_room, room) = (page_room - page_cost, room - rows);
        let mut values = Vec::with_capacity(rows);
        for (page, rows) in pages[kind].ranges().enumerate() {
            let slices = PageSlices { table, pages, page };
            tree.derive(&table.template, (kind, rows.len()), derived, &slices, &mut values);
        }
        natures.push(if let Derived::Latest(source) = derived { natures[source] } else { Nature::Quantity });
        table.values.push(Values::Numbers(values));
        let spelling = Spelling::Derived(derived);
        table.template.columns.push(Column { kind, name: Vec::new(), spelling, words: Default::default() });
    }
}

/// The likeliest first. A source lies before `first`, the kind's own first column, so no cycle can form.
fn candidates(table: &Table, tree: &Tree, pages: &[Pages], kind: KindId, first: ColumnId) -> Vec<Derived> {
    let (rows, own_selector) = (pages[kind].rows(), tree.branch(kind).map(|branch| branch.column));
    let (mut above, mut before) = (Vec::new(), Vec::new());
    for source in (first.saturating_sub(REACH)..first).rev() {
        let (other, values) = (table.template.columns[source].kind, table.values[source].numbers());
        let is_own_arm = own_selector == Some(source) && !tree.is_item(kind);
        if other == kind || is_own_arm || values.iter().all(|&value| value == values[0]) {
            continue;
        }
        if tree.paths([kind, other]).0 == other {
            above.extend((values.len() <= MAX_ROW_RATIO * rows).then_some(source));
        } else if (rows / MAX_ROW_RATIO..=rows * MAX_ROW_RATIO).contains(&values.len()) {
            before.push(source);
        }
    }
    above.truncate(MAX_ABOVE);
    before.truncate(MAX_BEFORE);
    let mut candidates = Vec::from_iter(tree.is_item(kind).then_some(Derived::Place));
    for rank in 0..MAX_ABOVE.max(MAX_BEFORE) {
        candidates.extend(
            before.get(rank).into_iter().chain(above.get(rank)).map(|&source| Derived::Latest(source)),
        );
    }
    candidates
}

/// Takes out the columns from `first` on that no recipe uses. `recipes` has one for each column before those.
pub(super) fn drop_unused(table: &mut Table, first: ColumnId, recipes: &mut [Option<Recipe>]) {
    let mut is_used = vec![false; table.values.len()];
    is_used[..first].fill(true);
    recipes.iter_mut().flatten().for_each(|recipe| each_column(recipe, |column| is_used[*column] = true));
    let kept_before =
        |count: &mut usize, &is_used: &bool| Some(std::mem::replace(count, *count + usize::from(is_used)));
    let new_ids: Vec<ColumnId> = is_used.iter().scan(0, kept_before).collect();
    recipes.iter_mut().flatten().for_each(|recipe| each_column(recipe, |column| *column = new_ids[*column]));
    let Table { template: Template { columns, .. }, values, .. } = table;
    let (mut column_is_used, mut values_are_used) = (is_used.iter(), is_used.iter());
    columns.retain(|_| column_is_used.next() == Some(&true));
    values.retain(|_| values_are_used.next() == Some(&true));
}

/// Visits every mention of a column in a recipe.
fn each_column(recipe: &mut Recipe, mut visit: impl FnMut(&mut ColumnId)) {
    let mut sums: Vec<&mut Sum> = Vec::new();
    match &mut recipe.transform.prediction {
        Prediction::None => {}
        Prediction::Sum(sum) => sums.push(sum),
        Prediction::Lattice(lattice) => {
            visit(&mut lattice.points);
            if let Divisor::Column(column) = &mut lattice.divisor {
                visit(column);
            }
        }
        Prediction::Product(left, right) => [left, right].into_iter().for_each(&mut visit),
    }
    recipe.transform.guesses.lookup.iter_mut().for_each(|lookup| visit(&mut lookup.key));
    for term in &mut recipe.terms {
        match &mut term.source {
            Source::Value(column) => visit(column),
            Source::Sum(sum) => sums.push(sum),
            _ => {}
        }
    }
    sums.into_iter().flat_map(|sum| &mut sum.addends).for_each(|addend| visit(&mut addend.column));
}
