//! A layout in the terms of the options that would give it.

use std::ops::Range;

use super::dialect::Spacing;
use super::options::{Delimiter, Header};
use super::rows::{Layout, TableFormat};
use crate::scalar::DecimalMark;

/// How a table is read, whether that was guessed or given. The fields match those of
/// [`TableOptions`](super::TableOptions).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TableDescription {
    /// The sort of table.
    pub format: TableFormat,
    /// What its bytes are read as, such as `utf-8`.
    pub encoding: String,
    /// `None` unless it is delimited.
    pub delimiter: Option<Delimiter>,
    /// What encloses a field, if anything does.
    pub quote: Option<u8>,
    /// What hides the byte after it, if anything does.
    pub escape: Option<u8>,
    /// Whether it has a header line. JSON has none.
    pub header: Header,
    /// The lines before the header, or before the rows if there is none.
    pub skipped_lines: u64,
    /// The lines between the header and the rows.
    pub lines_after_header: u64,
    /// The lines after the rows.
    pub footer_lines: u64,
    /// What starts the lines among the rows that are left out, if any are.
    pub comment: Option<String>,
    /// Of a fixed-width table, those of all columns but the last, which runs to the end of the line.
    pub widths: Vec<u16>,
    /// Where the rows are in a JSON document that wraps them.
    pub records: Option<String>,
    /// What comes before a fraction.
    pub decimal: DecimalMark,
    /// The texts that stand for a missing value, besides the usual ones.
    pub null: Vec<String>,
}

impl Layout {
    /// What the layout alone says, with the ranges of the file that the three counts of lines are for.
    pub(crate) fn describe(&self) -> Option<(TableDescription, [Range<u64>; 3])> {
        let mut description = TableDescription {
            format: self.format()?,
            encoding: String::new(),
            delimiter: None,
            quote: None,
            escape: None,
            header: Header::No,
            skipped_lines: 0,
            lines_after_header: 0,
            footer_lines: 0,
            comment: None,
            widths: Vec::new(),
            records: None,
            decimal: DecimalMark::PointAlone,
            null: Vec::new(),
        };
        let (header, filter, has_row_names) = match self {
            Self::Delimited(layout) => {
                let dialect = layout.dialect;
                let is_runs = dialect.spacing == Spacing::Runs;
                description.delimiter =
                    Some(if is_runs { Delimiter::Spaces } else { Delimiter::Byte(dialect.delimiter) });
                (description.quote, description.escape) = (dialect.quote, dialect.escape.byte());
                (&layout.header, &layout.filter, layout.has_row_names)
            }
            Self::FixedWidth(layout) => {
                let starts = [0].iter().chain(&layout.starts).zip(&layout.starts);
                description.widths = starts.map(|(start, end)| end.saturating_sub(*start)).collect();
                (&layout.header, &layout.filter, false)
            }
            _ => return Some((description, [0..0, 0..0, 0..0])),
        };
        if !header.is_empty() {
            description.header = if has_row_names { Header::FromSecond } else { Header::Yes };
        }
        description.comment =
            (!filter.comment.is_empty()).then(|| String::from_utf8_lossy(&filter.comment).into_owned());
        let footer = filter.end.unwrap_or(u64::MAX)..u64::MAX;
        Some((
            description,
            [0..header.start.min(header.end), header.end..filter.start.max(header.end), footer],
        ))
    }

    /// The option that would turn this layout into `other`, if they find other rows or fields at a file's start.
    pub(crate) fn differing_option(&self, other: &Self) -> Option<&'static str> {
        let ((own, own_lines), (other_description, other_lines)) = (self.describe()?, other.describe()?);
        let moves_cuts = matches!(other, Self::FixedWidth(other) if other.counts_characters || !other.header_starts.is_empty());
        let has_long_quotes = matches!(other, Self::Delimited(other) if other.dialect.has_long_quotes);
        let other = other_description;
        let differences = [
            ("records", other.format == TableFormat::Json && own.format != TableFormat::Json),
            ("delimiter", own.delimiter != other.delimiter),
            ("skip", own_lines[0] != other_lines[0]),
            ("header", own.header != other.header),
            ("quote", own.quote != other.quote || has_long_quotes),
            ("escape", other.escape.is_some() && own.escape != other.escape),
            ("widths", own.widths.len() != other.widths.len() || moves_cuts),
        ];
        differences.into_iter().find(|&(_, differs)| differs).map(|(option, _)| option)
    }
}
