//! Giving types to the raw fields of a draft.

use super::draft::{Draft, Part};
use crate::model::Values;
use crate::table::Spelling;

/// Replaces every [`Part::Field`], in arms too.
pub(super) fn type_draft(bytes: &[u8], draft: &mut Draft) {
    for part in &mut draft.parts {
        match part {
            Part::Field { name, spans } => {
                let values = Values::Text(spans.iter().map(|span| span.of(bytes)).collect());
                let (name, words) = (name.clone(), Default::default());
                *part = Part::Column { name, spelling: Spelling::Text, words, values, styles: None };
            }
            Part::Choice { arms, .. } => arms.iter_mut().for_each(|arm| type_draft(bytes, arm)),
            _ => {}
        }
    }
}
