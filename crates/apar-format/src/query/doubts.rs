//! Saying how a table is read, and what may be wrong with that.

use std::fmt;
use std::ops::Range;
use std::sync::atomic::Ordering;

use super::inference::TypeDoubt;
use super::reader::TableReader;
use crate::error::{Error, Result};
use crate::layout::guess::text_lines;
use crate::layout::{Doubts, Encoding, TableDescription, json_path};
use crate::lock::lock;
use crate::name::escape;
use crate::scalar::DecimalMark;

/// Lines are counted in pieces of this many bytes, as a footer may be long.
const COUNTED_LEN: u64 = 4 << 20;

/// A way in which a table may be misread.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Doubt {
    /// What is doubtful, in words for people.
    pub message: String,
    /// The option that settles it, as [`TableOptions::set`](crate::TableOptions::set) names it, if one does.
    pub option: Option<&'static str>,
    /// The position of the column that it is about, unless it is about the whole table.
    pub column: Option<usize>,
    /// Whether it concerns only typed values, and not fields as they are spelled.
    pub is_about_values: bool,
}

/// With the option as the command line spells it.
impl fmt::Display for Doubt {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)?;
        self.option.map_or(Ok(()), |option| write!(formatter, "; --{option} settles it"))
    }
}

/// Each doubt that a guess may have, with its option and its message.
const LAYOUT_DOUBTS: [(Doubts, &str, &str); 15] = [
    (Doubts::DELIMITER, "delimiter", "another delimiter, or none, fits its lines too"),
    (Doubts::RECORDS, "records", "its JSON has another list that may be the records"),
    (Doubts::WIDTHS, "widths", "its header and its values do not show clearly where its columns are"),
    (Doubts::QUOTES, "quote", "its quotes are read as text, but may enclose fields of several lines"),
    (Doubts::SKIPPED_LINES, "skip", "lines that may be data are left out as titles or comments"),
    (Doubts::HEADER_MAY_BE_ROW, "header", "its first line is read as a header, but may be a row"),
    (Doubts::ROW_MAY_BE_HEADER, "header", "its first line is read as a row, but may be a header"),
    (
        Doubts::SHORT_HEADER,
        "header",
        "its header is one name short, so its names may be meant from-first or from-second",
    ),
    (
        Doubts::SECOND_HEADER,
        "skip-after-header",
        "the line below its header is read as a row, but may hold units or names",
    ),
    (Doubts::REPEATED_HEADER, "comment", "its header comes again, and is then read as a row"),
    (Doubts::RAGGED_ROWS, "quote", RAGGED_ROWS),
    (Doubts::FOOTER, "footer", "its last lines are left out as notes or empty rows"),
    (Doubts::TOTALS, "footer", "its last line is read as a row, but may hold totals"),
    (Doubts::CODE_PAGE, "encoding", "it is not UTF-8, and its encoding is a guess"),
    (
        Doubts::DECIMAL_MARK,
        "decimal",
        "its numbers do not show clearly whether a point or a comma is their decimal mark",
    ),
];
const RAGGED_ROWS: &str =
    "some rows have more fields than its header, so a quote or an escape may be misread";

impl TableReader {
    /// What may be wrong with how the table is read.
    ///
    /// Queries add to these: a column's doubts are known once its type is, and odd rows once they are read.
    pub fn doubts(&self) -> Result<Vec<Doubt>> {
        let Some(syntax) = &self.file.syntax else { return Ok(Vec::new()) };
        let (reading, mut found) = (&self.file.reading, Vec::new());
        let about_table = |option, message: String| {
            let is_about_values = matches!(option, "encoding" | "decimal");
            Doubt { message, option: Some(option), column: None, is_about_values }
        };
        let mut doubts = reading.notes.doubts;
        if reading.is_unexamined && syntax.keys().is_none() {
            let (option, more) = self.second_opinion()?;
            doubts.add(more);
            let message = "it was packed for release 1.0, whose guess at its layout seems wrong";
            found.extend(option.map(|option| about_table(option, message.into())));
        }
        let widest = self.file.widest_row.load(Ordering::Relaxed);
        if widest > 0 && reading.minds_long_rows && !syntax.header().is_empty() {
            doubts.add_if(
                Doubts::RAGGED_ROWS,
                !doubts.has(Doubts::SHORT_HEADER) && widest > self.preamble()?.columns.names.len(),
            );
        }
        for (doubt, option, message) in LAYOUT_DOUBTS.into_iter().filter(|(doubt, ..)| doubts.has(*doubt)) {
            let guess = reading.code_page.filter(|_| doubt == Doubts::CODE_PAGE);
            found.push(about_table(
                option,
                guess.map_or(message.into(), |guess| format!("{message}: {}", guess.label())),
            ));
        }
        let mut columns: Vec<_> = lock(&self.learned.types)
            .iter()
            .filter_map(|(&position, state)| Some((position, state.doubt()?)))
            .collect();
        columns.sort_unstable_by_key(|&(position, _)| position);
        for (position, doubt) in columns {
            let (option, why) = match doubt {
                TypeDoubt::UnknownDateOrder => {
                    (Some("date-format"), "is text, as its dates may have their day or their month first")
                }
                TypeDoubt::MixedDateOrders => (
                    Some("date-format"),
                    "is text, as some of its dates have their day first and some their month",
                ),
                TypeDoubt::OtherDecimalMark if reading.is_mark_given => continue,
                TypeDoubt::OtherDecimalMark => {
                    (Some("decimal"), "is text, though it may hold numbers with another decimal mark")
                }
                TypeDoubt::DressedNumbers => {
                    (None, "is text, as its numbers have units, brackets or unusual signs or digits")
                }
                TypeDoubt::NotUtf8 => {
                    (Some("encoding"), "is binary, as some of it is not text in the file's encoding")
                }
            };
            let name = escape(self.columns_with(&[position])?.names[position].as_bytes());
            found.push(Doubt {
                message: format!("its column '{name}' {why}"),
                option,
                column: Some(position),
                is_about_values: true,
            });
        }
        Ok(found)
    }

    /// For a layout without notes: the option that would give today's guess if that differs, or else its doubts.
    fn second_opinion(&self) -> Result<(Option<&'static str>, Doubts)> {
        if let Some(&opinion) = self.learned.second_opinion.get() {
            return Ok(opinion);
        }
        let own = self.file.layout();
        let mut notes = self.file.subject().glance(own)?.unwrap_or_default();
        let option = notes.uncounted.and_then(|table| own.differing_option(&table.layout));
        // The layout has no footer, and its numbers are plain.
        [Doubts::FOOTER, Doubts::DECIMAL_MARK].into_iter().for_each(|doubt| notes.doubts.remove(doubt));
        Ok(*self
            .learned
            .second_opinion
            .get_or_init(|| (option, if option.is_some() { Doubts::default() } else { notes.doubts })))
    }

    /// How the table is read. This is an error for a file that has only lines.
    pub fn description(&self) -> Result<TableDescription> {
        let (syntax, reading) = (self.file.syntax()?, &self.file.reading);
        let described =
            self.file.layout().describe().ok_or_else(|| Error::invalid_input("it is not a table"))?;
        let (mut description, [mut before, between, footer]) = described;
        let table = reading.notes.uncounted.as_ref();
        before.end = before.end.max(table.map_or(0, |table| table.start));
        description.encoding = match table
            .map(|table| table.encoding)
            .filter(|&own| own != Encoding::Bytes)
            .unwrap_or(syntax.encoding())
        {
            Encoding::Bytes => reading.code_page.map_or("utf-8".into(), |code_page| code_page.label()),
            Encoding::Utf16Le | Encoding::LooseUtf16Le => "utf-16le".into(),
            Encoding::Utf16Be | Encoding::LooseUtf16Be => "utf-16be".into(),
        };
        description.skipped_lines = self.count_lines(before, false)?;
        description.lines_after_header = self.count_lines(between, false)?;
        description.footer_lines = self.count_lines(footer, true)?;
        description.records = table.and_then(|table| table.path.as_deref()).map(json_path::spell);
        description.decimal = reading.rules.decimal_mark.unwrap_or(DecimalMark::PointAlone);
        description.null =
            reading.nulls.iter().map(|null| String::from_utf8_lossy(null).into_owned()).collect();
        Ok(description)
    }

    /// The lines that end in a range of the text. `counts_rest` adds a last one that lacks its line end.
    fn count_lines(&self, range: Range<u64>, counts_rest: bool) -> Result<u64> {
        let count = |text: &[u8], is_last: bool| {
            text_lines(text).filter(|(line, end)| line.end < *end || (counts_rest && is_last)).count() as u64
        };
        if let Some(scanned) =
            self.file.scanned.as_ref().filter(|scanned| scanned.table.encoding != Encoding::Bytes)
        {
            let end = if range.start == u64::MAX { 0 } else { range.end.try_into().unwrap_or(usize::MAX) };
            return Ok(scanned
                .first_bytes(end)?
                .get(range.start as usize..)
                .map_or(0, |text| count(text, true)));
        }
        let (encoding, end) = (self.file.syntax()?.encoding(), range.end.min(self.file.content.size));
        let (mut lines, mut follows_return) = (0, false);
        for start in (range.start..end).step_by(COUNTED_LEN as usize) {
            let bytes = self.file.subject().read(start..end.min(start + COUNTED_LEN))?;
            let text = encoding.narrow(&bytes);
            lines += count(&text, start + COUNTED_LEN >= end)
                - u64::from(follows_return && text.starts_with(b"\n"));
            follows_return = text.ends_with(b"\r");
        }
        Ok(lines)
    }
}
