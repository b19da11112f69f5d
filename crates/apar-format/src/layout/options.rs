//! What a user may say about a table, in place of what was guessed.

use crate::error::{Error, Result};
use crate::name::escape;
use crate::scalar::DecimalMark;

/// How to read a table. Start from `default()`, and set the fields that matter: the others are guessed.
///
/// Those that move rows or fields may make opening the table read its whole file.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TableOptions {
    /// What lies between fields.
    pub delimiter: Option<Delimiter>,
    /// What encloses a field. `Some(None)` makes quotes ordinary text.
    pub quote: Option<Option<u8>>,
    /// What hides a quote, delimiter or line end after it. `Some(None)` means that nothing does.
    pub escape: Option<Option<u8>>,
    /// The number of lines before the header, or before the rows if there is none.
    pub skip: Option<u64>,
    /// Whether the table starts with a header.
    pub header: Option<Header>,
    /// The number of lines between the header and the rows, such as units.
    pub skip_after_header: Option<u64>,
    /// The number of lines after the rows, such as totals.
    pub footer: Option<u64>,
    /// Lines that start with this are no rows. If it is empty, no lines are comments.
    pub comment: Option<String>,
    /// The widths of the columns of a fixed-width table, in characters. The last runs to the end of the line.
    pub widths: Option<Vec<u16>>,
    /// Where the rows of a JSON document are: keys and indexes joined by dots, a JSON Pointer, or `.` for the top.
    pub records: Option<String>,
    /// A label of the WHATWG Encoding Standard, such as `utf-8`, `utf-16le`, `windows-1252` or `shift_jis`.
    pub encoding: Option<String>,
    /// What comes before a fraction. The other of point and comma may then separate thousands.
    pub decimal: Option<DecimalMark>,
    /// Texts that stand for a missing value in any column, besides the usual ones.
    pub null: Vec<String>,
    /// How dates and times are spelled, with the `%` codes of `strptime`, such as `%d/%m/%Y`.
    pub date_format: Option<String>,
}

/// What lies between the fields of delimited text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delimiter {
    /// One of these.
    Byte(u8),
    /// Any number of spaces and tabs.
    Spaces,
}

/// Whether a table has a header line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Header {
    /// Its first line is a row.
    No,
    /// Its first line names its columns.
    Yes,
    /// The same, and the first name is the first column's even if the rows have more fields.
    FromFirst,
    /// The same, and the first name is the second column's, as the first holds the names of the rows.
    FromSecond,
}

impl TableOptions {
    /// Sets an option from its name and value as the command line spells them, such as `delimiter` and `tab`.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let refused = |wanted: &str| {
            Error::invalid_input(format!("{name} must be {wanted}, not '{}'", escape(value.as_bytes())))
        };
        let lines = || value.parse().map(Some).map_err(|_| refused("a number of lines"));
        let byte_or_none = || match value {
            "" | "none" => Ok(Some(None)),
            _ => parse_byte(value).map(|byte| Some(Some(byte))).ok_or_else(|| refused("one byte or 'none'")),
        };
        match name {
            "delimiter" => {
                let spaces = matches!(value, "spaces" | "whitespace" | r"\s+").then_some(Delimiter::Spaces);
                let delimiter = spaces.or(parse_byte(value).map(Delimiter::Byte));
                self.delimiter =
                    Some(delimiter.ok_or_else(|| refused(r"one byte, 'tab', 'spaces' or a code like \x1f"))?);
            }
            "quote" => self.quote = byte_or_none()?,
            "escape" => self.escape = byte_or_none()?,
            "skip" => self.skip = lines()?,
            "skip-after-header" => self.skip_after_header = lines()?,
            "footer" => self.footer = lines()?,
            "header" => {
                self.header = Some(match value {
                    "yes" | "true" => Header::Yes,
                    "no" | "false" | "none" => Header::No,
                    "from-first" => Header::FromFirst,
                    "from-second" => Header::FromSecond,
                    _ => return Err(refused("'yes', 'no', 'from-first' or 'from-second'")),
                });
            }
            "comment" => self.comment = Some(value.into()),
            "widths" => {
                let widths: Result<_, _> = value.split(',').map(|width| width.trim().parse()).collect();
                self.widths = Some(widths.map_err(|_| refused("numbers with commas between them"))?);
            }
            "records" => self.records = Some(value.into()),
            "encoding" => self.encoding = Some(value.into()),
            "decimal" => {
                self.decimal = Some(match value {
                    "." | "point" => DecimalMark::Point,
                    "," | "comma" => DecimalMark::Comma,
                    _ => return Err(refused("'.' or ','")),
                });
            }
            "null" => self.null.push(value.into()),
            "date-format" => self.date_format = Some(value.into()),
            _ => {
                return Err(Error::invalid_input(format!(
                    "there is no option '{}'",
                    escape(name.as_bytes())
                )));
            }
        }
        Ok(())
    }

    pub(crate) fn says_delimited(&self) -> bool {
        self.delimiter.is_some() || self.quote.is_some() || self.escape.is_some()
    }

    /// Whether it says which lines of a delimited or fixed-width table are rows.
    pub(crate) fn selects_lines(&self) -> bool {
        self.header.is_some()
            || self.skip_after_header.is_some()
            || self.footer.is_some()
            || self.comment.is_some()
    }

    pub(crate) fn moves_fields(&self) -> bool {
        self.says_delimited()
            || self.selects_lines()
            || self.skip.is_some()
            || self.widths.is_some()
            || self.records.is_some()
    }

    /// Refuses options that contradict each other, or that no layout can hold.
    pub(crate) fn check(&self) -> Result<()> {
        let delimiter = if let Some(Delimiter::Byte(byte)) = self.delimiter { Some(byte) } else { None };
        let marks: Vec<u8> =
            [delimiter, self.quote.flatten(), self.escape.flatten()].into_iter().flatten().collect();
        let widths = self.widths.as_deref().unwrap_or(&[1]);
        let total_width: u64 = widths.iter().map(|&width| u64::from(width)).sum();
        let fault = if marks.iter().any(|mark| matches!(mark, b'\n' | b'\r')) {
            "a line end cannot be the delimiter, quote or escape"
        } else if marks.iter().filter(|&&mark| Some(mark) == delimiter).count() > 1 {
            "the delimiter cannot also be the quote or escape"
        } else if self.records.is_some()
            && (self.says_delimited() || self.selects_lines() || self.widths.is_some())
        {
            "records is for JSON, and does not go with the options of delimited or fixed-width text"
        } else if self.widths.is_some() && self.says_delimited() {
            "widths does not go with delimiter, quote or escape"
        } else if widths.is_empty() || widths.contains(&0) || total_width > u64::from(u16::MAX) {
            "widths must be from 1 up, and at most 65,535 together"
        } else {
            return Ok(());
        };
        Err(Error::invalid_input(fault))
    }
}

fn parse_byte(text: &str) -> Option<u8> {
    match (text, text.as_bytes()) {
        (_, &[byte]) => Some(byte),
        ("tab" | r"\t", _) => Some(b'\t'),
        ("space", _) => Some(b' '),
        _ => u8::from_str_radix(text.strip_prefix(r"\x").or(text.strip_prefix("0x"))?, 16).ok(),
    }
}
