//! What a value's code is chosen by: up to four terms, each a quantity cut into classes.

use super::classes::Classifier;
use super::sum::{Sum, read_column, write_column};
use crate::bits::{BitReader, BitWriter};
use crate::codes::boundaries::{read_ascending, write_ascending};
use crate::error::{Error, Result, within_limit};
use crate::kernels::LaggedTerm;
use crate::limits::{MAX_CONTEXTS, MAX_PAGE_ROWS, MAX_TERM_LAGS, MAX_TERMS};
use crate::values::PageColumns;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// The number of the column's own cell in the row before.
    PreviousCell,
    /// Another column's value in this row, odd or not.
    Value(usize),
    /// A sum over other columns.
    Sum(Sum),
    /// The total distance of the column's own cells, so many rows before, from cell number `centre`. With one
    /// lag and centre 0 this is that cell's number; around a residual's middle cell it measures local activity.
    EarlierCells { centre: i64, lags: Vec<usize> },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    pub source: Source,
    /// A quantity's class is the number of these that it reaches.
    pub boundaries: Vec<i64>,
}

impl Source {
    /// Whether it is made of the column's own cells.
    pub fn is_own_past(&self) -> bool {
        matches!(self, Self::PreviousCell | Self::EarlierCells { .. })
    }

    /// The number of rows that a term of earlier cells looks at; none for any other.
    pub(super) fn lag_count(&self) -> Option<usize> {
        if let Self::EarlierCells { lags, .. } = self { Some(lags.len()) } else { None }
    }

    pub fn parents(&self) -> Vec<usize> {
        match self {
            Self::PreviousCell | Self::EarlierCells { .. } => Vec::new(),
            Self::Value(column) => vec![*column],
            Self::Sum(sum) => sum.addends.iter().map(|addend| addend.column).collect(),
        }
    }
}

impl Term {
    pub fn classes(&self) -> usize {
        self.boundaries.len() + 1
    }
}

pub fn context_count(terms: &[Term]) -> usize {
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
            Source::EarlierCells { centre, lags } => {
                writer.number(4);
                writer.number(*centre as u64);
                writer.count(lags.len());
                lags.iter().for_each(|&lag| writer.count(lag));
            }
        }
        write_ascending(writer, &term.boundaries);
    }
}

pub(super) fn read_terms(reader: &mut BitReader, own: usize, cells: usize) -> Result<Vec<Term>> {
    let mut terms = Vec::new();
    for _ in 0..reader.count("the number of context terms", MAX_TERMS)? {
        let source = match reader.number()? {
            0 => Source::PreviousCell,
            1 => Source::Value(read_column(reader, own)?),
            2 => Source::Sum(Sum::read(reader, own)?),
            4 => read_earlier_cells(reader, cells)?,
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

fn read_earlier_cells(reader: &mut BitReader, cells: usize) -> Result<Source> {
    let centre = reader.index("a term's centre", cells)? as i64;
    let count = reader.count("the number of a term's lags", MAX_TERM_LAGS)?;
    let lags: Vec<usize> = (0..count).map(|_| reader.count("a lag", MAX_PAGE_ROWS)).collect::<Result<_>>()?;
    if lags.contains(&0) {
        return Err(Error::corrupt("a column's context is its own cell in the same row"));
    }
    Ok(Source::EarlierCells { centre, lags })
}

/// Works out contexts. The first term is the least significant digit of a context's number.
pub struct ContextFinder {
    /// The terms that other columns give.
    terms: Vec<(Source, Classifier)>,
    /// What each previous cell adds. Empty if no term asks, or if `lagged` has that term.
    pub after_cell: Vec<u16>,
    /// The terms of the column's own cells, if any looks further back than the previous one.
    pub lagged: Vec<LaggedTerm>,
}

impl ContextFinder {
    pub fn new(terms: &[Term], cells: usize) -> Self {
        let mut finder = Self { terms: Vec::new(), after_cell: Vec::new(), lagged: Vec::new() };
        let has_lags = terms.iter().any(|term| term.source.lag_count().is_some());
        let mut weight = 1;
        for term in terms.iter().filter(|term| term.classes() > 1) {
            let room = (2048 + 32 * term.classes()).min(1 << 16);
            let classifier = Classifier::new(&term.boundaries, weight as u16, room);
            let lagged = |centre: i64, lags: &[usize]| {
                let reach = (lags.len() * cells).min(u16::MAX.into()) as i64;
                let last = term.boundaries.last().map_or(0, |&last| last.clamp(0, reach));
                let mut added = vec![0; last as usize + 1];
                classifier.add_classes(&mut added, &(0..=last).collect::<Vec<_>>(), 0);
                LaggedTerm { centre: centre as u16, lags: lags.to_vec(), added }
            };
            match &term.source {
                Source::EarlierCells { centre, lags } => finder.lagged.push(lagged(*centre, lags)),
                Source::PreviousCell if has_lags => finder.lagged.push(lagged(0, &[1])),
                Source::PreviousCell => {
                    finder.after_cell.resize(cells, 0);
                    classifier.add_classes(&mut finder.after_cell, &(0..cells as i64).collect::<Vec<_>>(), 0);
                }
                other => finder.terms.push((other.clone(), classifier)),
            }
            weight *= term.classes();
        }
        finder
    }

    /// Sets each row's context, but for what the column's own cells add.
    pub fn find(&self, page: &impl PageColumns, contexts: &mut [u16], totals: &mut Vec<i64>) {
        contexts.fill(0);
        for (source, classifier) in &self.terms {
            match source {
                Source::PreviousCell | Source::EarlierCells { .. } => {}
                Source::Value(column) => classifier.add_classes(contexts, page.numbers(*column), 0),
                Source::Sum(sum) => {
                    sum.other_totals(None, page, contexts.len(), totals);
                    classifier.add_classes(contexts, totals, sum.shift);
                }
            }
        }
    }
}
