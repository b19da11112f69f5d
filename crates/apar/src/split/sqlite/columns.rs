//! The columns of pages' heads and of cells.

use apar_format::Revision;
use apar_format::records::{Binary, Form, Spelling};
use apar_format::values::{Strings, is_reserved, odd_value};
use foldhash::HashMap;

use super::pages::{CHILD_LEN, Cell, LEAF_HEADER_LEN, Page, is_float, is_integer, is_text};
use crate::split::array::Scalar;
use crate::split::draft::{Draft, Part, Span};

const VARINT: Binary = Binary { width: 8, big_endian: true, form: Form::Base128, widened: false };
/// SQLite's integers take 1, 2, 3, 4, 6 or 8 bytes.
const INTEGER: Binary = Binary { form: Form::Shortest { widths: 0b1010_1111 }, ..VARINT };
/// The fields of a leaf's header, with their widths.
const HEADER_FIELDS: [(&str, usize); 5] =
    [("page type", 1), ("first free block", 2), ("cells", 2), ("first cell", 2), ("fragments", 1)];

pub(super) fn page_heads(bytes: &[u8], pages: &[Page], revision: Revision) -> Draft {
    let (mut parts, mut offset) = (Vec::new(), 0);
    for (name, width) in HEADER_FIELDS {
        let places = pages.iter().map(|page| page.head.start as usize + offset);
        parts.extend(Scalar::unsigned(width, true).columns(name, bytes, places, revision));
        offset += width;
    }
    let field = |name: &str, span: fn(&Page) -> Span| Part::Field {
        name: name.into(),
        spans: pages.iter().map(span).collect(),
    };
    let offsets =
        pages.iter().flat_map(|page| (page.offsets.start as usize..page.offsets.end as usize).step_by(2));
    parts.extend([
        field("last child", |page| Span {
            start: page.head.start + LEAF_HEADER_LEN as u32,
            end: page.offsets.start,
        }),
        Part::Repeat {
            name: b"offsets".to_vec(),
            counts: pages.iter().map(|page| page.offsets.len() as u32 / 2).collect(),
            separator: Vec::new(),
            item: Draft { parts: Scalar::unsigned(2, true).columns("offset", bytes, offsets, revision) },
        },
        field("free space", |page| Span { start: page.offsets.end, end: page.head.end }),
    ]);
    Draft { parts }
}

pub(super) fn children(bytes: &[u8], places: &[usize], revision: Revision) -> Draft {
    Draft {
        parts: Scalar::unsigned(CHILD_LEN, true).columns("child", bytes, places.iter().copied(), revision),
    }
}

/// `cells` have the same columns, and are not empty.
pub(super) fn cells(bytes: &[u8], cells: &[Cell], revision: Revision) -> Draft {
    let (leading, columns) = (cells[0].leading_names(), cells[0].columns);
    let (mut varints, mut fields) = (vec![Vec::new(); leading.len() + columns], vec![Vec::new(); columns]);
    for cell in cells {
        varints.iter_mut().zip(cell.varints(bytes)).for_each(|(column, value)| column.push(value as i64));
        fields.iter_mut().zip(cell.fields(bytes)).for_each(|(column, field)| column.push(field));
    }
    let types = (1..=columns).map(|column| format!("type of column {column}"));
    let names = leading.iter().map(|&name| name.to_owned()).chain(types);
    let varint = |(name, values): (String, Vec<i64>)| match VARINT.spell(values[0]) {
        Ok(spelled) if values.iter().all(|&value| value == values[0]) => {
            Part::Literal(spelled[..VARINT.len_of(values[0])].to_vec())
        }
        _ => Part::Typed {
            name: name.into(),
            spelling: Spelling::Binary(VARINT),
            words: Strings::default(),
            values,
        },
    };
    let values = (1..)
        .zip(&fields)
        .map(|(column, fields)| values(bytes, format!("column {column}"), fields, revision));
    Draft { parts: names.zip(varints).map(varint).chain(values).collect() }
}

/// A column's values, typed as most of them are. SQLite lets each row choose, so the others are odd values.
fn values(bytes: &[u8], name: String, fields: &[(u64, Span)], revision: Revision) -> Part {
    let spans =
        |test: fn(u64) -> bool| fields.iter().filter(move |(serial, _)| test(*serial)).map(|&(_, span)| span);
    let [integers, floats, texts] = [is_integer, is_float, is_text].map(|test| spans(test).count());
    if texts >= integers + floats {
        return Part::Field { name: name.into(), spans: fields.iter().map(|&(_, span)| span).collect() };
    }
    // Whole numbers among floats are stored as integers, but are few beside the distinct floats.
    let float_column = (2 * floats > integers).then(|| {
        Scalar::float(8, true)
            .columns(&name, bytes, spans(is_float).map(|span| span.start as usize), revision)
            .pop()
    });
    let (spelling, mut words, mut floats) = match float_column.flatten() {
        Some(Part::Typed { spelling, words, values, .. }) => (spelling, words, Some(values.into_iter())),
        _ => (Spelling::Binary(INTEGER), Strings::default(), None),
    };
    let mut odd_values = HashMap::default();
    let value = |&(serial, span): &(u64, Span)| {
        let word = span.of(bytes);
        let number = match &mut floats {
            Some(floats) => is_float(serial).then(|| floats.next()).flatten(),
            None => is_integer(serial).then(|| integer(word)).flatten(),
        };
        number.unwrap_or_else(|| {
            *odd_values.entry(word).or_insert_with(|| {
                words.push(word);
                odd_value(words.len() - 1)
            })
        })
    };
    let values = fields.iter().map(value).collect();
    Part::Typed { name: name.into(), spelling, words, values }
}

/// None if it is not in its shortest form.
fn integer(word: &[u8]) -> Option<i64> {
    let value = Scalar::signed(word.len(), true).integer(word, 0);
    (INTEGER.len_of(value) == word.len() && !is_reserved(value)).then_some(value)
}
