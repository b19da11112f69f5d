//! What the search decides for a column, and the encoder carries out.

use apar_format::columns::context::Term;
use apar_format::columns::guesses::Guesses;
use apar_format::columns::numbers::Transform;
use apar_format::columns::prediction::Prediction;
use apar_format::values::{Values, is_reserved};

use super::pages::{PageSlice, Pages};

/// How finely a column's codes must be cut into cells for its contexts to tell them apart.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Grain {
    /// Whatever is cheapest without contexts.
    #[default]
    Free,
    /// No cell of several values may hold more than one part in this many.
    Quantiles(usize),
    /// Every value that recurs has a cell of its own.
    Values,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Recipe {
    pub(super) transform: Transform,
    /// The cells are not yet known, so terms of the column's own past have codes as their centre and boundaries.
    pub(super) terms: Vec<Term>,
    pub(super) grain: Grain,
}

/// The rows of one kind: what its columns are planned and coded from.
#[derive(Clone, Copy)]
pub(super) struct KindRows<'a> {
    /// All of the table's columns.
    pub(super) columns: &'a [Values],
    pub(super) pages: &'a Pages,
}

impl<'a> KindRows<'a> {
    pub(super) fn slices(self) -> impl ExactSizeIterator<Item = PageSlice<'a>> {
        self.pages.ranges().map(move |rows| PageSlice { columns: self.columns, rows })
    }

    /// Turns the values or ranks of column `own` into what its cells hold. Returns false if a number's
    /// residual falls among the reserved values, which only wrapping sums of huge numbers can cause.
    pub(super) fn to_codes(
        self,
        own: usize,
        prediction: &Prediction,
        guesses: &Guesses,
        values: &mut [i64],
    ) -> bool {
        let subtracts = guesses.lookup.as_ref().is_some_and(|lookup| lookup.subtracts);
        let reserved = |values: &[i64]| values.iter().filter(|&&value| is_reserved(value)).count();
        let (mut totals, mut memory) = (Vec::new(), Vec::new());
        self.slices().all(|page| {
            let values = &mut values[page.rows.clone()];
            let odd = (*prediction != Prediction::None || subtracts).then(|| reserved(values));
            prediction.apply::<false>(own, &page, values, &mut totals);
            if !subtracts && odd.is_some_and(|odd| reserved(values) != odd) {
                return false;
            }
            guesses.encode(&page, values, &mut memory);
            !subtracts || odd == Some(reserved(values))
        })
    }
}
