//! The files inside files, such as those of a zip: see `spec/members.md`.

use std::sync::Arc;

use super::index::Index;
use super::{Archive, Entries};
use crate::container::entry::Entry;
use crate::error::{Error, Result};
use crate::layout::Layout;
use crate::name::escape;

impl Archive {
    /// Streams the members of every gzip, zip and tar file that was packed by its content, in the byte order of
    /// their names. A member's name is its file's, a `/` and its own. [`Archive::entry`] finds it, and so it can
    /// be read and queried like any file.
    pub fn members(&self) -> Result<Entries> {
        self.members_with_prefix([])
    }

    /// Streams the members whose names start with `prefix`.
    pub fn members_with_prefix(&self, prefix: impl AsRef<[u8]>) -> Result<Entries> {
        Ok(Entries::new(self.clone(), self.member_index()?, prefix.as_ref()))
    }

    /// It is read only when it is needed, so damage to it costs no file.
    pub(super) fn member_index(&self) -> Result<Arc<Index>> {
        if let Some(index) = self.0.members.get() {
            return Ok(index.clone());
        }
        let index = self.0.index.read_members(&self.0.sections)?;
        Ok(self.0.members.get_or_init(|| Arc::new(index)).clone())
    }

    /// The entry that a query of this one is about: the one file with rows that it wraps, or else itself.
    pub(crate) fn unwrapped(&self, entry: Entry) -> Result<Entry> {
        let has_rows = |entry: &Entry| entry.content().is_some_and(|content| content.layout != Layout::Bytes);
        if has_rows(&entry) || entry.size() == 0 {
            return Ok(entry);
        }
        let below = |entry: &Entry| [entry.name(), b"/"].concat();
        let mut innermost = entry.clone();
        for member in self.members_with_prefix(below(&entry))? {
            let member = member?;
            if !member.name().starts_with(&below(&innermost)) {
                let [name, first, second] = [&entry, &innermost, &member].map(|entry| escape(entry.name()));
                let detail =
                    format!("'{name}' holds several files: name one, such as '{first}' or '{second}'");
                return Err(Error::invalid_input(detail));
            }
            innermost = member;
        }
        Ok(innermost)
    }
}
