//! Choosing each column's model, and coding a table with them.

mod calibration;
mod derived;
mod dictionary;
mod distinct;
mod effort;
mod encode;
mod factors;
mod floats;
mod hidden;
#[cfg(feature = "internals")]
pub mod kernels;
mod lengths;
pub(crate) mod lzma;
mod pages;
pub(crate) mod price;
mod recipe;
mod remainders;
mod search;
#[cfg(test)]
mod tests;
pub(crate) mod text;
#[cfg(any(test, feature = "internals"))]
mod trial;
pub(crate) mod zstd;

use apar_format::Revision;
use apar_format::columns::numbers::NumberModel;
use apar_format::columns::{Scratch, TableModel, write_model, write_page};
use apar_format::container::head::{Encoded, EncodedPage};
use apar_format::kernels::LANES;
use apar_format::limits::{MAX_MODEL_WEIGHT, MAX_PAGE_VALUES, MAX_SYMBOLS};
use apar_format::records::{Column, ColumnId, Spelling, Template};
use apar_format::text::TextColumn;
use apar_format::values::Values;
use effort::Effort;
use rayon::prelude::*;
use text::{encode_column, write_strings};

use crate::level::{Level, Settings};
use crate::table::Table;

pub(crate) use effort::search_memory;
use pages::{Pages, most_page_values, paginate};
use recipe::{KindRows, Recipe};
use search::Nature;
pub(crate) use search::{log2, rough_bits};

/// Why a table was not coded.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Uncoded {
    /// It did not decode to its input. This is a bug, which costs size but no data.
    #[error("{0}")]
    Mismatch(String),
    #[error("one record, or the plainest model, is over a limit of the format")]
    OverLimit,
}

/// No text model that training makes weighs more than this for each of its bytes, beyond its alphabet.
const TEXT_WEIGHT_PER_BYTE: usize = 16;

/// One column's model, and its stream for each page.
type CodedColumn = (Vec<u8>, Vec<Vec<u8>>);

/// Codes a table, decodes every page again, and compares the result with `input`.
pub(crate) fn encode_table(mut table: Table, input: &[u8], settings: Settings) -> Result<Encoded, Uncoded> {
    let level = settings.level;
    let effort = Effort::of(settings);
    let mut recipes = hidden::add_columns(&mut table, &effort);
    let pages = paginate(&table, effort.page_values);
    let page_values = most_page_values(&table.template, &pages).filter(|&most| most <= MAX_PAGE_VALUES);
    let page_values = page_values.ok_or(Uncoded::OverLimit)?;
    let mut natures = order_dictionaries(&mut table, &pages, &effort);
    if settings.revision >= Revision::V1_1 && effort.neighbours > 0 {
        let page_values = lengths::predict(&mut table, &mut natures, &mut recipes, &pages, page_values);
        derived::offer(&mut table, &mut natures, &pages, page_values);
    }
    let code_text = |(column, values): (&Column, &Values)| match values {
        Values::Text(strings) => Some(encode_column(strings, pages[column.kind].ends(), level)),
        Values::Numbers(_) => None,
    };
    let code_texts =
        || table.template.columns.par_iter().zip(&table.values).map(code_text).collect::<Vec<_>>();
    let (_, texts) =
        rayon::join(|| find_recipes(&table, &natures, &pages, &effort, &mut recipes), code_texts);
    derived::drop_unused(&mut table, recipes.len(), &mut recipes);
    let code = |id: ColumnId, recipe: Recipe| {
        let rows = KindRows { columns: &table.values, pages: &pages[table.template.columns[id].kind] };
        encode::encode_numbers(id, recipe, rows, &effort)
    };
    let code_column = |(id, (recipe, text)): (usize, (Option<Recipe>, Option<CodedColumn>))| {
        text.unwrap_or_else(|| code(id, recipe.unwrap_or_default()))
    };
    let (mut columns, template): (Vec<CodedColumn>, _) = rayon::join(
        || recipes.into_par_iter().zip(texts).with_max_len(1).enumerate().map(code_column).collect(),
        || write_template(&table.template, level),
    );
    lighten(&mut columns, &table.template, |id| code(id, Recipe::default()))?;
    // Derived columns come last, and have neither models nor streams.
    columns.resize(table.values.len(), (Vec::new(), vec![Vec::new(); pages[0].ends().len()]));
    table.values = Vec::new();
    let encoded = assemble(&table, &template, &columns, &pages[0], input);
    verify(&encoded, input)?;
    Ok(encoded)
}

/// Searches for those of `recipes` that are missing. The columns after them are derived, and need none.
fn find_recipes(
    table: &Table,
    natures: &[Nature],
    pages: &[Pages],
    effort: &Effort,
    recipes: &mut [Option<Recipe>],
) {
    let mut members = vec![Vec::new(); pages.len()];
    for (id, column) in table.template.columns.iter().enumerate() {
        if recipes.get(id).is_none_or(Option::is_none) && !table.values[id].numbers().is_empty() {
            members[column.kind].push((id, natures[id]));
        }
    }
    let first_derived = recipes.len();
    let plan = |(kind, (members, pages)): (usize, (&Vec<_>, _))| {
        let rows = KindRows { columns: &table.values, pages };
        search::plan_kind(members, first_derived, rows, table.strides(kind), effort)
    };
    let planned: Vec<Vec<Recipe>> = members.par_iter().zip(pages).enumerate().map(plan).collect();
    for (&(id, _), recipe) in members.iter().flatten().zip(planned.into_iter().flatten()) {
        if id < first_derived {
            recipes[id] = Some(recipe);
        }
    }
}

/// Codes the columns with the heaviest models again, plainly, until all together are within the format's limit.
fn lighten(
    columns: &mut [CodedColumn],
    template: &Template,
    code_plainly: impl Fn(ColumnId) -> CodedColumn,
) -> Result<(), Uncoded> {
    let is_text = |id: ColumnId| template.columns[id].spelling == Spelling::Text;
    let weight = |id: ColumnId, model: &[u8]| {
        let weight = match is_text(id) {
            true => TextColumn::read(model).map(|column| column.weight()),
            false => NumberModel::read(model, id).map(|model| model.weight()),
        };
        weight.unwrap_or(MAX_MODEL_WEIGHT + 1)
    };
    // Reading a text model builds its tables, so it is first assumed to weigh the most that its length allows.
    let bound = |(id, (model, _)): (usize, &CodedColumn)| match is_text(id) {
        true => MAX_SYMBOLS + TEXT_WEIGHT_PER_BYTE * model.len(),
        false => weight(id, model),
    };
    if columns.par_iter().enumerate().map(bound).sum::<usize>() <= MAX_MODEL_WEIGHT {
        return Ok(());
    }
    let mut weights: Vec<_> =
        columns.iter().enumerate().map(|(id, (model, _))| (weight(id, model), id)).collect();
    let mut total: usize = weights.iter().map(|&(weight, _)| weight).sum();
    weights.retain(|&(_, id)| !is_text(id));
    weights.sort_unstable();
    while total > MAX_MODEL_WEIGHT {
        let (heaviest, id) = weights.pop().ok_or(Uncoded::OverLimit)?;
        columns[id] = code_plainly(id);
        total = total - heaviest + weight(id, &columns[id].0);
    }
    Ok(())
}

/// Puts each dictionary in its best order, and says what every column's values are.
fn order_dictionaries(table: &mut Table, pages: &[Pages], effort: &Effort) -> Vec<Nature> {
    let selectors = table.template.selectors();
    let nature = |((column, values), is_selector): ((&mut Column, &mut Values), bool)| match column.spelling {
        Spelling::Dictionary => {
            let rows = KindRows { columns: &[], pages: &pages[column.kind] };
            let Some(better) = dictionary::reorder(&column.words, values.numbers(), rows, effort) else {
                return Nature::Labels;
            };
            (column.words, *values) = (better.words, Values::Numbers(better.ids));
            Nature::SortedLabels
        }
        _ if is_selector => Nature::Labels,
        _ => Nature::Quantity,
    };
    table
        .template
        .columns
        .par_iter_mut()
        .zip(&mut table.values)
        .zip(selectors)
        .with_max_len(1)
        .map(nature)
        .collect()
}

fn assemble(
    table: &Table,
    template: &[u8],
    columns: &[CodedColumn],
    records: &Pages,
    input: &[u8],
) -> Encoded {
    let offset = |record: usize| record.checked_sub(1).map_or(0, |before| table.record_ends[before] as usize);
    let page = |(page, records): (usize, std::ops::Range<usize>)| {
        let bytes = offset(records.start)..offset(records.end);
        let rows = match table.starts_row.get(records.clone()) {
            Some(starts) => starts.iter().filter(|&&starts| starts).count(),
            None => {
                let before_each =
                    input.get(bytes.start.saturating_sub(1)..bytes.end.saturating_sub(1)).unwrap_or_default();
                usize::from(bytes.start == 0) + memchr::memchr_iter(b'\n', before_each).count()
            }
        };
        let payload = write_page(records.len(), columns.iter().map(|(_, streams)| streams[page].as_slice()));
        EncodedPage { payload, raw_len: bytes.len() as u32, rows: rows as u32 }
    };
    let model = write_model(template, columns.iter().map(|(model, _)| model.as_slice()));
    Encoded { model, pages: records.ranges().enumerate().map(page).collect() }
}

fn verify(encoded: &Encoded, mut input: &[u8]) -> Result<(), Uncoded> {
    let failed = |error: crate::Error| Uncoded::Mismatch(error.to_string());
    let differs = || Uncoded::Mismatch("the columns spell other bytes than the input".into());
    let model = TableModel::read(encoded.model.clone()).map_err(failed)?;
    let mut groups = Vec::new();
    for pages in encoded.pages.chunks(LANES) {
        let pages: Vec<_> =
            pages.iter().map(|page| (page.payload.as_slice(), page.raw_len as usize)).collect();
        let expected =
            input.split_off(..pages.iter().map(|&(_, raw_len)| raw_len).sum()).ok_or_else(differs)?;
        groups.push((pages, expected));
    }
    if !input.is_empty() {
        return Err(differs());
    }
    groups.par_iter().try_for_each(|(pages, expected)| {
        thread_local!(static SPACE: std::cell::RefCell<(Scratch, Vec<u8>)> = Default::default());
        SPACE.with_borrow_mut(|(scratch, out)| {
            out.clear();
            model.render(pages, scratch, out).map_err(failed)?;
            if out == expected { Ok(()) } else { Err(differs()) }
        })
    })
}

pub(crate) fn write_template(template: &Template, level: Level) -> Vec<u8> {
    template.write(|writer, strings| write_strings(writer, strings, level))
}
