//! The decode kernels on made-up columns, for `cargo bench`.

use apar_format::columns::context::{Source, Term};
use apar_format::columns::numbers::Transform;
use apar_format::columns::prediction::Prediction;
use apar_format::columns::sum::{Addend, Sum};

use super::trial::{Trial, noise};
use crate::Level;

/// The values that each case decodes.
pub const ROWS: usize = 1 << 18;
const PAGE_ROWS: usize = 4096;

/// A coded column.
pub struct Case {
    /// The path through the decoder that it takes.
    pub name: &'static str,
    trial: Trial,
}

impl Case {
    /// Decodes the column, one to four pages at a time.
    pub fn decode(&mut self, lanes: usize) -> crate::Result<()> {
        self.trial.decode(lanes, |values| _ = std::hint::black_box(values))
    }
}

/// One case for each path through the decoder.
pub fn cases() -> crate::Result<Vec<Case>> {
    let group = |row| (noise(1, row) % 32) as i64;
    let geometric = |row| i64::from(noise(2, row).leading_zeros() + noise(3, row).leading_zeros());
    let rare = |row, one_in| i64::from(noise(4, row).is_multiple_of(one_in));
    let by = |source| vec![Term { source, boundaries: (1..32).collect() }];
    let case = |name, value: &dyn Fn(usize) -> i64, prediction, terms| {
        let columns = vec![(0..ROWS).map(group).collect(), (0..ROWS).map(value).collect()];
        let transform = Transform { prediction, ..Transform::default() };
        Ok(Case { name, trial: Trial::new(columns, PAGE_ROWS, transform, terms, Level::Default)? })
    };
    let previous = Prediction::Sum(Sum { addends: vec![Addend { column: 1, lag: 1, weight: 1 }], shift: 0 });
    let none = || Prediction::None;
    [
        case("one code", &geometric, none(), vec![]),
        case("one code, long runs", &|row| rare(row, 200), none(), vec![]),
        case("one code, offsets", &|row| (noise(5, row) % 1_000_000) as i64, none(), vec![]),
        case("one code, previous value", &|row| 20 * row as i64 + geometric(row), previous, vec![]),
        case("32 codes by another column", &|row| group(row) + geometric(row), none(), by(Source::Value(0))),
        case(
            "32 codes by another column, runs",
            &|row| group(row) + rare(row, 8),
            none(),
            by(Source::Value(0)),
        ),
        case(
            "32 codes by the previous cell",
            &|row| (row / 50 % 30) as i64 + geometric(row) / 2,
            none(),
            by(Source::PreviousCell),
        ),
        case(
            "32 codes by four earlier cells",
            &|row| (row / 50 % 30) as i64 + geometric(row) / 2,
            none(),
            by(Source::EarlierCells { centre: 0, lags: vec![1, 2, 3, 4] }),
        ),
    ]
    .into_iter()
    .collect()
}
