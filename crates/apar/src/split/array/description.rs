//! What a header says: so many records of these fields at that offset.

use super::numbers::Scalar;
use super::runs::Run;
use crate::table::Strides;

/// In one record, counting each item of a fixed-size subarray.
pub(super) const MAX_PROPERTIES: usize = 4096;
pub(super) const MAX_RECORD_BYTES: usize = 1 << 20;
/// These bound what a lying header can cost. What a header describes beyond them is left to guessing.
const MAX_BLOCKS: usize = 4096;
const MAX_ALL_PROPERTIES: usize = 16_384;
/// A fastest axis this short holds channels, such as colours or coordinates, and each gets a column.
const MAX_CHANNELS: u64 = 8;

/// Finds the runs of a format whose records state their own lengths. It may be given any part of a file.
pub(super) type Walker = fn(&[u8], &mut dyn FnMut(Run));

#[derive(Clone, Debug, Default)]
pub(super) struct Description {
    pub(super) elements: Vec<Element>,
    pub(super) blocks: Vec<Block>,
    /// Takes the place of blocks.
    pub(super) walker: Option<Walker>,
    properties: usize,
}

/// A type of record.
#[derive(Clone, Debug, PartialEq, Hash)]
pub(super) struct Element {
    pub(super) properties: Vec<Property>,
    /// In records.
    pub(super) strides: Strides,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub(super) struct Property {
    pub(super) name: String,
    pub(super) content: Content,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub(super) enum Content {
    Number(Scalar),
    /// Text or anything else, of this length with its padding.
    Bytes(usize),
    List {
        count: Scalar,
        item: Scalar,
    },
}

/// Records of one element that follow each other, perhaps again and again.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    pub(super) element: usize,
    /// None if it starts where the block before ends.
    pub(super) start: Option<u64>,
    pub(super) count: u64,
    /// How often it occurs, and how many bytes apart.
    pub(super) repeats: u64,
    pub(super) spacing: u64,
}

impl Description {
    /// One block of records.
    pub(super) fn of(element: Element, start: u64, count: u64) -> Self {
        let mut description = Self::default();
        description.add(element, Some(start), count);
        description
    }

    pub(super) fn add(&mut self, element: Element, start: Option<u64>, count: u64) {
        self.add_repeated(element, start, count, (1, 0));
    }

    /// Adds a block that occurs `repeats` times, `spacing` bytes apart. One that is empty or too large is left out.
    pub(super) fn add_repeated(
        &mut self,
        element: Element,
        start: Option<u64>,
        count: u64,
        (repeats, spacing): (u64, u64),
    ) {
        if count > 0
            && repeats > 0
            && self.blocks.len() < MAX_BLOCKS
            && let Some(element) = self.number(element)
        {
            self.blocks.push(Block { element, start, count, repeats, spacing });
        }
    }

    /// An element's place among the elements, which it joins if it is new and within the limits.
    pub(super) fn number(&mut self, element: Element) -> Option<usize> {
        if let Some(known) = self.elements.iter().position(|known| *known == element) {
            return Some(known);
        }
        let fits = element.fixed_len().is_none_or(|len| (1..=MAX_RECORD_BYTES).contains(&len))
            && element.properties.len() <= MAX_PROPERTIES.min(MAX_ALL_PROPERTIES - self.properties);
        fits.then(|| {
            self.properties += element.properties.len();
            self.elements.push(element);
            self.elements.len() - 1
        })
    }

    /// The bytes in its blocks, unless the records tell that.
    pub(super) fn known_len(&self) -> Option<u64> {
        let len = |block: &Block| {
            let record_len = self.elements[block.element].fixed_len()? as u64;
            Some(block.count.saturating_mul(block.repeats).saturating_mul(record_len))
        };
        let total = self.blocks.iter().try_fold(0u64, |total, block| Some(total.saturating_add(len(block)?)));
        total.filter(|_| self.walker.is_none())
    }
}

impl Element {
    /// A table's row.
    pub(super) fn row(properties: Vec<Property>) -> Self {
        Self { properties, strides: Strides::default() }
    }

    /// One sample of each channel.
    pub(super) fn signal(properties: Vec<Property>) -> Self {
        Self { properties, strides: Strides { is_signal: true, ..Strides::default() } }
    }

    /// The element of an array whose axes are given slowest first, and the number of its records.
    pub(super) fn grid(name: &str, scalar: Scalar, axes: &[u64]) -> Option<(Self, u64)> {
        let mut axes: Vec<u64> = axes.iter().copied().filter(|&len| len != 1).collect();
        let has_several = axes.len() > 1;
        let channels = axes.pop_if(|last| has_several && *last <= MAX_CHANNELS).unwrap_or(1);
        let stride = |len: usize| match axes.len().checked_sub(len) {
            Some(slower @ 1..) => usize::try_from(product(&axes[slower..])?).ok(),
            _ => Some(0),
        };
        let strides = Strides { line: stride(1)?, plane: stride(2)?, is_signal: false };
        Some((
            Self { properties: Property::channels(name, scalar, channels as usize), strides },
            product(&axes)?,
        ))
    }

    pub(super) fn fixed_len(&self) -> Option<usize> {
        self.properties
            .iter()
            .try_fold(0usize, |len, property| Some(len.saturating_add(property.content.fixed_len()?)))
    }

    pub(super) fn record_len(&self, bytes: &[u8], start: usize) -> Option<usize> {
        let end = self.properties.iter().try_fold(start, |at, property| property.content.end(bytes, at))?;
        (end - start <= MAX_RECORD_BYTES).then_some(end - start)
    }
}

impl Property {
    pub(super) fn new(name: impl Into<String>, content: Content) -> Self {
        Self { name: name.into(), content }
    }

    /// `count` like numbers; one more than a record may have, if they are too many.
    pub(super) fn channels(name: &str, scalar: Scalar, count: usize) -> Vec<Self> {
        let name = |index| if count == 1 { name.to_owned() } else { format!("{name}[{index}]") };
        (0..count.min(MAX_PROPERTIES + 1))
            .map(|index| Self::new(name(index), Content::Number(scalar)))
            .collect()
    }
}

impl Content {
    pub(super) fn fixed_len(self) -> Option<usize> {
        match self {
            Self::Number(scalar) => Some(scalar.width),
            Self::Bytes(len) => Some(len),
            Self::List { .. } => None,
        }
    }

    /// `None` if the property at `at` is cut short or absurdly long.
    pub(super) fn end(self, bytes: &[u8], at: usize) -> Option<usize> {
        let len = match self {
            Self::List { count, item } => {
                bytes.get(at..at + count.width)?;
                let items = usize::try_from(count.read(bytes, at)).ok().filter(|&n| n <= MAX_RECORD_BYTES)?;
                count.width + items * item.width
            }
            _ => self.fixed_len()?,
        };
        Some(at + len).filter(|&end| end <= bytes.len())
    }
}

pub(super) fn product(axes: &[u64]) -> Option<u64> {
    axes.iter().try_fold(1u64, |product, &len| product.checked_mul(len))
}
