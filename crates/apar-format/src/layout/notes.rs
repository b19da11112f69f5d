//! What a writer found about a table beyond its layout. A reader may ignore all of it.

use serde::{Deserialize, Serialize};

use super::encoding::Encoding;
use super::rows::Layout;
use super::stored;
use crate::scalar::DecimalMark;

/// The byte after a layout that says that notes follow.
const MARKER: u8 = 1;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Notes {
    pub doubts: Doubts,
    /// `None` for the usual one of the layout.
    pub decimal_mark: Option<DecimalMark>,
    pub code_page: Option<CodePage>,
    /// A field with this text has no value.
    pub null: Option<Vec<u8>>,
    /// Spaces around a field are not part of its text.
    pub is_padded: bool,
    /// Each line before the rows that starts with this word declares a column, whose name comes next.
    pub declaration: Option<Vec<u8>>,
    pub uncounted: Option<Uncounted>,
}

/// The encoding of text that is not UTF-8, but extends ASCII.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CodePage {
    /// A label of the WHATWG Encoding Standard.
    pub label: String,
    /// It is only for the bytes that are not valid UTF-8.
    pub is_for_stray_bytes: bool,
}

/// A table whose rows the archive has not counted, so that they are found by reading the file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Uncounted {
    /// The text is converted from this to UTF-8 first, and offsets are in the result.
    pub encoding: Encoding,
    pub layout: Layout,
    /// No row starts before this offset.
    pub start: u64,
    /// For JSON, the keys and indexes that lead to the one value that holds the rows.
    pub path: Option<Vec<String>>,
}

/// A set of ways in which a guess may be wrong.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Doubts(u64);

impl Doubts {
    pub const SKIPPED_LINES: Self = Self(1);
    pub const FOOTER: Self = Self(1 << 1);
    pub const HEADER_MAY_BE_ROW: Self = Self(1 << 2);
    pub const ROW_MAY_BE_HEADER: Self = Self(1 << 3);
    pub const RAGGED_ROWS: Self = Self(1 << 4);
    pub const SECOND_HEADER: Self = Self(1 << 5);
    pub const CODE_PAGE: Self = Self(1 << 6);
    pub const SHORT_HEADER: Self = Self(1 << 7);
    pub const REPEATED_HEADER: Self = Self(1 << 8);
    pub const TOTALS: Self = Self(1 << 9);
    pub const DELIMITER: Self = Self(1 << 10);
    pub const QUOTES: Self = Self(1 << 11);
    pub const DECIMAL_MARK: Self = Self(1 << 12);
    pub const WIDTHS: Self = Self(1 << 13);
    pub const RECORDS: Self = Self(1 << 14);

    pub fn has(self, doubt: Self) -> bool {
        self.0 & doubt.0 != 0
    }

    pub fn add(&mut self, doubts: Self) {
        self.0 |= doubts.0;
    }

    pub(crate) fn remove(&mut self, doubt: Self) {
        self.0 &= !doubt.0;
    }

    pub fn add_if(&mut self, doubt: Self, condition: bool) {
        if condition {
            self.add(doubt);
        }
    }
}

/// One note as it is stored, with its variants in the order of their tags.
#[derive(Serialize, Deserialize)]
enum Note {
    Doubts(Doubts),
    DecimalMark(DecimalMark),
    CodePage(CodePage),
    Null(Vec<u8>),
    Padded,
    Declaration(Vec<u8>),
    Uncounted(Uncounted),
}

impl Notes {
    /// From the bytes after a layout. `None` if its writer made no notes, as that of release 1.0.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let (mut notes, mut rest) = (Self::default(), bytes.strip_prefix(&[MARKER])?);
        while let Some((note, after)) = stored::take(rest) {
            match note {
                Note::Doubts(doubts) => notes.doubts = doubts,
                Note::DecimalMark(mark) => notes.decimal_mark = Some(mark),
                Note::CodePage(code_page) => notes.code_page = Some(code_page),
                Note::Null(word) => notes.null = Some(word),
                Note::Padded => notes.is_padded = true,
                Note::Declaration(word) => notes.declaration = Some(word),
                Note::Uncounted(table) => notes.uncounted = Some(table),
            }
            rest = after;
        }
        Some(notes)
    }

    pub fn write(self) -> Box<[u8]> {
        let notes = [
            (self.doubts != Doubts::default()).then_some(Note::Doubts(self.doubts)),
            self.decimal_mark.map(Note::DecimalMark),
            self.code_page.map(Note::CodePage),
            self.null.map(Note::Null),
            self.is_padded.then_some(Note::Padded),
            self.declaration.map(Note::Declaration),
            self.uncounted.map(Note::Uncounted),
        ];
        let bytes = notes.iter().flatten().flat_map(|note| postcard::to_allocvec(note).unwrap_or_default());
        std::iter::once(MARKER).chain(bytes).collect()
    }
}
