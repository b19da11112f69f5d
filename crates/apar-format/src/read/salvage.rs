//! Finding the entries of a damaged archive.

use std::collections::BTreeMap;

use super::index::Index;
use super::scan::{Found, Scan};
use super::sections::Sections;
use crate::container::entry::{Body, Entry};
use crate::container::list;
use crate::container::section::{self, Place};
use crate::error::{Error, Result};

/// Gives an index of what survives, and the damage that it met.
pub(super) fn salvage(sections: &mut Sections) -> Result<(Index, Vec<String>)> {
    let bad_header = match sections.check_header() {
        Err(error @ Error::Unsupported { .. }) => return Err(error),
        checked => checked.err(),
    };
    let (mut scan, mut lists, mut damage) = (Scan::new(sections), Vec::new(), Vec::new());
    while let Some(found) = scan.next()? {
        match found {
            Found::Section { kind: kind @ (section::LIST | section::INDEX), place, .. } => {
                lists.push((kind, place))
            }
            Found::Section { kind, .. } => section::check_known(kind)?,
            Found::Damage(error) => damage.push(error.to_string()),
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
            let entries = gather(sections, &lists, &mut damage);
            damage.insert(
                0,
                format!("{error}; without a sound index, entries may be lost that cannot be named"),
            );
            Index::recovered(entries)
        }
    };
    Ok((index, damage))
}

/// The entries of every list that can be read, in order of name. Of two with one name, the later counts.
fn gather(sections: &Sections, lists: &[(u8, Place)], damage: &mut Vec<String>) -> Vec<Entry> {
    let (mut entries, mut buffer) = (BTreeMap::new(), Vec::new());
    for &(kind, place) in lists {
        let next_section = (kind == section::LIST).then_some(place.end());
        let listed =
            sections.section(kind, place, &mut buffer).and_then(|payload| list::read(payload, next_section));
        let listed = listed.map_err(|error| error.in_section(place.offset));
        for entry in listed.map_err(|error| damage.push(error.to_string())).into_iter().flatten() {
            if entry.body != Body::Begun || !entries.contains_key(&entry.name) {
                entries.insert(entry.name.clone(), entry);
            }
        }
    }
    entries.into_values().collect()
}
