//! Writing an archive to a path, so that the path only ever holds a whole one.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use apar_format::Archive;
use apar_format::container::MAGIC;
use apar_format::error::{Error, Result};
use apar_format::notice::Summary;
use apar_format::read::scan::{Scan, Scanned};
use tempfile::NamedTempFile;

use super::Writer;
use crate::fs::sys::{self, Folder, Status};
use crate::fs::walk::{IS_ALSO_OUTPUT, Replaced, Top, refused};
use crate::options::PackOptions;
use crate::report::Report;

/// Packs files and folders, as [`Writer::add_paths`] does, into an archive at `output`.
///
/// It is written under a temporary name, synced, read again and renamed, so a failure leaves any earlier archive as
/// it was. Only [`Error::Incomplete`] is different: the archive is in place, without the files that failed. So it is
/// after a failure to sync its folder.
pub fn pack(
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    output: impl AsRef<Path>,
    options: &PackOptions,
) -> Result<Summary> {
    let (output, failed) = (output.as_ref(), Error::at(output.as_ref()));
    let inputs: Vec<PathBuf> = inputs.into_iter().map(|input| input.as_ref().to_owned()).collect();
    let existing = fs::metadata(output).ok();
    let status = existing.as_ref().map(Status::of);
    if output.is_dir() {
        return Err(failed(io::ErrorKind::IsADirectory.into()));
    }
    for input in &inputs {
        Top::new(input)?;
        if fs::metadata(input)
            .is_ok_and(|input| Some(Status::of(&input).id) == status.map(|status| status.id))
        {
            return Err(refused(input, IS_ALSO_OUTPUT));
        }
    }
    let write = |file: &File, replaced: Option<Replaced>| {
        let mut writer = Writer::new(file, options)?;
        writer.omit(file)?;
        writer.omitted.replaced = replaced;
        writer.add_paths(&inputs).and_then(|()| writer.finish()).map_err(|error| match error {
            Error::Io(error) => failed(error),
            other => other,
        })
    };
    let is_written = |packed: &Result<Summary>| matches!(packed, Ok(_) | Err(Error::Incomplete { .. }));

    // A pipe or a device must be written to, not replaced.
    if status.is_some_and(|status| status.kind.is_none()) && (options.overwrite || !sys::holds_data(output)) {
        let device = File::options().write(true).open(output).map_err(&failed)?;
        let packed = write(&device, None);
        if is_written(&packed) && sys::holds_data(output) {
            device.sync_all().map_err(&failed)?;
        }
        return packed;
    }
    if output.symlink_metadata().is_ok() && !options.overwrite {
        return Err(failed(already_exists()));
    }
    let target = sys::link_chain(output).last().unwrap_or_default();
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut builder = tempfile::Builder::new();
    builder.prefix(".apar-").suffix(".tmp");
    builder.permissions(existing.as_ref().map_or_else(sys::default_permissions, fs::Metadata::permissions));
    let temporary = builder.tempfile_in(folder).map_err(|error| failed(error.kind().into()))?;
    let replaced = status.map(|status| Replaced {
        id: status.id,
        path: output.canonicalize().unwrap_or_default(),
        is_archive: starts_like_archive(output),
    });
    let packed = write(temporary.as_file(), replaced);
    if is_written(&packed) {
        temporary.as_file().sync_all().map_err(&failed)?;
        read_back(temporary.as_file(), &Report::new(options.observer.clone())).map_err(
            |error| match error {
                Error::Cancelled => error,
                _ => failed(io::Error::other(format!("it did not read back as it was written: {error}"))),
            },
        )?;
        publish(temporary, folder, &target, options.overwrite).map_err(&failed)?;
    }
    packed
}

fn already_exists() -> io::Error {
    io::Error::new(io::ErrorKind::AlreadyExists, "already exists")
}

fn starts_like_archive(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == MAGIC
}

/// Checks that the file holds the sections that were written. What they say was decoded before writing them.
fn read_back(file: &File, report: &Report) -> Result<()> {
    let (archive, check_cancelled) = (Archive::new(file.try_clone()?)?, || report.check_cancelled());
    let mut scan = Scan::new(archive.sections(), &check_cancelled);
    while let Some(scanned) = scan.next_section()? {
        if let Scanned::Gap(error) = scanned {
            return Err(error);
        }
    }
    Ok(())
}

/// Gives a temporary file in `folder` its final name, for good.
fn publish(mut temporary: NamedTempFile, folder: &Path, target: &Path, overwrite: bool) -> io::Result<()> {
    let [from, to] =
        [temporary.path(), target].map(|path| path.file_name().unwrap_or_default().as_encoded_bytes());
    if !target.as_os_str().as_encoded_bytes().ends_with(to) {
        return Err(io::ErrorKind::NotADirectory.into());
    }
    Folder::open(folder)?.rename(from, to, overwrite)?;
    temporary.disable_cleanup(true);
    sys::sync_name(folder, temporary.as_file()).map_err(|error| {
        io::Error::new(
            error.kind(),
            format!("it is written, but may not survive a crash: syncing its folder failed: {error}"),
        )
    })
}
