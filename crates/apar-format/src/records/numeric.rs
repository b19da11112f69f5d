//! Numbers and times that are written in digits.

use super::ColumnId;
use super::decimal::{Mapping, Style};
use super::time::Pattern;
use crate::error::{Error, Result};

/// Value `v` stands for `v * step` units of `10^-scale`.
#[derive(Clone, Debug, PartialEq)]
pub struct Numeric {
    pub step: i64,
    pub scale: i32,
    pub notation: Notation,
    /// Picks each row's style or pattern. There is one exactly if the notation has several.
    pub style_column: Option<ColumnId>,
    /// A hint that never affects the bytes: the first of some values worth spelling ahead, and their count.
    pub range: Option<(i64, usize)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Notation {
    Decimal {
        mapping: Mapping,
        styles: Vec<Style>,
    },
    /// Seconds since the start of 1970, without time zones or leap seconds.
    Time {
        patterns: Vec<Pattern>,
    },
}

impl Notation {
    pub fn style_count(&self) -> usize {
        match self {
            Self::Decimal { styles, .. } => styles.len(),
            Self::Time { patterns } => patterns.len(),
        }
    }
}

impl Numeric {
    /// Appends a value that is not odd.
    pub fn spell(&self, value: i64, style: usize, out: &mut Vec<u8>) -> Result<()> {
        self.try_spell(value, style, out)
            .ok_or_else(|| Error::corrupt(format!("value {value} has no spelling in style {style}")))
    }

    fn try_spell(&self, value: i64, style: usize, out: &mut Vec<u8>) -> Option<()> {
        let units = value.checked_mul(self.step)?;
        match &self.notation {
            Notation::Decimal { mapping, styles } => {
                styles.get(style)?.spell(mapping.decimal(units, self.scale)?, out);
                Some(())
            }
            Notation::Time { patterns } => patterns.get(style)?.spell(units, self.scale as usize, out),
        }
    }
}
