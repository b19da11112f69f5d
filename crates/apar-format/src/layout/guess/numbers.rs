//! Telling a table's decimal mark from its numbers.

use super::header::{Texts, column};
use crate::layout::notes::{Doubts, Notes};
use crate::scalar::{DecimalMark, is_number, may_be_missing};

/// The numbers of columns whose marks fit only one reading, or both.
#[derive(Default)]
struct Votes {
    points: usize,
    commas: usize,
    /// With commas between thousands, if they are read with a point.
    grouped: usize,
    /// All marks have three digits after them: `1,234`, or `1.234`.
    unclear_commas: usize,
    unclear_points: usize,
}

/// Notes the decimal mark of some rows, unless it is [`DecimalMark::usual`] for their delimiter.
pub(super) fn note_decimal_mark(rows: &[Texts], delimiter: Option<u8>, notes: &mut Notes) {
    let has_semicolons = delimiter == Some(b';');
    if !has_semicolons && !rows.iter().flatten().any(|field| field.contains(&b',')) {
        return;
    }
    let (mut votes, mut plain) = (Votes::default(), Vec::new());
    for index in 0..rows.iter().map(Vec::len).max().unwrap_or(0) {
        let fields = column(rows, index).map(<[u8]>::trim_ascii).filter(|field| !may_be_missing(field));
        let has = |mark: u8| fields.clone().any(|field| field.contains(&mark));
        let mut fits = |mark: DecimalMark| {
            fields.clone().all(|field| {
                // A no-break space in a code page is one byte, which only decoding makes known.
                let field: Vec<u8> = field
                    .iter()
                    .map(|&byte| if byte == 0xa0 && !field.contains(&0xc2) { b'\'' } else { byte })
                    .collect();
                mark.to_plain(&field, &mut plain).is_some() && is_number(&plain)
            })
        };
        let (has_comma, has_point) = (has(b','), has(b'.'));
        if !has_comma && !has_point {
            continue;
        }
        match (fits(DecimalMark::Point), fits(DecimalMark::Comma)) {
            (true, false) => {
                votes.points += 1;
                votes.grouped += usize::from(has_comma);
            }
            (false, true) => votes.commas += 1,
            (true, true) if has_comma => votes.unclear_commas += 1,
            (true, true) => votes.unclear_points += 1,
            (false, false) => {}
        }
    }
    let usual = DecimalMark::usual(delimiter);
    let (mark, is_doubtful) = match votes {
        Votes { commas: 1.., points: 1.., .. } => {
            (if has_semicolons { DecimalMark::Either } else { usual }, true)
        }
        Votes { commas: 1.., unclear_points: 1.., .. } if delimiter == Some(b',') => (usual, true),
        // One column of pairs may be lists.
        Votes { commas: 1.., .. } => {
            (DecimalMark::Comma, votes.unclear_points > 0 || (votes.commas == 1 && !has_semicolons))
        }
        Votes { points: 1.., .. } if votes.grouped + votes.unclear_commas > 0 => (DecimalMark::Point, false),
        Votes { points: 1.., .. } => (usual, false),
        _ => (
            usual,
            (votes.unclear_commas > 0 && usual != DecimalMark::Point)
                || (votes.unclear_points > 0 && has_semicolons),
        ),
    };
    notes.decimal_mark = (mark != usual).then_some(mark);
    notes.doubts.add_if(Doubts::DECIMAL_MARK, is_doubtful);
}
