//! All that depends on the operating system.

#[cfg(not(unix))]
compile_error!("apar needs a Unix-like system: this file is the one to port");

use std::ffi::OsStr;
use std::fs::{File, Metadata};
use std::io;
use std::ops::Range;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use apar_format::container::entry::{Attributes, EntryKind, Timestamp};
use apar_format::name::{self, escape};
use rustix::fs::{self, AtFlags, FileType, Mode, OFlags, SeekFrom, Timespec, Timestamps};
use rustix::io::Errno;

/// Permissions and the sticky bit, without set-user-id and set-group-id.
pub(crate) const RESTORED_MODE_BITS: u32 = 0o1777;

/// Never follows a link, and never waits on a FIFO or takes a terminal that was put in a file's place.
const CAUTIOUS: OFlags =
    OFlags::NOFOLLOW.union(OFlags::NONBLOCK).union(OFlags::NOCTTY).union(OFlags::CLOEXEC);

/// Opens a folder only to reach what is in it, which on Linux needs no right to list it.
#[cfg(target_os = "linux")]
const SEARCH: OFlags = OFlags::PATH.union(OFlags::DIRECTORY).union(OFlags::CLOEXEC);
#[cfg(not(target_os = "linux"))]
const SEARCH: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);

pub(crate) fn write_all_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    file.write_all_at(bytes, offset)
}

pub(crate) fn path_of(name: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(name))
}

/// What a new file gets before the umask.
pub(crate) fn default_permissions() -> std::fs::Permissions {
    PermissionsExt::from_mode(0o666)
}

/// Whether writing to a special file would destroy something, as with a disk and unlike a pipe.
pub(crate) fn holds_data(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| metadata.file_type().is_block_device())
}

/// A path, and each that its symbolic links lead on to, whether or not anything is at the end.
pub(crate) fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    /// As many as Linux follows.
    const MAX_LINKS: usize = 40;
    let next = |path: &PathBuf| Some(path.parent()?.join(path.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MAX_LINKS)
}

/// Whether a path such as `/dev/fd/3` stands for a file that some process has open.
pub(crate) fn names_descriptor(path: &Path) -> bool {
    let folder = path.parent().and_then(|folder| folder.canonicalize().ok());
    folder.is_some_and(|folder| {
        folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev"))
    })
}

/// The free bytes of the file system on which `path` lies or would be made, if that tells.
pub(crate) fn free_space(path: &Path) -> Option<u64> {
    let space = std::path::absolute(path).ok()?.ancestors().find_map(|folder| fs::statvfs(folder).ok())?;
    (space.f_blocks > 0).then(|| space.f_bfree.saturating_mul(space.f_frsize))
}

/// Makes the name of a `file` in a folder reach the disk.
pub(crate) fn sync_name(folder: &Path, file: &File) -> io::Result<()> {
    match File::open(folder) {
        Ok(folder) => match fs::fsync(folder) {
            // Some file systems have no way to sync a folder, and no need to.
            Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP) => Ok(()),
            synced => Ok(synced?),
        },
        // A folder that may be written but not read, such as a drop box, cannot be opened.
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
            #[cfg(target_os = "linux")]
            fs::syncfs(file)?;
            file.sync_all()
        }
        Err(error) => Err(error),
    }
}

/// Equal for the hard links of one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FileId(u64, u64);

/// What the system says of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Status {
    /// None for a socket, FIFO or device.
    pub(crate) kind: Option<EntryKind>,
    pub(crate) id: FileId,
    /// Zero for anything but a file.
    pub(crate) size: u64,
    pub(crate) attributes: Attributes,
    pub(crate) has_other_links: bool,
    /// The bytes that it takes on the disk.
    pub(crate) allocated: u64,
    changed: (i64, i64),
}

impl Status {
    pub(crate) fn of(metadata: &Metadata) -> Self {
        let modified = Timestamp::new(metadata.mtime(), metadata.mtime_nsec() as u32).unwrap_or_default();
        Self {
            kind: kind_of(metadata.mode() as _),
            id: FileId(metadata.dev(), metadata.ino()),
            size: if metadata.is_file() { metadata.len() } else { 0 },
            attributes: Attributes::new(metadata.mode(), modified),
            has_other_links: metadata.nlink() > 1,
            allocated: metadata.blocks().saturating_mul(512),
            changed: (metadata.ctime(), metadata.ctime_nsec()),
        }
    }

    /// Whether nothing has happened to the file in between. Its blocks may move without that.
    pub(crate) fn is_same_as(&self, earlier: &Self) -> bool {
        Self { allocated: earlier.allocated, ..*self } == *earlier
    }
}

fn kind_of(mode: fs::RawMode) -> Option<EntryKind> {
    match FileType::from_raw_mode(mode) {
        FileType::RegularFile => Some(EntryKind::File),
        FileType::Directory => Some(EntryKind::Directory),
        FileType::Symlink => Some(EntryKind::Symlink),
        _ => None,
    }
}

pub(crate) fn open_input(path: &Path) -> io::Result<File> {
    Ok(fs::open(path, OFlags::RDONLY | CAUTIOUS, Mode::empty())?.into())
}

/// Whether a file reaches past `offset`. Those of `/proc` do, beyond the size that they state.
pub(crate) fn has_byte_at(file: &File, offset: u64) -> io::Result<bool> {
    match file.read_exact_at(&mut [0], offset) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(false),
        read => read.map(|()| true),
    }
}

/// The first run of data at or after `offset`, empty at the file's end. This moves the file's cursor.
pub(crate) fn next_data(file: &File, offset: u64, size: u64) -> Range<u64> {
    match fs::seek(file, SeekFrom::Data(offset)) {
        Ok(start) => start.min(size)..fs::seek(file, SeekFrom::Hole(start)).map_or(size, |end| end.min(size)),
        Err(Errno::NXIO) => size..size,
        Err(_) => offset..size,
    }
}

fn times(attributes: Attributes) -> Timestamps {
    let Attributes { modified, .. } = attributes;
    Timestamps {
        last_access: Timespec { tv_sec: 0, tv_nsec: fs::UTIME_OMIT },
        last_modification: Timespec { tv_sec: modified.seconds(), tv_nsec: modified.nanoseconds() as _ },
    }
}

/// Sets the time even if the mode cannot be set.
pub(crate) fn set_attributes(file: impl AsFd, attributes: Attributes) -> io::Result<()> {
    let mode = fs::fchmod(&file, Mode::from_raw_mode((attributes.mode & RESTORED_MODE_BITS) as _));
    Ok(fs::futimens(&file, &times(attributes)).and(mode)?)
}

/// An open folder. Its methods take one part of a name, and none of them follows a link.
pub(crate) struct Folder(OwnedFd);

impl Folder {
    /// Opens a path that the user gave, through links if need be.
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(fs::open(path, SEARCH, Mode::empty())?))
    }

    fn child(&self, part: &[u8]) -> io::Result<Self> {
        Ok(Self(fs::openat(&self.0, part, SEARCH | OFlags::NOFOLLOW, Mode::empty())?))
    }

    /// None for a socket, FIFO or device.
    pub(crate) fn kind(&self, part: &[u8]) -> io::Result<Option<EntryKind>> {
        Ok(kind_of(fs::statat(&self.0, part, AtFlags::SYMLINK_NOFOLLOW)?.st_mode))
    }

    pub(crate) fn make_folder(&self, part: &[u8], mode: u32) -> io::Result<()> {
        Ok(fs::mkdirat(&self.0, part, Mode::from_raw_mode(mode as _))?)
    }

    /// Lets the owner write in a folder that exists.
    pub(crate) fn make_writable(&self, part: &[u8]) -> io::Result<()> {
        let folder = self.read(part)?;
        Ok(fs::fchmod(&folder, Mode::from_raw_mode(fs::fstat(&folder)?.st_mode) | Mode::RWXU)?)
    }

    /// Creates a file that only its owner can read, unless the name is taken.
    pub(crate) fn create(&self, part: &[u8]) -> io::Result<File> {
        let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | CAUTIOUS;
        Ok(fs::openat(&self.0, part, flags, Mode::RUSR | Mode::WUSR)?.into())
    }

    pub(crate) fn write(&self, part: &[u8]) -> io::Result<File> {
        Ok(fs::openat(&self.0, part, OFlags::WRONLY | CAUTIOUS, Mode::empty())?.into())
    }

    pub(crate) fn read(&self, part: &[u8]) -> io::Result<File> {
        Ok(fs::openat(&self.0, part, OFlags::RDONLY | CAUTIOUS, Mode::empty())?.into())
    }

    pub(crate) fn read_link(&self, part: &[u8]) -> io::Result<Vec<u8>> {
        Ok(fs::readlinkat(&self.0, part, Vec::new())?.into_bytes())
    }

    pub(crate) fn symlink(&self, part: &[u8], target: &[u8]) -> io::Result<()> {
        Ok(fs::symlinkat(target, &self.0, part)?)
    }

    pub(crate) fn set_link_time(&self, part: &[u8], attributes: Attributes) -> io::Result<()> {
        Ok(fs::utimensat(&self.0, part, &times(attributes), AtFlags::SYMLINK_NOFOLLOW)?)
    }

    pub(crate) fn hard_link(&self, part: &[u8], from: &Self, original: &[u8]) -> io::Result<()> {
        Ok(fs::linkat(&from.0, original, &self.0, part, AtFlags::empty())?)
    }

    /// Removes anything but a folder.
    pub(crate) fn remove(&self, part: &[u8]) -> io::Result<()> {
        Ok(fs::unlinkat(&self.0, part, AtFlags::empty())?)
    }

    pub(crate) fn rename(&self, from: &[u8], to: &[u8], overwrite: bool) -> io::Result<()> {
        if !overwrite {
            #[cfg(any(target_os = "linux", target_vendor = "apple"))]
            match fs::renameat_with(&self.0, from, &self.0, to, fs::RenameFlags::NOREPLACE) {
                // The file system lacks the flag, or a sandbox forbids the call.
                Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP | Errno::PERM) => {}
                result => return Ok(result?),
            }
            match self.kind(to) {
                Ok(_) => return Err(Errno::EXIST.into()),
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                Err(_) => {}
            }
        }
        Ok(fs::renameat(&self.0, from, &self.0, to)?)
    }
}

/// Reaches the folders below a root without ever passing through a link.
pub(crate) struct Cursor<'a> {
    root: &'a Folder,
    makes_missing: bool,
    /// The folder last reached, with its name: the next entry is most often in it, or below it.
    last: Option<(Vec<u8>, Folder)>,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(root: &'a Folder, makes_missing: bool) -> Self {
        Self { root, makes_missing, last: None }
    }

    /// The folder that holds `name`, and the last part of `name`.
    pub(crate) fn locate<'n>(&mut self, name: &'n [u8]) -> io::Result<(&Folder, &'n [u8])> {
        let (parent, last_part) = name::split_last(name);
        if parent.is_empty() {
            return Ok((self.root, last_part));
        }
        let mut reached =
            self.last.take().filter(|(last, _)| name::lineage(parent).any(|above| above == last));
        let reached_len = reached.as_ref().map_or(0, |(name, _)| name.len());
        for next in name::lineage(parent).filter(|next| next.len() > reached_len) {
            let folder = self.enter(reached.as_ref().map_or(self.root, |(_, folder)| folder), next)?;
            reached = Some((next.to_vec(), folder));
        }
        self.last = reached;
        Ok((self.last.as_ref().map_or(self.root, |(_, folder)| folder), last_part))
    }

    fn enter(&self, parent: &Folder, name: &[u8]) -> io::Result<Folder> {
        let part = name::split_last(name).1;
        parent.child(part).or_else(|error| match error.kind() {
            // If another thread makes it first, that is as good.
            io::ErrorKind::NotFound if self.makes_missing => match parent.make_folder(part, 0o777) {
                Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
                _ => parent.child(part),
            },
            _ if parent.kind(part).is_ok_and(|kind| kind == Some(EntryKind::Symlink)) => {
                Err(io::Error::other(format!("refused: its path leads through the link '{}'", escape(name))))
            }
            _ => Err(error),
        })
    }
}
