//! What an archive says about each file, folder and link.

use std::ops::Range;
use std::sync::Arc;

use super::section::Place;
use crate::error::{Error, Result};
use crate::layout::Layout;
use crate::name::escape;

/// A file, folder or symbolic link in an archive.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    #[doc(hidden)]
    pub name: Arc<[u8]>,
    #[doc(hidden)]
    pub attributes: Attributes,
    /// Zero for a file with no other hard link.
    #[doc(hidden)]
    pub link_group: u64,
    #[doc(hidden)]
    pub body: Body,
}

/// What an [`Entry`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EntryKind {
    /// A regular file. Every hard link of a file is one.
    File,
    /// A folder.
    Directory,
    /// A symbolic link.
    Symlink,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    File(Content),
    Directory,
    Symlink(Box<[u8]>),
    /// A file whose segments start here, so that salvage can name it even if they never end.
    Begun,
}

/// A file's bytes, as runs of segments.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Content {
    pub size: u64,
    pub crc: u32,
    /// It had holes, so blocks of zeros are restored as holes.
    pub is_sparse: bool,
    pub layout: Layout,
    /// The bytes after the layout, which may be [notes](crate::layout::Notes).
    pub notes: Box<[u8]>,
    pub extents: Vec<Extent>,
}

/// A run of a file's bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    /// The head of its segment. A hole has none.
    pub segment: Option<Place>,
    /// In the segment's decoded bytes.
    pub offset: u32,
    pub len: u64,
    /// The segment's rows that start before it.
    pub first_row: u32,
    /// The rows that start in it.
    pub rows: u32,
}

impl Extent {
    /// Its share of its segment's decoded bytes. It must be no hole.
    pub fn bytes(&self) -> Range<usize> {
        self.offset as usize..self.offset as usize + self.len as usize
    }
}

impl Content {
    /// Each extent with its offset in the file.
    pub fn placed_extents(&self) -> impl Iterator<Item = (u64, &Extent)> {
        self.extents.iter().scan(0, |end, extent| Some((std::mem::replace(end, *end + extent.len), extent)))
    }
}

/// The content of a file, or the reason why `entry` has none.
pub fn content_of(entry: &Entry) -> Result<&Content> {
    let is =
        |what: &str| Err(Error::invalid_input(format!("'{}' is {what}, not a file", escape(entry.name()))));
    match &entry.body {
        Body::File(content) => Ok(content),
        Body::Directory => is("a folder"),
        Body::Symlink(target) => is(&format!("a symbolic link to '{}'", escape(target))),
        Body::Begun => Err(Error::truncated("the file's end is missing")),
    }
}

impl Entry {
    #[doc(hidden)]
    pub fn new(name: Arc<[u8]>, attributes: Attributes, link_group: u64, body: Body) -> Self {
        Self { name, attributes, link_group, body }
    }

    /// The relative path, with `/` between its parts. It need not be UTF-8: print it with
    /// [`escape`](crate::escape).
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// Whether it is a file, a folder or a link.
    pub fn kind(&self) -> EntryKind {
        match self.body {
            Body::File(_) | Body::Begun => EntryKind::File,
            Body::Directory => EntryKind::Directory,
            Body::Symlink(_) => EntryKind::Symlink,
        }
    }

    /// A file's length in bytes, and zero for anything else.
    pub fn size(&self) -> u64 {
        self.content().map_or(0, |content| content.size)
    }

    /// The twelve Unix permission bits.
    pub fn mode(&self) -> u32 {
        self.attributes.mode
    }

    /// When it was last modified.
    pub fn modified(&self) -> Timestamp {
        self.attributes.modified
    }

    /// The CRC-32 of a file's content.
    pub fn crc32(&self) -> Option<u32> {
        self.content().map(|content| content.crc)
    }

    /// What a symbolic link points to.
    pub fn link_target(&self) -> Option<&[u8]> {
        match &self.body {
            Body::Symlink(target) => Some(target),
            _ => None,
        }
    }

    /// A number that a file shares with its other hard links in the archive, if it has any.
    pub fn link_group(&self) -> Option<u64> {
        (self.link_group != 0).then_some(self.link_group)
    }

    #[doc(hidden)]
    pub fn content(&self) -> Option<&Content> {
        match &self.body {
            Body::File(content) => Some(content),
            _ => None,
        }
    }

    /// About the bytes that it takes, in memory or in a list before compression.
    #[doc(hidden)]
    pub fn weight(&self) -> usize {
        let content = self.content().map_or(0, |content| {
            let layout =
                postcard::serialize_with_flavor(&content.layout, postcard::ser_flavors::Size::default());
            layout.unwrap_or(0) + content.notes.len() + size_of_val(content.extents.as_slice())
        });
        size_of::<Self>() + self.name.len() + self.link_target().map_or(0, <[u8]>::len) + content
    }
}

/// The permissions and time of an entry. The default is mode `0o644` at the start of 1970.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attributes {
    #[doc(hidden)]
    pub mode: u32,
    #[doc(hidden)]
    pub modified: Timestamp,
}

impl Attributes {
    /// Only the low twelve bits of `mode` are kept.
    pub fn new(mode: u32, modified: Timestamp) -> Self {
        Self { mode: mode & 0o7777, modified }
    }
}

impl Default for Attributes {
    fn default() -> Self {
        Self::new(0o644, Timestamp::default())
    }
}

/// A moment, counted from the start of 1970 in UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp {
    seconds: i64,
    nanoseconds: u32,
}

impl Timestamp {
    /// Gives `None` if the nanoseconds make a second or more.
    pub fn new(seconds: i64, nanoseconds: u32) -> Option<Self> {
        (nanoseconds < 1_000_000_000).then_some(Self { seconds, nanoseconds })
    }

    /// Whole seconds, rounded down, so negative before 1970.
    pub fn seconds(self) -> i64 {
        self.seconds
    }

    /// What to add to the seconds.
    pub fn nanoseconds(self) -> u32 {
        self.nanoseconds
    }
}
