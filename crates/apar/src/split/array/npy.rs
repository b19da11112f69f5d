//! The header of a NumPy `.npy` file: a Python dictionary that gives the type, the order and the shape.

use super::{Array, Class, Content, Element, MAX_PROPERTIES, MAX_RECORD_BYTES, Property, Scalar};

const MAX_NESTING: usize = 32;
/// The fastest axis gets a column for each index if it is this short, and has enough rows to pay for them.
const MAX_AXIS_COLUMNS: u64 = 512;
const MIN_AXIS_ROWS: u64 = 128;
/// A table in Fortran order gets an element for each of its columns, if they are this few and this long.
const MAX_FORTRAN_COLUMNS: u64 = 256;
const MIN_FORTRAN_ROWS: u64 = 1024;

pub(super) fn parse_header(head: &[u8]) -> Option<Array> {
    let (start, len) = match *head.strip_prefix(b"\x93NUMPY")? {
        [1, _, low, high, ..] => (10, u32::from_le_bytes([low, high, 0, 0])),
        [2 | 3, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d])),
        _ => return None,
    };
    let mut text = head[start..].get(..len as usize)?;
    let header = Literal::parse(&mut text, 0)?;
    let entry = |key| Some(&header.items()?.chunks_exact(2).find(|pair| pair[0].word() == Some(key))?[1]);

    let mut axes = entry("shape")?.axes()?;
    let count = product(&axes)?;
    axes.retain(|&len| len > 1);
    let is_fortran = entry("fortran_order")?.word()? == "True";
    let element = |count: u64, name: &str, repeats: u64| {
        let mut properties = Vec::new();
        add_properties(entry("descr")?, name, repeats, &mut properties)?;
        Some(Element { count, properties })
    };
    let elements = match axes[..] {
        [rows, columns] if is_fortran && rows >= MIN_FORTRAN_ROWS && columns <= MAX_FORTRAN_COLUMNS => {
            (0..columns).map(|column| element(rows, &format!("[{column}]"), 1)).collect()
        }
        [first, .., last] => {
            let fastest = if is_fortran { first } else { last };
            let has_columns =
                fastest <= MAX_AXIS_COLUMNS && count / fastest >= MIN_AXIS_ROWS.max(8 * fastest);
            has_columns.then(|| Some(vec![element(count / fastest, "", fastest)?])).flatten()
        }
        _ => None,
    };
    let elements = elements.or_else(|| Some(vec![element(count, "", 1)?]))?;
    Some(Array { header_len: start as u64 + u64::from(len), elements })
}

fn product(axes: &[u64]) -> Option<u64> {
    axes.iter().try_fold(1u64, |product, &len| product.checked_mul(len))
}

/// Adds `repeats` items of a type, which is a type code or a list of named fields.
fn add_properties(descr: &Literal, name: &str, repeats: u64, properties: &mut Vec<Property>) -> Option<()> {
    for index in 0..repeats {
        let name = if repeats == 1 { name.to_owned() } else { format!("{name}[{index}]") };
        let count_before = properties.len();
        match descr {
            Literal::Word(code) => {
                let (content, count) = content(code)?;
                properties.extend(std::iter::repeat_n(Property { name, content }, count));
            }
            Literal::Group(fields) => {
                for field in fields {
                    let [label, descr, shape @ ..] = field.items()? else { return None };
                    // A label is a name, or a title and a name.
                    let label = label.word().or_else(|| label.items()?.last()?.word())?;
                    let name = if name.is_empty() { label.to_owned() } else { format!("{name}.{label}") };
                    let repeats = shape.first().map_or(Some(1), |shape| product(&shape.axes()?))?;
                    add_properties(descr, &name, repeats, properties)?;
                }
            }
        }
        // Every turn must add a property, or nested repeats of nothing could take for ever.
        if properties.len() == count_before || properties.len() > MAX_PROPERTIES {
            return None;
        }
    }
    Some(())
}

/// What a type code such as `<f8` holds, and how many of it.
fn content(code: &str) -> Option<(Content, usize)> {
    let big_endian = code.starts_with('>');
    let (letter, size) = code.trim_start_matches(['<', '>', '|', '=']).split_at_checked(1)?;
    let size = size.split('[').next()?.parse().ok().filter(|&size| size <= MAX_RECORD_BYTES)?;
    let number = |class, width| Content::Number(Scalar { class, width, big_endian });
    Some(match (letter, size) {
        ("i" | "m" | "M", 1 | 2 | 4 | 8) => (number(Class::Signed, size), 1),
        ("u" | "b", 1 | 2 | 4 | 8) => (number(Class::Unsigned, size), 1),
        ("f", 2 | 4 | 8) => (number(Class::Float, size), 1),
        ("c", 8 | 16) => (number(Class::Float, size / 2), 2),
        // Extended precision differs between machines, so it is taken as plain words.
        ("f" | "c", 12 | 16 | 24 | 32) => (number(Class::Unsigned, 4), size / 4),
        ("S" | "V", _) => (Content::Bytes(size), 1),
        ("U", _) => (Content::Bytes(4 * size), 1),
        _ => return None,
    })
}

/// As much of Python's syntax as headers use. A dictionary is a group of its keys and values in turn.
enum Literal {
    Word(String),
    Group(Vec<Literal>),
}

impl Literal {
    fn parse(text: &mut &[u8], depth: usize) -> Option<Self> {
        let word = |bytes| Some(Self::Word(String::from_utf8_lossy(bytes).into_owned()));
        *text = text.trim_ascii_start();
        match *text.first()? {
            b'(' | b'[' | b'{' if depth < MAX_NESTING => {
                let mut items = Vec::new();
                *text = &text[1..];
                loop {
                    match *text.first()? {
                        b',' | b':' | b' ' => *text = &text[1..],
                        b')' | b']' | b'}' => break *text = &text[1..],
                        _ => items.push(Self::parse(text, depth + 1)?),
                    }
                }
                Some(Self::Group(items))
            }
            quote @ (b'\'' | b'"') => {
                let len = memchr::memchr(quote, &text[1..])?;
                word(&text.split_off(..len + 2)?[1..=len])
            }
            _ => {
                let len =
                    text.iter().position(|byte| !byte.is_ascii_alphanumeric()).filter(|&len| len > 0)?;
                word(text.split_off(..len)?)
            }
        }
    }

    fn word(&self) -> Option<&str> {
        if let Self::Word(word) = self { Some(word) } else { None }
    }

    fn items(&self) -> Option<&[Self]> {
        if let Self::Group(items) = self { Some(items) } else { None }
    }

    /// Python 2 wrote long integers with an `L`.
    fn axes(&self) -> Option<Vec<u64>> {
        self.items()?.iter().map(|axis| axis.word()?.trim_end_matches('L').parse().ok()).collect()
    }
}
