//! A template's stored form.

use foldhash::HashMap;

use super::decimal::{Exponent, Mapping, Style};
use super::numeric::{Notation, Numeric};
use super::rules::{list_bytes, style_load};
use super::time::Pattern;
use super::{Binary, Column, ColumnId, Derived, Kind, Piece, Spelling, Template};
use crate::bits::{BitReader, BitWriter};
use crate::error::{Error, Result, within_limit};
use crate::layout::Encoding;
use crate::limits::{
    MAX_AFFIX_BYTES, MAX_COLUMNS, MAX_EXPONENT, MAX_KINDS, MAX_PADDING, MAX_PIECES, MAX_RANGE_LEN,
    MAX_STRING_BYTES, MAX_STYLE_TOTAL, MAX_STYLES, MAX_THOUSANDS_BYTES, MAX_TIME_SCALE,
};
use crate::text::read_strings;
use crate::values::Strings;

/// A longer word list is coded alone, where its order and its own statistics help.
const SHARED_LIST_BYTES: usize = 2048;

/// By their tags. 3 is reserved.
const ENCODINGS: [Option<Encoding>; 6] = [
    Some(Encoding::Bytes),
    Some(Encoding::Utf16Le),
    Some(Encoding::Utf16Be),
    None,
    Some(Encoding::LooseUtf16Le),
    Some(Encoding::LooseUtf16Be),
];

impl Template {
    /// `write_strings` writes a list of strings, for which this crate has no encoder.
    pub fn write(&self, write_strings: impl Fn(&mut BitWriter, &Strings)) -> Vec<u8> {
        let mut writer = Writer::default();
        writer
            .bits
            .count(ENCODINGS.iter().position(|&encoding| encoding == Some(self.encoding)).unwrap_or(0));
        writer.bits.count(self.kinds.len());
        writer.bits.count(self.columns.len());
        writer.kinds(&self.kinds);
        let mut before = &blank_column();
        for (id, column) in self.columns.iter().enumerate() {
            writer.bits.signed(column.kind as i64 - before.kind as i64);
            if writer.differs(column.name != before.name) {
                writer.string(&column.name);
            }
            if writer.differs(column.spelling != before.spelling) {
                writer.spelling(&column.spelling, id);
            }
            before = column;
        }
        self.columns.iter().for_each(|column| writer.words(&column.words, &write_strings));

        let mut header = BitWriter::new();
        write_strings(&mut header, &writer.strings);
        header.bytes(&writer.bits.finish());
        header.finish()
    }

    pub fn read(bytes: &[u8]) -> Result<Self> {
        Self::read_measuring(bytes).map(|(template, _)| template)
    }

    /// Also gives the bytes that each column's word list takes.
    pub(crate) fn read_measuring(bytes: &[u8]) -> Result<(Self, Vec<usize>)> {
        let mut bits = BitReader::new(bytes);
        let strings = read_strings(&mut bits)?;
        bits.bytes(0)?;
        let mut reader = Reader { bits, strings, used: 0, string_bytes: 0, style_total: 0 };
        let encoding = usize::try_from(reader.bits.number()?).ok().and_then(|tag| *ENCODINGS.get(tag)?);
        let encoding = encoding.ok_or_else(|| Error::unsupported("an unknown text encoding"))?;
        let kind_count = reader.bits.count("the number of kinds", MAX_KINDS)?;
        let column_count = reader.bits.count("the number of columns", MAX_COLUMNS)?;
        let mut kinds = reader.kinds(kind_count, column_count)?;
        let mut columns = Vec::new();
        let mut column = blank_column();
        for id in 0..column_count {
            column.kind = reader.near(column.kind, kind_count)?;
            if reader.bits.flag()? {
                column.name = reader.string()?;
            } else {
                reader.charge(column.name.len())?;
            }
            if reader.bits.flag()? {
                column.spelling = reader.spelling(id, column_count)?;
            }
            reader.charge_styles(&column.spelling)?;
            columns.push(column.clone());
        }
        let mut word_bytes = Vec::with_capacity(column_count);
        for column in &mut columns {
            let before = reader.bits.remaining_bits();
            column.words = reader.words()?;
            word_bytes.push((before - reader.bits.remaining_bits()) / 8);
        }
        reader.bits.finish()?;
        find_repeats(&mut kinds, &columns)?;
        let template = Self { kinds, columns, encoding };
        template.check_tree()?;
        Ok((template, word_bytes))
    }
}

/// A repeat is stored as a choice of one arm whose selector is a count. An older reader gets as far as that
/// column's spelling, and can then say that it is unsupported.
fn find_repeats(kinds: &mut [Kind], columns: &[Column]) -> Result<()> {
    for piece in kinds.iter_mut().flat_map(|kind| &mut kind.pieces) {
        if let Piece::Choice { selector, arms } = piece
            && matches!(columns[*selector].spelling, Spelling::Count { .. })
        {
            if arms.len() != 1 {
                return Err(Error::corrupt(format!("a repeat has {} kinds of item", arms.len())));
            }
            *piece = Piece::Repeat { count: *selector, item: arms.start };
        }
    }
    Ok(())
}

/// What the first column is compared with.
fn blank_column() -> Column {
    Column { kind: 0, name: Vec::new(), spelling: Spelling::Hidden, words: Strings::default() }
}

#[derive(Default)]
struct Writer {
    bits: BitWriter,
    strings: Strings,
    known: HashMap<Vec<u8>, usize>,
}

impl Writer {
    fn differs(&mut self, differs: bool) -> bool {
        self.bits.flag(differs);
        differs
    }

    fn string(&mut self, string: &[u8]) {
        if string.is_empty() {
            self.bits.count(1);
        } else if let Some(index) = self.known.get(string) {
            self.bits.count(index + 2);
        } else {
            self.bits.count(0);
            self.known.insert(string.to_vec(), self.strings.len());
            self.strings.push(string);
        }
    }

    fn kinds(&mut self, kinds: &[Kind]) {
        let (mut next_column, mut last_literal): (usize, &[u8]) = (0, &[]);
        for (id, kind) in kinds.iter().enumerate() {
            self.bits.count(kind.pieces.len());
            let has_fields = self.differs(!kind.separators.is_empty());
            for (index, piece) in kind.pieces.iter().enumerate() {
                match piece {
                    Piece::Literal(literal) if literal == last_literal => self.bits.bits(0, 2),
                    Piece::Literal(literal) => {
                        self.bits.bits(1, 2);
                        self.string(literal);
                        last_literal = literal;
                    }
                    Piece::Slot(column)
                    | Piece::Choice { selector: column, .. }
                    | Piece::Repeat { count: column, .. } => {
                        self.bits.bits(if matches!(piece, Piece::Slot(_)) { 2 } else { 3 }, 2);
                        self.bits.signed(*column as i64 - next_column as i64);
                        next_column = column + 1;
                    }
                }
                let arms = match piece {
                    Piece::Literal(_) | Piece::Slot(_) => None,
                    Piece::Choice { arms, .. } => Some(arms.clone()),
                    &Piece::Repeat { item, .. } => Some(item..item + 1),
                };
                if let Some(arms) = arms {
                    self.bits.count(arms.start - id - 1);
                    self.bits.count(arms.len() - 1);
                }
                if has_fields {
                    self.bits.flag(kind.separators.binary_search(&index).is_ok());
                }
            }
        }
    }

    fn spelling(&mut self, spelling: &Spelling, id: ColumnId) {
        match spelling {
            Spelling::Numeric(numeric) => self.numeric(numeric, id),
            Spelling::Dictionary => self.bits.count(1),
            Spelling::Hidden => self.bits.count(2),
            Spelling::Text => self.bits.count(3),
            Spelling::Binary(binary) => {
                self.bits.count(5);
                binary.write(&mut self.bits);
            }
            Spelling::Count { separator } => {
                self.bits.count(7);
                self.string(separator);
            }
            Spelling::Derived(derived) => {
                self.bits.count(8);
                match *derived {
                    Derived::Place => self.bits.count(0),
                    Derived::Latest(source) | Derived::Length(source) => {
                        self.bits.count(if *derived == Derived::Latest(source) { 1 } else { 3 });
                        self.bits.signed(source as i64 - id as i64);
                    }
                }
            }
        }
    }

    fn numeric(&mut self, numeric: &Numeric, id: ColumnId) {
        self.bits.count(if matches!(numeric.notation, Notation::Decimal { .. }) { 0 } else { 4 });
        self.bits.number(numeric.step as u64 - 1);
        self.bits.signed(numeric.scale.into());
        self.bits.count(numeric.range.map_or(0, |(_, count)| count));
        if let Some((first, _)) = numeric.range {
            self.bits.signed(first);
        }
        self.bits.count(numeric.notation.style_count() - 1);
        if let Some(column) = numeric.style_column {
            self.bits.signed(column as i64 - id as i64);
        }
        match &numeric.notation {
            Notation::Decimal { mapping, styles } => {
                self.bits.count(match mapping {
                    Mapping::Plain => 0,
                    Mapping::Clock => 1,
                    Mapping::Significant(precision) => precision + 1,
                });
                styles.iter().for_each(|style| self.style(style));
            }
            Notation::Time { patterns } => patterns.iter().for_each(|pattern| self.string(&pattern.text())),
        }
    }

    fn style(&mut self, style: &Style) {
        self.bits.count(style.least_fraction_digits);
        if !self.differs(
            *style != Style { least_fraction_digits: style.least_fraction_digits, ..Style::default() },
        ) {
            return;
        }
        [&style.prefix, &style.suffix, &style.thousands].into_iter().for_each(|string| self.string(string));
        self.bits.count(style.least_integer_digits);
        self.bits.count(style.width);
        self.bits.bits(style.mark.into(), 8);
        for flag in [style.plus, style.keeps_mark, style.pads_after, style.exponent.is_some()] {
            self.bits.flag(flag);
        }
        if let Some(exponent) = style.exponent {
            self.bits.bits(exponent.letter.into(), 8);
            self.bits.flag(exponent.plus);
            self.bits.count(exponent.least_digits);
            self.bits.signed(exponent.low.into());
            self.bits.signed(exponent.high.into());
        }
    }

    fn words(&mut self, words: &Strings, write_strings: impl Fn(&mut BitWriter, &Strings)) {
        if list_bytes(words) > SHARED_LIST_BYTES {
            self.bits.count(2);
            write_strings(&mut self.bits, words);
        } else {
            self.bits.count(words.len() + usize::from(words.len() >= 2));
            words.iter().for_each(|word| self.string(word));
        }
    }
}

struct Reader<'a> {
    bits: BitReader<'a>,
    strings: Strings,
    /// How many of `strings` have had their first use.
    used: usize,
    string_bytes: usize,
    style_total: usize,
}

impl Reader<'_> {
    fn charge(&mut self, bytes: usize) -> Result<()> {
        let total = (self.string_bytes + bytes) as u64;
        self.string_bytes = within_limit("the size of a template's strings", total, MAX_STRING_BYTES)?;
        Ok(())
    }

    fn charge_styles(&mut self, spelling: &Spelling) -> Result<()> {
        let (count, bytes) = style_load(spelling);
        let total = (self.style_total + count) as u64;
        self.style_total = within_limit("the number of a template's styles", total, MAX_STYLE_TOTAL)?;
        self.charge(bytes)
    }

    fn string(&mut self) -> Result<Vec<u8>> {
        let index = match self.bits.index("shared string", self.used + 2)? {
            0 => {
                self.used += 1;
                self.used - 1
            }
            1 => return self.charge(4).map(|()| Vec::new()),
            index => index - 2,
        };
        let string = self
            .strings
            .get(index)
            .ok_or_else(|| Error::corrupt(format!("shared string {index} does not exist")))?
            .to_vec();
        self.charge(string.len() + 4)?;
        Ok(string)
    }

    fn affix(&mut self, limit: usize) -> Result<Vec<u8>> {
        let affix = self.string()?;
        within_limit("the length of a style's string", affix.len() as u64, limit)?;
        Ok(affix)
    }

    /// One of `len` things, as a difference from `base`.
    fn near(&mut self, base: usize, len: usize) -> Result<usize> {
        let index = base as i128 + i128::from(self.bits.signed()?);
        let existing = usize::try_from(index).ok().filter(|&index| index < len);
        existing.ok_or_else(|| Error::corrupt(format!("a template names kind or column {index} of {len}")))
    }

    fn power_of_ten(&mut self) -> Result<i32> {
        let power = self.bits.signed()?;
        within_limit("a power of ten", power.unsigned_abs(), MAX_EXPONENT as usize)?;
        Ok(power as i32)
    }

    fn padding(&mut self) -> Result<usize> {
        self.bits.count("a style's padding", MAX_PADDING)
    }

    fn kinds(&mut self, kind_count: usize, column_count: usize) -> Result<Vec<Kind>> {
        let (mut next_column, mut last_literal, mut piece_total) = (0, Vec::new(), 0u64);
        let mut kinds = Vec::new();
        for id in 0..kind_count {
            let mut kind = Kind::default();
            let piece_count = self.bits.number()?;
            piece_total = piece_total.saturating_add(piece_count);
            within_limit("the number of pieces", piece_total, MAX_PIECES)?;
            let has_fields = self.bits.flag()?;
            for index in 0..piece_count as usize {
                let tag = self.bits.bits(2)?;
                match tag {
                    0 => self.charge(last_literal.len() + 4)?,
                    1 => last_literal = self.string()?,
                    _ => next_column = self.near(next_column, column_count)? + 1,
                }
                kind.pieces.push(match tag {
                    0 | 1 => Piece::Literal(last_literal.clone()),
                    2 => Piece::Slot(next_column - 1),
                    _ => {
                        let first = id + 1 + self.bits.index("first arm", kind_count - id - 1)?;
                        let last = first + self.bits.index("last arm", kind_count - first)?;
                        Piece::Choice { selector: next_column - 1, arms: first..last + 1 }
                    }
                });
                if has_fields && self.bits.flag()? {
                    kind.separators.push(index);
                }
            }
            kinds.push(kind);
        }
        Ok(kinds)
    }

    fn spelling(&mut self, id: ColumnId, column_count: usize) -> Result<Spelling> {
        Ok(match self.bits.number()? {
            tag @ (0 | 4) => Spelling::Numeric(self.numeric(tag == 4, id, column_count)?),
            1 => Spelling::Dictionary,
            2 => Spelling::Hidden,
            3 => Spelling::Text,
            5 => Spelling::Binary(Binary::read(&mut self.bits)?),
            7 => Spelling::Count { separator: self.affix(MAX_AFFIX_BYTES)? },
            8 => Spelling::Derived(match self.bits.number()? {
                0 => Derived::Place,
                1 => Derived::Latest(self.near(id, column_count)?),
                3 => Derived::Length(self.near(id, column_count)?),
                tag => return Err(Error::unsupported(format!("derivation {tag}"))),
            }),
            tag => return Err(Error::unsupported(format!("spelling {tag}"))),
        })
    }

    fn numeric(&mut self, is_time: bool, id: ColumnId, column_count: usize) -> Result<Numeric> {
        let stored = self.bits.number()?;
        let step = i64::try_from(stored).ok().and_then(|step| step.checked_add(1));
        let step = step.ok_or_else(|| Error::corrupt(format!("a step of {stored} + 1 is too large")))?;
        let scale = self.power_of_ten()?;
        let range = match self.bits.count("the size of a range", MAX_RANGE_LEN)? {
            0 => None,
            count => Some((self.bits.signed()?, count)),
        };
        let count = self.bits.count("the number of further styles", MAX_STYLES - 1)? + 1;
        let style_column = (count > 1).then(|| self.near(id, column_count)).transpose()?;
        let notation = if is_time {
            if !(0..=MAX_TIME_SCALE).contains(&scale) {
                return Err(Error::corrupt(format!("a time has {scale} fraction digits")));
            }
            Notation::Time {
                patterns: (0..count)
                    .map(|_| Pattern::parse(&self.affix(MAX_AFFIX_BYTES)?))
                    .collect::<Result<_>>()?,
            }
        } else {
            let mapping = match self.bits.number()? {
                0 => Mapping::Plain,
                1 => Mapping::Clock,
                tag @ 2..=19 => Mapping::Significant(tag as usize - 1),
                tag => return Err(Error::unsupported(format!("number mapping {tag}"))),
            };
            Notation::Decimal { mapping, styles: (0..count).map(|_| self.style()).collect::<Result<_>>()? }
        };
        Ok(Numeric { step, scale, notation, style_column, range })
    }

    fn style(&mut self) -> Result<Style> {
        let least_fraction_digits = self.padding()?;
        if !self.bits.flag()? {
            return Ok(Style { least_fraction_digits, ..Style::default() });
        }
        Ok(Style {
            least_fraction_digits,
            prefix: self.affix(MAX_AFFIX_BYTES)?,
            suffix: self.affix(MAX_AFFIX_BYTES)?,
            thousands: self.affix(MAX_THOUSANDS_BYTES)?,
            least_integer_digits: self.padding()?,
            width: self.padding()?,
            mark: self.bits.bits(8)? as u8,
            plus: self.bits.flag()?,
            keeps_mark: self.bits.flag()?,
            pads_after: self.bits.flag()?,
            exponent: self.bits.flag()?.then(|| self.exponent()).transpose()?,
        })
    }

    fn exponent(&mut self) -> Result<Exponent> {
        Ok(Exponent {
            letter: self.bits.bits(8)? as u8,
            plus: self.bits.flag()?,
            least_digits: self.padding()?,
            low: self.power_of_ten()?,
            high: self.power_of_ten()?,
        })
    }

    fn words(&mut self) -> Result<Strings> {
        match self.bits.number()? {
            2 => {
                let words = read_strings(&mut self.bits)?;
                self.charge(list_bytes(&words))?;
                Ok(words)
            }
            count => (0..count - u64::from(count > 2)).map(|_| self.string()).collect(),
        }
    }
}
