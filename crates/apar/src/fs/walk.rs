//! Finding what a tree holds, in an order that does not depend on the file system.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use apar_format::container::entry::EntryKind;
use apar_format::error::{Error, Result};
use apar_format::name;
use apar_format::notice::Severity;
use walkdir::WalkDir;

use super::patterns::Pattern;
use super::sys::{self, FileId, Status, path_of};
use crate::report::Report;

/// A path to pack, and the name that it gets.
pub(crate) struct Top {
    path: PathBuf,
    /// Empty if entries are named from the folder down.
    pub(crate) name: Vec<u8>,
}

impl Top {
    pub(crate) fn new(path: &Path) -> Result<Arc<Self>> {
        let own = fs::symlink_metadata(path).map_err(Error::at(path))?;
        let is_special = |metadata: &fs::Metadata| Status::of(metadata).kind.is_none();
        // `/dev/stdin` and `<(...)` are links, but whoever gives one means the data behind it.
        if fs::metadata(path).is_ok_and(|target| is_special(&target))
            || own.is_symlink() && sys::link_chain(path).any(|link| sys::names_descriptor(&link))
        {
            return Err(refused(
                path,
                "is a pipe, a socket, a device or a file descriptor, and cannot be packed",
            ));
        }
        let named = if path.ends_with("..") { &path.canonicalize().map_err(Error::at(path))? } else { path };
        let name = named.file_name().unwrap_or_default().as_encoded_bytes().to_vec();
        Ok(Arc::new(Self { path: path.to_owned(), name }))
    }

    fn name_of(&self, path: &Path) -> Vec<u8> {
        let below =
            path.as_os_str().as_encoded_bytes().get(self.path.as_os_str().len()..).unwrap_or_default();
        name::join(&self.name, below.strip_prefix(b"/").unwrap_or(below))
    }
}

pub(crate) fn refused(path: &Path, why: &str) -> Error {
    Error::invalid_input(format!("'{}' {why}", name::escape(path.as_os_str().as_encoded_bytes())))
}

/// A file, folder or symbolic link on disk.
#[derive(Clone)]
pub(crate) struct Found {
    top: Arc<Top>,
    pub(crate) name: Arc<[u8]>,
    pub(crate) status: Status,
}

impl Found {
    pub(crate) fn path(&self) -> PathBuf {
        match &self.name[self.top.name.len()..] {
            [] => self.top.path.clone(),
            [b'/', below @ ..] | below => self.top.path.join(path_of(below)),
        }
    }
}

/// What a walk leaves out.
#[derive(Default)]
pub(crate) struct Omitted {
    pub(crate) patterns: Vec<Pattern>,
    /// The archive that is being written or verified.
    pub(crate) archives: Vec<FileId>,
    pub(crate) replaced: Option<Replaced>,
}

/// The file whose place the new archive will take.
#[derive(Clone)]
pub(crate) struct Replaced {
    pub(crate) id: FileId,
    /// Canonical. Its other hard links stay, and so are packed.
    pub(crate) path: PathBuf,
    pub(crate) is_archive: bool,
}

pub(crate) const IS_ALSO_OUTPUT: &str = "is both an input and the output, so the archive would destroy it";

impl Omitted {
    pub(crate) fn pattern_for(&self, name: &[u8]) -> Option<&Pattern> {
        self.patterns.iter().find(|pattern| pattern.excludes(name))
    }

    /// Whether a file is the archive, or an earlier one in its place. No other input may be in that place.
    fn is_output(&self, path: &Path, status: &Status) -> Result<bool> {
        match self.replaced.as_ref().filter(|replaced| replaced.id == status.id) {
            None => Ok(self.archives.contains(&status.id)),
            Some(Replaced { is_archive: false, .. }) => Err(refused(path, IS_ALSO_OUTPUT)),
            Some(replaced) => Ok(path.canonicalize().is_ok_and(|path| path == replaced.path)),
        }
    }
}

/// Appends all that `top` holds. Whatever cannot be looked at is reported and passed over, but `top` itself is
/// never left out: it is kept or refused.
pub(crate) fn walk(top: &Arc<Top>, omitted: &Omitted, report: &Report, found: &mut Vec<Found>) -> Result<()> {
    if let Some(pattern) = omitted.pattern_for(&top.name).filter(|_| !top.name.is_empty()) {
        let pattern = name::escape(&pattern.text);
        return Err(refused(
            &top.path,
            &format!("is given to be packed, but the pattern '{pattern}' excludes it"),
        ));
    }
    let (mut has_excluded, mut has_kept) = (false, false);
    let fail = |name: &[u8], error: walkdir::Error| {
        let error = error.into_io_error().unwrap_or_else(|| io::Error::other("a loop of links"));
        report.notice(Severity::Failure, name, format!("not packed: {error}"));
    };
    // Paths in one folder differ only in their last part, and comparing them whole spares parsing them.
    let sorted = WalkDir::new(&top.path).sort_by(|a, b| a.path().as_os_str().cmp(b.path().as_os_str()));
    let mut walk = sorted.follow_root_links(false).min_depth(top.name.is_empty().into()).into_iter();
    while let Some(next) = walk.next() {
        report.check_cancelled()?;
        let item = match next {
            Ok(item) => item,
            Err(error) => {
                fail(&top.name_of(error.path().unwrap_or(&top.path)), error);
                continue;
            }
        };
        let name = top.name_of(item.path());
        match item.metadata().map(|metadata| Status::of(&metadata)) {
            _ if omitted.pattern_for(&name).is_some() => has_excluded = true,
            Ok(status) if omitted.is_output(item.path(), &status)? => {
                if item.depth() == 0 {
                    return Err(refused(&top.path, IS_ALSO_OUTPUT));
                }
            }
            Err(error) => fail(&name, error),
            Ok(Status { kind: None, .. }) => {
                report.notice(Severity::Warning, &name, "skipped: sockets, FIFOs and devices are not kept");
            }
            Ok(status) => match name::fault(&name) {
                Some(fault) => {
                    report.notice(Severity::Failure, &name, format!("not packed: its name {fault}"))
                }
                None => {
                    has_kept |= item.depth() > 0;
                    if item.depth() == 0 && status.kind == Some(EntryKind::Symlink) {
                        let message = "is a symbolic link, so only the link is packed, not what it leads to";
                        report.notice(Severity::Warning, &name, message);
                    }
                    found.push(Found { top: top.clone(), name: name.into(), status });
                    continue;
                }
            },
        }
        if item.file_type().is_dir() {
            walk.skip_current_dir();
        }
    }
    if has_excluded && !has_kept {
        if top.name.is_empty() {
            return Err(refused(&top.path, "is given to be packed, but all that it holds is excluded"));
        }
        report.notice(Severity::Warning, &top.name, "all that it holds is excluded");
    }
    Ok(())
}
