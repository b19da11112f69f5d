//! A syntax whose text is also decoded from a code page, trimmed, or taken for missing.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::encoding::Encoding;
use super::notes::CodePage;
use super::syntax::{FieldText, Keys, Syntax};
use crate::error::{Error, Result};
use crate::name::escape;

/// Names that Python and Windows use, and the Encoding Standard does not.
const ALIASES: [(&str, &str); 7] = [
    ("latin-1", "latin1"),
    ("utf-8-sig", "utf-8"),
    ("cp932", "shift_jis"),
    ("cp936", "gbk"),
    ("cp949", "euc-kr"),
    ("cp950", "big5"),
    ("mac-roman", "macintosh"),
];

/// What the bytes of a file's text stand for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Charset {
    encoding: &'static encoding_rs::Encoding,
    is_for_stray_bytes: bool,
}

impl Charset {
    pub(crate) fn named(label: &str) -> Result<Self> {
        let dashed = label.to_ascii_lowercase().replace('_', "-");
        let alias = ALIASES.iter().find(|alias| alias.0 == dashed).map_or(&dashed[..], |alias| alias.1);
        let labels = [label, alias, &dashed.replace("-le", "le").replace("-be", "be")];
        let found = labels
            .into_iter()
            .find_map(|label| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()));
        let is_usable = |encoding: &&'static encoding_rs::Encoding| *encoding != encoding_rs::ISO_2022_JP;
        let encoding = found.filter(is_usable).ok_or_else(|| {
            let label = escape(label.as_bytes());
            Error::invalid_input(format!(
                "apar knows no encoding '{label}'; some are utf-8, utf-16le, windows-1252 and shift_jis"
            ))
        })?;
        Ok(Self { encoding, is_for_stray_bytes: false })
    }

    pub(crate) fn noted(code_page: &CodePage) -> Option<Self> {
        Self::named(&code_page.label)
            .ok()
            .map(|charset| Self { is_for_stray_bytes: code_page.is_for_stray_bytes, ..charset })
    }

    pub(crate) fn code_units(self) -> Encoding {
        match self.encoding {
            encoding if encoding == encoding_rs::UTF_16LE => Encoding::Utf16Le,
            encoding if encoding == encoding_rs::UTF_16BE => Encoding::Utf16Be,
            _ => Encoding::Bytes,
        }
    }

    pub(crate) fn is_code_page(self) -> bool {
        self.encoding != encoding_rs::UTF_8 && self.code_units() == Encoding::Bytes
    }

    /// Whether any bytes are text in it.
    pub(crate) fn decodes_anything(self) -> bool {
        self.encoding == encoding_rs::WINDOWS_1252
    }

    pub(crate) fn label(self) -> String {
        let name = self.encoding.name().to_ascii_lowercase();
        if self.is_for_stray_bytes { format!("utf-8, with stray bytes in {name}") } else { name }
    }

    pub(crate) fn decode(self, bytes: &[u8]) -> Option<Vec<u8>> {
        let decode = |bytes| self.encoding.decode_without_bom_handling_and_without_replacement(bytes);
        if !self.is_for_stray_bytes {
            return decode(bytes).map(|text| text.into_owned().into_bytes());
        }
        let mut text = String::new();
        for chunk in bytes.utf8_chunks() {
            text.extend([chunk.valid().into(), decode(chunk.invalid())?]);
        }
        Some(text.into_bytes())
    }
}

pub(crate) struct Decoded {
    pub(crate) inner: Arc<dyn Syntax>,
    pub(crate) code_page: Option<Charset>,
    /// Spaces around a field are not part of its text.
    pub(crate) is_padded: bool,
    /// The texts that stand for a missing value, whatever spaces are around them.
    pub(crate) nulls: Vec<Vec<u8>>,
}

impl Syntax for Decoded {
    fn name<'a>(&self, field: &'a [u8]) -> FieldText<'a> {
        let mut text = self.inner.text(field);
        if let FieldText::Bare(bytes) | FieldText::String(bytes) = &mut text {
            if self.is_padded {
                *bytes = match std::mem::take(bytes) {
                    Cow::Borrowed(bytes) => bytes.trim_ascii().into(),
                    Cow::Owned(bytes) => bytes.trim_ascii().to_vec().into(),
                };
            }
            // It is decoded before its escapes are undone, as JSON's stand for UTF-8 whatever the other bytes are.
            if let Some(code_page) = self.code_page.filter(|_| !field.is_ascii()) {
                let Some(decoded) = code_page.decode(field) else { return FieldText::Undecodable(field) };
                let own = self.inner.text(&decoded);
                *bytes = if self.is_padded { own.bytes().trim_ascii() } else { own.bytes() }.to_vec().into();
            }
        }
        text
    }

    fn text<'a>(&self, field: &'a [u8]) -> FieldText<'a> {
        let text = self.name(field);
        if self.nulls.iter().any(|null| null == text.bytes().trim_ascii()) { FieldText::Absent } else { text }
    }

    fn encoding(&self) -> Encoding {
        self.inner.encoding()
    }

    fn header(&self) -> Range<u64> {
        self.inner.header()
    }

    fn split(&self, row: &[u8], fields: &mut Vec<Range<usize>>) {
        self.inner.split(row, fields);
    }

    fn split_header(&self, header: &[u8], fields: &mut Vec<Range<usize>>) {
        self.inner.split_header(header, fields);
    }

    fn separator(&self) -> u8 {
        self.inner.separator()
    }

    fn keys(&self) -> Option<&dyn Keys> {
        self.inner.keys()
    }

    fn rows_are_equally_wide(&self) -> bool {
        self.inner.rows_are_equally_wide()
    }

    fn rows_end_lines(&self) -> bool {
        self.inner.rows_end_lines()
    }

    fn keeps_preamble_apart(&self) -> bool {
        self.inner.keeps_preamble_apart()
    }
}
