//! The one interface through which queries see the fields of a layout's rows.

use std::borrow::Cow;
use std::ops::Range;

use super::encoding::Encoding;

/// How the rows of one layout divide into fields, and how fields are put together again.
pub(crate) trait Syntax: Send + Sync {
    fn encoding(&self) -> Encoding {
        Encoding::Bytes
    }

    /// The header line, as offsets in the file. Without one it is empty, and still ends where the rows start.
    fn header(&self) -> Range<u64>;

    /// Replaces `fields` with those of a row, with their quotes and padding.
    fn split(&self, row: &[u8], fields: &mut Vec<Range<usize>>);

    /// The same for the header line, with a field for each column that it names.
    fn split_header(&self, header: &[u8], fields: &mut Vec<Range<usize>>) {
        self.split(header, fields);
    }

    /// What a field says, once its quotes, escapes and padding are gone.
    fn text<'a>(&self, field: &'a [u8]) -> FieldText<'a>;

    /// The same for a field of the header or a key, which is never a missing value.
    fn name<'a>(&self, field: &'a [u8]) -> FieldText<'a> {
        self.text(field)
    }

    /// What goes between the fields that a query picks.
    fn separator(&self) -> u8;

    /// `None` if fields are known by their position.
    fn keys(&self) -> Option<&dyn Keys> {
        None
    }

    /// Whether every row has as many fields as the first.
    fn rows_are_equally_wide(&self) -> bool {
        false
    }

    /// Whether a row includes its line end.
    fn rows_end_lines(&self) -> bool {
        true
    }

    /// Whether a table segment spells what comes before the rows with kinds that spell no row.
    fn keeps_preamble_apart(&self) -> bool {
        false
    }
}

/// What a syntax adds if each row names its own fields. A *member* is a field with its key. Keys are passed as
/// they are spelled.
pub(crate) trait Keys {
    /// Visits the key and the field of each of a row's members.
    fn each_member(&self, row: &[u8], visit: &mut dyn FnMut(&[u8], Range<usize>));

    /// What keys are compared by.
    fn key_text<'a>(&self, key: &'a [u8]) -> Cow<'a, [u8]>;

    /// The first key in a piece of a row.
    fn first_key<'a>(&self, piece: &'a [u8]) -> Option<&'a [u8]>;

    /// The field of a member that is spelled with what leads up to it.
    fn member_field<'a>(&self, member: &[u8], buffer: &'a mut Vec<u8>) -> &'a [u8];

    /// Whether some text may hold the start of a row.
    fn may_start_row(&self, text: &[u8]) -> bool;

    /// Appends a row of one line, without its end, from keys and fields. Empty fields are left out.
    fn write_row(&self, members: &mut dyn Iterator<Item = (&[u8], &[u8])>, out: &mut Vec<u8>);
}

/// What a field says.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum FieldText<'a> {
    /// JSON's `null`, or a key that the row lacks.
    Absent,
    /// Text that may stand for a value of any type.
    Bare(Cow<'a, [u8]>),
    /// A JSON string, which is never a number, a boolean or a null.
    String(Cow<'a, [u8]>),
    /// It is not valid in its encoding, as half of a surrogate pair is not in UTF-16.
    Undecodable(&'a [u8]),
}

impl FieldText<'_> {
    pub(crate) fn bytes(&self) -> &[u8] {
        match self {
            Self::Absent => &[],
            Self::Bare(text) | Self::String(text) => text,
            Self::Undecodable(bytes) => bytes,
        }
    }

    pub(crate) fn is_utf8(&self) -> bool {
        !matches!(self, Self::Undecodable(_))
            && (self.bytes().is_ascii() || str::from_utf8(self.bytes()).is_ok())
    }
}
