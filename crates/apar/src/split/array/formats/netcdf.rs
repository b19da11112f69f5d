//! NetCDF's classic formats, versions 1, 2 and 5. Variables that grow take turns, a record of each at a time.

use super::header::Header;
use crate::split::array::description::{Content, Description, Element, Property, product};
use crate::split::array::numbers::Scalar;

/// Names, attributes and variables are padded to multiples of this.
const ALIGNMENT: u64 = 4;
/// If no growing variable has more values in a record, the records are a table's rows and not grids.
const MAX_ROW_VALUES: u64 = 16;
const TEXT: u64 = 2;

struct Variable {
    name: String,
    type_code: u64,
    scalar: Scalar,
    /// Slowest first, without the axis that grows.
    axes: Vec<u64>,
    grows: bool,
    start: u64,
    /// The bytes of all of it, or of one record.
    len: u64,
}

pub(super) fn describe(head: &[u8], size: u64) -> Option<Description> {
    let (count_width, offset_width) = match head.get(..4)? {
        b"CDF\x01" => (4, 4),
        b"CDF\x02" => (4, 8),
        b"CDF\x05" => (8, 8),
        _ => return None,
    };
    let mut cursor = Cursor { header: Header { bytes: head, big_endian: true }, at: 4, count_width };
    // A file that was streamed states the largest number.
    let records = cursor.count()?.min(size);
    let dimensions = cursor.list(|cursor| cursor.name().and_then(|_| cursor.count()))?;
    cursor.list(Cursor::attribute)?;
    let variables = cursor.list(|cursor| cursor.variable(&dimensions, offset_width))?;
    let (growing, fixed): (Vec<_>, Vec<_>) = variables.into_iter().partition(|variable| variable.grows);

    let mut description = Description::default();
    for variable in fixed {
        let (element, count) = variable.records(1)?;
        description.add(element, Some(variable.start), count);
    }
    // A lone variable's records are not padded.
    let padded = |variable: &Variable| {
        variable.len.checked_next_multiple_of(if growing.len() == 1 { 1 } else { ALIGNMENT })
    };
    let is_small = |variable: &Variable| {
        variable.len <= MAX_ROW_VALUES * variable.scalar.width as u64 || variable.is_string()
    };
    if growing.len() > 1 && growing.iter().all(is_small) {
        let mut properties = Vec::new();
        for variable in &growing {
            let len = usize::try_from(variable.len).ok()?;
            properties.extend(match variable.type_code {
                TEXT => vec![Property::new(&*variable.name, Content::Bytes(len))],
                _ => Property::channels(&variable.name, variable.scalar, len / variable.scalar.width),
            });
            let padding = (padded(variable)? - variable.len) as usize;
            properties.extend((padding > 0).then(|| Property::new("padding", Content::Bytes(padding))));
        }
        description.add(Element::row(properties), Some(growing[0].start), records);
        return Some(description);
    }
    let record_len = growing.iter().try_fold(0u64, |len, variable| len.checked_add(padded(variable)?))?;
    for variable in &growing {
        // Described as two records, for the strides.
        let (element, count) = variable.records(2)?;
        description.add_repeated(element, Some(variable.start), count / 2, (records, record_len));
    }
    Some(description)
}

impl Variable {
    fn is_string(&self) -> bool {
        self.type_code == TEXT && self.axes.len() <= 1
    }

    /// The element of so many copies of its array, and the number of their records.
    fn records(&self, copies: u64) -> Option<(Element, u64)> {
        let axes = [&[copies], &self.axes[..]].concat();
        match self.axes.last().filter(|_| self.type_code == TEXT) {
            Some(&len) => {
                let string = Property::new(&*self.name, Content::Bytes(usize::try_from(len).ok()?));
                Some((Element::row(vec![string]), product(&axes[..axes.len() - 1])?))
            }
            None => Element::grid(&self.name, self.scalar, &axes),
        }
    }
}

struct Cursor<'a> {
    header: Header<'a>,
    at: u64,
    count_width: u64,
}

impl Cursor<'_> {
    fn number(&mut self, width: u64) -> Option<u64> {
        let number = self.header.number(self.at, width)?;
        self.at += width;
        Some(number)
    }

    fn count(&mut self) -> Option<u64> {
        self.number(self.count_width)
    }

    fn skip(&mut self, len: u64) -> Option<()> {
        self.header.slice(self.at, len).map(|_| self.at += len.next_multiple_of(ALIGNMENT))
    }

    fn name(&mut self) -> Option<String> {
        let len = self.count()?;
        let name = self.header.text(self.at, len)?;
        self.skip(len).map(|()| name)
    }

    /// A tag, a count, and the items. Each item takes some bytes, so a false count ends with the header.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        self.number(4)?;
        (0..self.count()?).map(|_| item(self)).collect()
    }

    fn attribute(&mut self) -> Option<()> {
        self.name()?;
        let width = scalar(self.number(4)?)?.width as u64;
        let len = self.count()?.checked_mul(width)?;
        self.skip(len)
    }

    fn variable(&mut self, dimensions: &[u64], offset_width: u64) -> Option<Variable> {
        let name = self.name()?;
        let axes = (0..self.count()?).map(|_| dimensions.get(usize::try_from(self.count()?).ok()?).copied());
        let mut axes: Vec<u64> = axes.collect::<Option<_>>()?;
        let grows = axes.first() == Some(&0);
        axes.drain(..usize::from(grows));
        self.list(Self::attribute)?;
        let type_code = self.number(4)?;
        // The stated length overflows for large variables, so it is worked out instead.
        self.count()?;
        let (scalar, start) = (scalar(type_code)?, self.number(offset_width)?);
        let len = product(&axes)?.checked_mul(scalar.width as u64)?;
        Some(Variable { name, type_code, scalar, axes, grows, start, len })
    }
}

fn scalar(type_code: u64) -> Option<Scalar> {
    Some(match type_code {
        1 => Scalar::signed(1, true),
        TEXT | 7 => Scalar::unsigned(1, true),
        3 => Scalar::signed(2, true),
        4 => Scalar::signed(4, true),
        5 => Scalar::float(4, true),
        6 => Scalar::float(8, true),
        8 => Scalar::unsigned(2, true),
        9 => Scalar::unsigned(4, true),
        10 => Scalar::signed(8, true),
        11 => Scalar::unsigned(8, true),
        _ => return None,
    })
}
