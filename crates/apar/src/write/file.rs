//! Writing an archive to a path, so that the path only ever holds a whole one.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use apar_format::error::{Error, Result};
use apar_format::notice::Summary;

use super::Writer;
use crate::fs::sys::{self, Status};
use crate::options::PackOptions;

/// Packs files and folders, as [`Writer::add_paths`] does, into an archive at `output`.
///
/// It is written under a temporary name, synced and renamed, so a failure leaves any earlier archive as it
/// was. Only [`Error::Incomplete`] is different: the archive is in place, without the files that failed.
pub fn pack(
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    output: impl AsRef<Path>,
    options: &PackOptions,
) -> Result<Summary> {
    let (output, failed) = (output.as_ref(), Error::at(output.as_ref()));
    let write = |file: &File, earlier: Option<_>| {
        let mut writer = Writer::new(file, options)?;
        writer.omit(file)?;
        writer.omitted.files.extend(earlier);
        writer.add_paths(inputs).and_then(|()| writer.finish()).map_err(|error| match error {
            Error::Io(error) => failed(error),
            other => other,
        })
    };
    let existing = fs::metadata(output).ok();
    match existing.as_ref().map(Status::of) {
        _ if output.is_dir() => return Err(failed(io::ErrorKind::IsADirectory.into())),
        Some(status) if status.kind.is_none() && (options.overwrite || !sys::holds_data(output)) => {
            // A pipe or a device must be written to, not replaced.
            return write(&File::options().write(true).open(output).map_err(&failed)?, None);
        }
        _ if output.symlink_metadata().is_ok() && !options.overwrite => {
            return Err(failed(io::Error::new(io::ErrorKind::AlreadyExists, "already exists")));
        }
        _ => {}
    }
    let target = through_links(output);
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut builder = tempfile::Builder::new();
    builder.prefix(".apar-").suffix(".tmp");
    builder.permissions(existing.as_ref().map_or_else(sys::default_permissions, fs::Metadata::permissions));
    let temporary = builder.tempfile_in(folder).map_err(|error| failed(error.kind().into()))?;
    let earlier = existing.map(|existing| (Status::of(&existing).id, target.file_name().map(Into::into)));
    let packed = write(temporary.as_file(), earlier);
    if let Ok(_) | Err(Error::Incomplete { .. }) = packed {
        temporary.as_file().sync_all().map_err(&failed)?;
        let renamed =
            if options.overwrite { temporary.persist(&target) } else { temporary.persist_noclobber(&target) };
        renamed.map_err(|error| failed(error.error))?;
        // The new name must reach the disk too. Not every folder can be opened or synced.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
    }
    packed
}

/// Where a chain of links ends, whether or not anything is there.
fn through_links(path: &Path) -> PathBuf {
    const MAX_LINKS: usize = 40;
    let next = |path: &PathBuf| Some(path.parent()?.join(path.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MAX_LINKS).last().unwrap_or_default()
}
