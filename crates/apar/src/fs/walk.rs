//! Finding what a tree holds, in an order that does not depend on the file system.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use apar_format::error::{Error, Result};
use apar_format::name;
use apar_format::notice::Severity;
use walkdir::WalkDir;

use super::patterns::Pattern;
use super::sys::{FileId, Status, path_of};
use crate::report::Report;

/// A path to pack, and the name that it gets.
pub(crate) struct Top {
    path: PathBuf,
    /// Empty if entries are named from the folder down.
    pub(crate) name: Vec<u8>,
}

impl Top {
    pub(crate) fn new(path: &Path) -> Result<Arc<Self>> {
        fs::symlink_metadata(path).map_err(Error::at(path))?;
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
    /// The archive and its temporary file. With a name given, hard links of other names are kept.
    pub(crate) files: Vec<(FileId, Option<OsString>)>,
}

impl Omitted {
    pub(crate) fn has(&self, name: &[u8], status: &Status) -> bool {
        let is_named = |own: &OsString| own.as_encoded_bytes() == name::split_last(name).1;
        self.files.iter().any(|(id, own)| *id == status.id && own.as_ref().is_none_or(is_named))
            || self.patterns.iter().any(|pattern| pattern.excludes(name))
    }
}

/// Appends all that `top` holds. Whatever cannot be looked at is reported and passed over.
pub(crate) fn walk(top: &Arc<Top>, omitted: &Omitted, report: &Report, found: &mut Vec<Found>) -> Result<()> {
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
            Ok(status) if omitted.has(&name, &status) => {}
            Err(_) if omitted.patterns.iter().any(|pattern| pattern.excludes(&name)) => {}
            Err(error) => fail(&name, error),
            Ok(Status { kind: None, .. }) => {
                report.notice(Severity::Warning, &name, "skipped: sockets, FIFOs and devices are not kept");
            }
            Ok(status) => match name::fault(&name) {
                Some(fault) => {
                    report.notice(Severity::Failure, &name, format!("not packed: its name {fault}"))
                }
                None => {
                    found.push(Found { top: top.clone(), name: name.into(), status });
                    continue;
                }
            },
        }
        if item.file_type().is_dir() {
            walk.skip_current_dir();
        }
    }
    Ok(())
}
