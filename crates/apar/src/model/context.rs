//! What a value's code is chosen by: up to four terms, each a quantity cut into classes.

use super::boundaries::{read_ascending, write_ascending};
use super::clusters::MAX_CONTEXTS;
use super::sum::{Sum, read_column, write_column};
use super::values::{FIRST_ODD, PageColumns, is_odd};
use crate::error::{Error, Result, within_limit};
use crate::stream::{BitReader, BitWriter, accelerated};

pub(crate) const MAX_TERMS: usize = 4;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    /// The number of the column's own cell in the row before.
    PreviousCell,
    /// Another column's value in this row, odd or not.
    Value(usize),
    /// A sum over other columns.
    Sum(Sum),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Term {
    pub(crate) source: Source,
    /// A quantity's class is the number of these that it reaches.
    pub(crate) boundaries: Vec<i64>,
}

impl Source {
    pub(crate) fn parents(&self) -> Vec<usize> {
        match self {
            Self::PreviousCell => Vec::new(),
            Self::Value(column) => vec![*column],
            Self::Sum(sum) => sum.addends.iter().map(|addend| addend.column).collect(),
        }
    }
}

impl Term {
    pub(crate) fn classes(&self) -> usize {
        self.boundaries.len() + 1
    }
}

pub(crate) fn context_count(terms: &[Term]) -> usize {
    terms.iter().fold(1, |count, term| count.saturating_mul(term.classes()))
}

pub(super) fn write_terms(writer: &mut BitWriter, terms: &[Term], own: usize) {
    writer.count(terms.len());
    for term in terms {
        match &term.source {
            Source::PreviousCell => writer.number(0),
            Source::Value(column) => {
                writer.number(1);
                write_column(writer, own, *column);
            }
            Source::Sum(sum) => {
                writer.number(2);
                sum.write(writer, own);
            }
        }
        write_ascending(writer, &term.boundaries);
    }
}

pub(super) fn read_terms(reader: &mut BitReader, own: usize) -> Result<Vec<Term>> {
    let mut terms = Vec::new();
    for _ in 0..reader.count("the number of context terms", MAX_TERMS)? {
        let source = match reader.number()? {
            0 => Source::PreviousCell,
            1 => Source::Value(read_column(reader, own)?),
            2 => Source::Sum(Sum::read(reader, own)?),
            tag => return Err(Error::unsupported(format!("context source {tag}"))),
        };
        terms.push(Term {
            source,
            boundaries: read_ascending(reader, "the number of boundaries", MAX_CONTEXTS - 1)?,
        });
    }
    within_limit("the number of contexts", context_count(&terms) as u64, MAX_CONTEXTS)?;
    Ok(terms)
}

/// Finds classes by a table where the boundaries are close together, and by search where they are not.
pub(crate) struct Classifier {
    boundaries: Vec<i64>,
    /// The class of each number from `origin` up; lower and higher ones are clamped. May be empty.
    table: Vec<u16>,
    origin: i64,
    /// The same for the reserved values, from just below the first odd one.
    odd_table: Vec<u16>,
}

impl Classifier {
    /// Builds tables of at most about `room` items.
    pub(crate) fn new(boundaries: &[i64], room: usize) -> Self {
        let (odd, numbers) = boundaries.split_at(boundaries.partition_point(|&boundary| is_odd(boundary)));
        let origin = numbers.first().map_or(0, |first| first - 1);
        let last = numbers.last().copied().unwrap_or(origin);
        let last_odd = odd.last().copied().unwrap_or(i64::MIN);
        let tabulate = |from: i64, to: i64| {
            let mut class = boundaries.partition_point(|&boundary| boundary <= from);
            let classify = |value| {
                class += usize::from(boundaries.get(class) == Some(&value));
                class as u16
            };
            (from..=to).map(classify).collect()
        };
        let fits = last.abs_diff(origin).saturating_add(last_odd.abs_diff(i64::MIN)) < room as u64;
        let table = if fits { tabulate(origin, last) } else { Vec::new() };
        let odd_table =
            if fits && !odd.is_empty() { tabulate(i64::MIN, last_odd.max(FIRST_ODD)) } else { Vec::new() };
        Self { boundaries: boundaries.to_vec(), table, origin, odd_table }
    }

    /// Calls `visit` with each item and the class of its quantity.
    #[inline(always)]
    pub(crate) fn for_each<T>(&self, rows: impl Iterator<Item = (T, i64)>, mut visit: impl FnMut(T, u16)) {
        let (table, odd_table, origin) = (self.table.as_slice(), self.odd_table.as_slice(), self.origin);
        let Some(last) = table.len().checked_sub(1) else {
            let search = |quantity| self.boundaries.partition_point(|&boundary| boundary <= quantity) as u16;
            return rows.for_each(|(item, quantity)| visit(item, search(quantity)));
        };
        let of_number = |quantity: i64| {
            table[(quantity.max(origin).wrapping_sub(origin) as u64).min(last as u64) as usize]
        };
        let Some(last_odd) = odd_table.len().checked_sub(1) else {
            return rows.for_each(|(item, quantity)| visit(item, of_number(quantity)));
        };
        for (item, quantity) in rows {
            let of_odd = odd_table[(quantity.wrapping_sub(i64::MIN) as u64).min(last_odd as u64) as usize];
            visit(item, std::hint::select_unpredictable(is_odd(quantity), of_odd, of_number(quantity)));
        }
    }
}

/// Works out contexts. The first term is the least significant digit of a context's number.
pub(crate) struct ContextFinder {
    /// The terms that other columns give, each with the weight of its digit.
    terms: Vec<(Source, Classifier, u16)>,
    /// What each previous cell adds. Empty if no term asks.
    pub(crate) after_cell: Vec<u16>,
}

impl ContextFinder {
    pub(crate) fn new(terms: &[Term], cells: usize) -> Self {
        let mut finder = Self { terms: Vec::new(), after_cell: Vec::new() };
        let mut weight = 1;
        for term in terms.iter().filter(|term| term.classes() > 1) {
            let classifier = Classifier::new(&term.boundaries, 2048 + 32 * term.classes());
            if term.source == Source::PreviousCell {
                finder.after_cell.resize(cells, 0);
                classifier.for_each(finder.after_cell.iter_mut().zip(0..), |added, class| {
                    *added += class * weight as u16
                });
            } else {
                finder.terms.push((term.source.clone(), classifier, weight as u16));
            }
            weight *= term.classes();
        }
        finder
    }

    /// Sets each row's context, but for what the previous cell adds.
    pub(crate) fn find(&self, page: &impl PageColumns, contexts: &mut [u16], totals: &mut Vec<i64>) {
        contexts.fill(0);
        for (source, classifier, weight) in &self.terms {
            let (quantities, shift) = match source {
                Source::PreviousCell => continue,
                Source::Value(column) => (page.numbers(*column), 0),
                Source::Sum(sum) => {
                    sum.other_totals(None, page, contexts.len(), totals);
                    (totals.as_slice(), sum.shift)
                }
            };
            let (rows, weight) =
                (contexts.iter_mut().zip(quantities.iter().map(move |total| total >> shift)), *weight);
            accelerated(
                #[inline(always)]
                || classifier.for_each(rows, |context, class| *context += class * weight),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::odd_value;

    #[test]
    fn tables_and_search_find_the_same_classes() {
        let quantities =
            [i64::MIN, odd_value(0), odd_value(1), odd_value(99), -9999, -5, -4, 0, 6, 7, 8, i64::MAX];
        for boundaries in
            [&[odd_value(1), odd_value(2), -4, 7][..], &[odd_value(1)], &[0], &[-5, -4, i64::MAX]]
        {
            for room in [0, 1000] {
                Classifier::new(boundaries, room).for_each(
                    quantities.iter().map(|&q| (q, q)),
                    |quantity, class| {
                        assert_eq!(
                            usize::from(class),
                            boundaries.iter().filter(|&&boundary| boundary <= quantity).count()
                        );
                    },
                );
            }
        }
    }
}
