//! What a column holds once it is decoded: integers, or byte strings.

/// The 2^32 lowest integers are not numbers: they stand for a column's odd values.
pub const MIN_NUMBER: i64 = i64::MIN + (1 << 32);

/// The codes below this one mean "as guessed" in a coded stream, and are never values.
pub(crate) const FIRST_ODD: i64 = i64::MIN + 16;

#[inline]
pub fn is_reserved(value: i64) -> bool {
    value < MIN_NUMBER
}

/// The value that stands for a column's odd value number `index`.
#[inline]
pub fn odd_value(index: usize) -> i64 {
    FIRST_ODD + index as i64
}

/// The inverse of [`odd_value`]. Any other value gives an index that no list has.
#[inline]
pub fn odd_index(value: i64) -> usize {
    usize::try_from(value.wrapping_sub(FIRST_ODD) as u64).unwrap_or(usize::MAX)
}

/// A list of byte strings in one buffer of less than 4 GiB.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Strings {
    pub bytes: Vec<u8>,
    pub ends: Vec<u32>,
}

impl Strings {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
    }

    #[inline]
    pub fn push(&mut self, string: &[u8]) {
        self.bytes.extend_from_slice(string);
        self.ends.push(self.bytes.len() as u32);
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<&[u8]> {
        let end = *self.ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        Some(&self.bytes[start as usize..end as usize])
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> + Clone {
        (0..self.len()).map(|index| self.get(index).unwrap_or_default())
    }
}

impl<S: AsRef<[u8]>> FromIterator<S> for Strings {
    fn from_iter<I: IntoIterator<Item = S>>(strings: I) -> Self {
        let mut list = Self::default();
        strings.into_iter().for_each(|string| list.push(string.as_ref()));
        list
    }
}

/// One column's values, for a page or for a whole segment: one for each row of the column's kind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Values {
    Numbers(Vec<i64>),
    Text(Strings),
}

impl Values {
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Text(strings) => strings.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Empty for a text column.
    pub fn numbers(&self) -> &[i64] {
        match self {
            Self::Numbers(numbers) => numbers,
            Self::Text(_) => &[],
        }
    }
}

/// The integer columns of one page, by column number.
pub trait PageColumns {
    fn numbers(&self, column: usize) -> &[i64];

    /// A text column's strings. Only a page that is being decoded has them.
    fn texts(&self, _column: usize) -> impl Iterator<Item = &[u8]> {
        std::iter::empty()
    }
}

impl PageColumns for &[Values] {
    fn numbers(&self, column: usize) -> &[i64] {
        self[column].numbers()
    }

    fn texts(&self, column: usize) -> impl Iterator<Item = &[u8]> {
        let strings = if let Values::Text(strings) = &self[column] { Some(strings) } else { None };
        strings.into_iter().flat_map(Strings::iter)
    }
}
