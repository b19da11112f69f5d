//! Why a group of files has no columns, for `inspect`. Archives do not say, so the splitters are asked again.

use apar_format::{Archive, Inspection, Result, Revision, SegmentGroup};

use crate::level::Level;
use crate::split::{self, Declined, FileStart, Shape, Source};
use crate::write::{SHORTEST_TABLE, guarded};

/// So much of a file is split again. More would seldom give another reason, and make inspecting slow.
const TRIED_LEN: u64 = 4 << 20;

pub(crate) fn with_reasons(archive: &Archive, mut inspection: Inspection) -> Inspection {
    for group in
        inspection.groups.iter_mut().filter(|group| group.columns.is_empty() && group.codec != "deflate")
    {
        // Damage to the file's pages is for verifying to report.
        group.reason = guarded(|| reason(archive, group).ok()).ok().flatten().unwrap_or_default();
    }
    inspection
}

fn reason(archive: &Archive, group: &SegmentGroup) -> Result<String> {
    let (mut file, mut start) = (archive.open_entry(&group.first_file)?, Vec::new());
    file.copy_range(..FileStart::HEAD_LEN as u64, &mut start)?;
    let (size, mut reasons) = (file.entry().size(), Vec::new());
    let head = FileStart::new(&group.first_file, &start, size, Revision::LATEST);
    let shape = split::sniff_with_reasons(head, |reason| reasons.push(reason));
    Ok(match shape {
        Shape::Compressed => "it is compressed already".into(),
        Shape::Binary if reasons.is_empty() => "it is binary, in no form that apar knows".into(),
        Shape::Binary | Shape::Text => reasons.join("; "),
        Shape::Columns { .. } if size < SHORTEST_TABLE as u64 => "it is too short to pay for a model".into(),
        Shape::Columns { .. } => {
            file.copy_range(start.len() as u64..TRIED_LEN, &mut start)?;
            let sources = [Source { shape: &shape, range: 0..start.len(), file_offset: 0 }];
            match split::split(&start, &sources, Level::Fast.into()) {
                Err(Declined::Because(reason)) => reason.into(),
                Ok(_) | Err(Declined::Unlike) => "its columns were no smaller when it was packed".into(),
            }
        }
    })
}
