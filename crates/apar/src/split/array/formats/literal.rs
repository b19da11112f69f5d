//! As much of Python's syntax and of JSON as headers use.

const MAX_NESTING: usize = 32;

/// A dictionary is a group of its keys and values in turn.
pub(super) enum Literal {
    Word(String),
    Group(Vec<Literal>),
}

impl Literal {
    pub(super) fn parse(text: &mut &[u8]) -> Option<Self> {
        Self::parse_nested(text, 0)
    }

    fn parse_nested(text: &mut &[u8], depth: usize) -> Option<Self> {
        let word = |bytes| Some(Self::Word(String::from_utf8_lossy(bytes).into_owned()));
        *text = text.trim_ascii_start();
        match *text.first()? {
            b'(' | b'[' | b'{' if depth < MAX_NESTING => {
                let mut items = Vec::new();
                *text = &text[1..];
                loop {
                    match *text.first()? {
                        b',' | b':' | b' ' | b'\n' | b'\r' | b'\t' => *text = &text[1..],
                        b')' | b']' | b'}' => break *text = &text[1..],
                        _ => items.push(Self::parse_nested(text, depth + 1)?),
                    }
                }
                Some(Self::Group(items))
            }
            quote @ (b'\'' | b'"') => {
                let mut is_escaped = false;
                let len = text[1..].iter().position(|&byte| {
                    let ends = byte == quote && !is_escaped;
                    is_escaped = byte == b'\\' && !is_escaped;
                    ends
                })?;
                word(&text.split_off(..len + 2)?[1..=len])
            }
            _ => {
                let len =
                    text.iter().position(|byte| !byte.is_ascii_alphanumeric()).filter(|&len| len > 0)?;
                word(text.split_off(..len)?)
            }
        }
    }

    pub(super) fn word(&self) -> Option<&str> {
        if let Self::Word(word) = self { Some(word) } else { None }
    }

    pub(super) fn items(&self) -> Option<&[Self]> {
        if let Self::Group(items) = self { Some(items) } else { None }
    }

    /// A dictionary's value for a key.
    pub(super) fn entry(&self, key: &str) -> Option<&Self> {
        Some(&self.items()?.chunks_exact(2).find(|pair| pair[0].word() == Some(key))?[1])
    }

    /// Python 2 wrote long integers with an `L`.
    pub(super) fn numbers(&self) -> Option<Vec<u64>> {
        self.items()?.iter().map(|axis| axis.word()?.trim_end_matches('L').parse().ok()).collect()
    }
}
