//! Columns that follow from the length of a text beside them: its padding, or a length that the file states.

use apar_format::columns::context::{Source, Term};
use apar_format::limits::{MAX_COLUMNS, MAX_PAGE_VALUES};
use apar_format::records::{Column, ColumnId, Derived, Spelling};
use apar_format::values::{Strings, Values};
use foldhash::HashMap;

use super::pages::Pages;
use super::recipe::{Grain, Recipe};
use super::search::Nature;
use crate::table::Table;

/// With fewer rows, a code for each length costs what it saves.
const MIN_ROWS: usize = 128;
/// The rows on which a column is tested, and how many columns on either side of a text are.
const PROBES: usize = 256;
const REACH: usize = 48;
/// The length must be right in this many rows for each in which it is wrong, among those where the column changes.
const HITS_PER_MISS: usize = 8;
const MIN_HITS: usize = 12;
/// Longer texts share one context.
const MAX_LEN: i64 = 1024;

/// Gives such columns a recipe, and the table a derived column for each length that they use. No page has more than
/// `page_values` so far, nor afterwards more than the result.
pub(super) fn predict(
    table: &mut Table,
    natures: &mut Vec<Nature>,
    recipes: &mut [Option<Recipe>],
    pages: &[Pages],
    mut page_values: usize,
) -> usize {
    for text in 0..recipes.len() {
        let (Values::Text(strings), kind) = (&table.values[text], table.template.columns[text].kind) else {
            continue;
        };
        let has_room =
            page_values + pages[kind].longest() <= MAX_PAGE_VALUES && table.values.len() < MAX_COLUMNS;
        if strings.len() < MIN_ROWS || !has_room {
            continue;
        }
        let is_follower = |&id: &ColumnId| {
            let is_free = recipes[id].is_none() && table.template.columns[id].kind == kind;
            is_free && matches!(&table.values[id], Values::Numbers(values) if follows(values, strings))
        };
        let followers: Vec<_> =
            (text.saturating_sub(REACH)..recipes.len().min(text + REACH)).filter(is_follower).collect();
        if followers.is_empty() {
            continue;
        }
        let lens: Vec<i64> = strings.iter().map(|string| string.len() as i64).collect();
        let longest = lens.iter().max().map_or(0, |&len| len.min(MAX_LEN));
        let term = Term { source: Source::Value(table.values.len()), boundaries: (1..=longest).collect() };
        for id in followers {
            recipes[id] =
                Some(Recipe { terms: vec![term.clone()], grain: Grain::Values, ..Recipe::default() });
        }
        let spelling = Spelling::Derived(Derived::Length(text));
        table.template.columns.push(Column { kind, name: Vec::new(), spelling, words: Strings::default() });
        table.values.push(Values::Numbers(lens));
        natures.push(Nature::Quantity);
        page_values += pages[kind].longest();
    }
    page_values
}

/// Whether a column's value is the one that it last had with a text of that length.
fn follows(values: &[i64], strings: &Strings) -> bool {
    let (mut by_len, mut hits, mut misses, mut last) = (HashMap::default(), 0, 0, values[0]);
    for row in (0..values.len()).step_by(values.len().div_ceil(PROBES)) {
        let value = values[row];
        match by_len.insert(strings.get(row).map(<[u8]>::len), value) {
            Some(earlier) if earlier != value => misses += 1,
            Some(_) if value != last => hits += 1,
            _ => {}
        }
        if misses * HITS_PER_MISS > PROBES {
            return false;
        }
        last = value;
    }
    hits >= MIN_HITS.max(HITS_PER_MISS * misses)
}
