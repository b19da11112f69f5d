//! What every splitter does, and what is known of a file once it has been sniffed.

use std::any::Any;
use std::fmt::Debug;
use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

use apar_format::Revision;
use apar_format::layout::guess::Input;
use apar_format::layout::{Layout, Notes};

use crate::level::Settings;
use crate::table::Table;

/// What a sniffer sees of a file.
#[derive(Clone, Copy)]
pub(crate) struct FileStart<'a> {
    /// Only a hint.
    pub(crate) name: &'a [u8],
    pub(crate) head: &'a [u8],
    /// As much as is at hand, for what lies beyond the head: a long header, or a late exception.
    pub(crate) at_hand: &'a [u8],
    /// That of the whole file.
    pub(crate) size: u64,
    /// The shape and its layout must need nothing newer.
    pub(crate) revision: Revision,
}

impl<'a> FileStart<'a> {
    /// Enough for the header and some hundred rows of most files, and quick to look through.
    pub(crate) const HEAD_LEN: usize = 256 << 10;

    /// `start` holds [`Self::HEAD_LEN`] bytes or more, or else all of the file.
    pub(crate) fn new(name: &'a [u8], start: &'a [u8], size: u64, revision: Revision) -> Self {
        Self { name, head: &start[..start.len().min(Self::HEAD_LEN)], at_hand: start, size, revision }
    }

    pub(super) fn input(&self) -> Input<'a> {
        Input { name: self.name, bytes: self.at_hand, size: self.size }
    }

    /// Text may hold a few zero bytes, or runs of them as a crash leaves in a log.
    pub(super) fn is_binary(&self) -> bool {
        const LINES_PER_STRAY: usize = 64;
        let is_stray =
            |pair: &&[u8]| pair[0] < b' ' && !b"\t\n\r\x0c\x1b".contains(&pair[0]) && pair[0] != pair[1];
        let lines = || memchr::memchr_iter(b'\n', self.head).count();
        let most = self.head.contains(&0).then(|| lines() / LINES_PER_STRAY);
        most.is_some_and(|most| most == 0 || self.head.windows(2).filter(is_stray).nth(most).is_some())
    }

    /// What follows the name's last dot, in lower case.
    pub(super) fn extension(&self) -> Vec<u8> {
        let last = apar_format::name::split_last(self.name).1;
        memchr::memrchr(b'.', last).map_or(Vec::new(), |dot| last[dot + 1..].to_ascii_lowercase())
    }
}

/// Why a splitter finds no columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Declined {
    /// The file is plainly of another shape, which is not worth telling a user.
    Unlike,
    /// In words that can follow "no columns, as".
    Because(&'static str),
}

/// One shape of file. A value holds what was learned from one file's start.
pub(crate) trait Splitter: Any + Debug + Send + Sync {
    /// It must be quick to decline, as each file is shown to each splitter in turn.
    fn sniff(file: FileStart) -> Result<Self, Declined>
    where
        Self: Sized;

    /// Finds the columns of `bytes`, which `sources` cover in order. The first has this shape, and the others
    /// its group key.
    fn split(&self, bytes: &[u8], sources: &[Source], settings: Settings) -> Result<Table, Declined>;

    /// Where queries find the file's rows.
    fn layout(&self) -> Layout;

    /// What else queries should know of the file.
    fn notes(&self) -> Notes {
        Notes::default()
    }

    /// The shape after seeing `bytes` of a file that was not sniffed whole, if that may differ. They lie at
    /// `file_offset` and start with a record. The rows and fields before them must stay as they were.
    fn revised(&self, _bytes: &[u8], _file_offset: u64, _is_last: bool) -> Option<Arc<dyn Splitter>> {
        None
    }

    /// Equal for files of this splitter that can share a segment: see [`stable_hash`].
    fn group_key(&self) -> Option<u64>;

    /// Whether to look for a table that the layout does not describe, such as JSON records under a key.
    fn may_hide_table(&self) -> bool {
        true
    }

    /// The number of columns, where that is known before splitting.
    fn width(&self) -> Option<usize> {
        None
    }

    /// About how many values a byte becomes, where the layout does not show that.
    fn values_per_byte(&self) -> Option<f64> {
        None
    }

    /// A place near `want` to end a segment: see [`Layout::cut`].
    fn cut(&self, bytes: &[u8], file_offset: u64, want: usize) -> Option<usize> {
        self.layout().cut(bytes, file_offset, want)
    }
}

/// The same in every run, unlike a hash map's.
pub(super) fn stable_hash(value: impl std::hash::Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

/// What a file seems to hold.
#[derive(Clone, Debug)]
pub(crate) enum Shape {
    /// Already compressed, so best stored.
    Compressed,
    Binary,
    Text,
    /// `name` is the splitter's, from their list.
    Columns {
        name: &'static str,
        splitter: Arc<dyn Splitter>,
    },
}

impl Shape {
    pub(crate) fn splitter(&self) -> Option<&dyn Splitter> {
        if let Self::Columns { splitter, .. } = self { Some(&**splitter) } else { None }
    }

    /// What a splitter of this type has found, if the file went to it.
    pub(crate) fn get<T: Splitter>(&self) -> Option<&T> {
        (self.splitter()? as &dyn Any).downcast_ref()
    }

    pub(crate) fn layout(&self) -> Layout {
        match self {
            Self::Compressed | Self::Binary => Layout::Bytes,
            Self::Text => Layout::Lines,
            Self::Columns { splitter, .. } => splitter.layout(),
        }
    }

    /// See [`Splitter::revised`].
    pub(crate) fn revised(&self, bytes: &[u8], file_offset: u64, is_last: bool) -> Option<Self> {
        let Self::Columns { name, splitter } = self else { return None };
        Some(Self::Columns { name, splitter: splitter.revised(bytes, file_offset, is_last)? })
    }

    pub(crate) fn is_compressed(&self) -> bool {
        matches!(self, Self::Compressed)
    }

    pub(crate) fn has_columns(&self) -> bool {
        self.splitter().is_some()
    }

    pub(crate) fn width(&self) -> Option<usize> {
        self.splitter()?.width()
    }

    /// Equal for files that can share a table segment.
    pub(crate) fn group_key(&self) -> Option<u64> {
        let Self::Columns { name, splitter } = self else { return None };
        Some(stable_hash((name, splitter.group_key()?)))
    }

    pub(crate) fn cut(&self, bytes: &[u8], file_offset: u64, want: usize) -> Option<usize> {
        match self.splitter() {
            Some(splitter) => splitter.cut(bytes, file_offset, want),
            None => self.layout().cut(bytes, file_offset, want),
        }
    }
}

/// One file's share of a stretch of input.
#[derive(Clone, Debug)]
pub(crate) struct Source<'a> {
    pub(crate) shape: &'a Shape,
    pub(crate) range: Range<usize>,
    pub(crate) file_offset: u64,
}

/// Only a collision of group keys can bring files of two shapes together.
pub(super) const MIXED_SHAPES: Declined = Declined::Because("files of different shapes share the segment");

impl<'a> Source<'a> {
    pub(super) fn shape<T: Splitter>(&self) -> Result<&'a T, Declined> {
        self.shape.get().ok_or(MIXED_SHAPES)
    }
}
