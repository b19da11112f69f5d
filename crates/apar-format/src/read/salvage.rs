//! Finding the entries of a damaged archive.

use std::collections::BTreeMap;

use super::index::Index;
use super::scan::{Scan, Scanned};
use super::sections::Sections;
use crate::container::entry::{Body, Entry};
use crate::container::list;
use crate::container::section::{self, Place};
use crate::error::{Error, Result};
use crate::notice::{Notice, Severity};

/// More would tell a user nothing new, and take memory.
const MAX_NOTICES: usize = 10_000;

/// Gives an index of what survives, and the damage and read errors that it met.
pub(super) fn salvage(sections: &mut Sections) -> Result<(Index, Vec<Notice>)> {
    let bad_header = match sections.check_header() {
        Err(error @ Error::Unsupported { .. }) => return Err(error),
        checked => checked.err(),
    };
    let (mut scan, mut lists, mut notices) = (Scan::salvaging(sections), Vec::new(), Vec::new());
    while let Some(scanned) = scan.next_section()? {
        match scanned {
            Scanned::Section { kind: kind @ (section::LIST | section::INDEX), place, .. } => {
                lists.push((kind, place))
            }
            Scanned::Section { kind, .. } => section::check_known(kind)?,
            Scanned::Gap(error) => note(&error, &mut notices),
        }
    }
    sections.cuts = scan.cuts;
    let sound_index = Index::read(sections).and_then(|index| {
        (0..index.page_count()).try_for_each(|page| index.page(sections, page).map(drop)).map(|()| index)
    });
    let index = match (sound_index, bad_header) {
        (Ok(index), _) => index,
        (Err(_), Some(error)) if lists.is_empty() => return Err(error),
        (Err(error @ Error::Unsupported { .. }), _) => return Err(error),
        (Err(error), _) => {
            let message = format!("{error}; without a sound index, entries may be lost that cannot be named");
            notices.insert(0, Notice::new(severity(&error), &[], message));
            Index::recovered(gather(sections, &lists, &mut notices))
        }
    };
    Ok((index, notices))
}

/// A failure to read says nothing about the archive.
fn severity(error: &Error) -> Severity {
    if error.is_damage() { Severity::Damage } else { Severity::Failure }
}

fn note(error: &Error, notices: &mut Vec<Notice>) {
    if notices.len() < MAX_NOTICES {
        notices.push(Notice::new(severity(error), &[], error.to_string()));
    }
}

/// The entries of every list that can be read, in order of name. Of two with one name, the later counts.
fn gather(sections: &Sections, lists: &[(u8, Place)], notices: &mut Vec<Notice>) -> Vec<Entry> {
    let (mut entries, mut buffer, mut memory) = (BTreeMap::new(), Vec::new(), 0);
    for &(kind, place) in lists {
        let limit = sections.entry_memory_limit();
        if memory > limit {
            let message = format!(
                "the archive is over a limit: its lists hold more than {limit} bytes of entries, so those from byte {} \
                 on are left out",
                place.offset
            );
            notices.push(Notice::new(Severity::Damage, &[], message));
            break;
        }
        let next_section = (kind == section::LIST).then_some(place.end());
        let listed =
            sections.section(kind, place, &mut buffer).and_then(|payload| list::read(payload, next_section));
        for entry in
            listed.map_err(|error| note(&error.in_section(place.offset), notices)).into_iter().flatten()
        {
            memory += entry.weight() as u64;
            if entry.body != Body::Begun || !entries.contains_key(&entry.name) {
                entries.insert(entry.name.clone(), entry);
            }
        }
    }
    entries.into_values().collect()
}
