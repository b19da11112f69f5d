//! The crate `apar` as 1.0 released it.

use std::ffi::OsString;
use std::fmt::{Debug, Display};
use std::fs::File;
use std::hash::Hash;
use std::io::{self, BufRead, Read, Seek, Write};
use std::ops::{Range, RangeBounds};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[cfg(feature = "internals")]
#[allow(unused_imports)]
use apar::internals; // What it holds may change.
use apar::{
    Array, ArrayValues, Attributes, Batch, Batches, ColumnReport, DataType, Entries, Entry, EntryKind,
    EntryReader, Error, Field, Inspection, Level, Notice, Observer, PackOptions, ReadAt, Reader, Result,
    SegmentGroup, Severity, Summary, TableReader, TimeUnit, Timestamp, UnpackOptions, VerifyOptions, Writer,
};

trait PlainData: Clone + Debug + PartialEq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}
impl<T: Clone + Debug + PartialEq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> PlainData for T {}

implement!([Entry, Batch, Array, ArrayValues, Inspection]: PlainData);
implement!([SegmentGroup, ColumnReport]: PlainData + Default);
implement!([Field, Notice]: PlainData + Eq);
implement!([Attributes, Summary]: PlainData + Copy + Eq + Default);
implement!([EntryKind, DataType, TimeUnit]: PlainData + Copy + Eq + Hash);
implement!([Level, Timestamp]: PlainData + Copy + Ord + Hash + Default);
implement!([Severity]: PlainData + Copy + Ord);
implement!([DataType, Notice]: Display);
implement!([PackOptions, UnpackOptions, VerifyOptions]: Clone + Debug + Default + Send + Sync + Unpin);
implement!([Reader, TableReader]: Clone + Debug + Send + Sync + Unpin + 'static);
implement!([Entries]: Iterator<Item = Result<Entry>> + Debug + Send + Sync + Unpin + 'static);
implement!([Batches]: Iterator<Item = Result<Batch>> + Debug + Send + Sync + Unpin + 'static);
implement!([EntryReader]: Read + BufRead + Seek + Debug + Send + Sync + Unpin + 'static);
implement!([Writer<Vec<u8>>]: Debug + Send + Unpin);
implement!([Error]: std::error::Error + From<io::Error> + Into<io::Error> + Send + Sync + Unpin + 'static);
implement!([dyn Observer]: Debug + Send + Sync);
implement!([[u8], Vec<u8>, &[u8], Box<[u8]>, Arc<[u8]>, &dyn ReadAt, Box<dyn ReadAt>, Arc<dyn ReadAt>]: ReadAt);

fields!(PackOptions {
    level: Level,
    threads: usize,
    exclude: Vec<OsString>,
    overwrite: bool,
    observer: Option<Arc<dyn Observer>>,
});
fields!(UnpackOptions {
    patterns: Vec<OsString>,
    overwrite: bool,
    threads: usize,
    observer: Option<Arc<dyn Observer>>,
});
fields!(VerifyOptions {
    against: Option<PathBuf>,
    exclude: Vec<OsString>,
    threads: usize,
    observer: Option<Arc<dyn Observer>>,
});
fields!(Notice { severity: Severity, name: Vec<u8>, message: String });
fields!(Summary { entries: u64, content_bytes: u64, archive_bytes: u64, problems: u64, mismatches: u64 });
fields!(Field { name: String, position: usize, data_type: DataType });
fields!(Batch { rows: Range<u64>, columns: Vec<Array> });
fields!(Array { validity: Option<Vec<u8>>, values: ArrayValues });
fields!(Inspection { files: u64, content_bytes: u64, index_bytes: u64, groups: Vec<SegmentGroup> });
fields!(SegmentGroup {
    first_file: Vec<u8>,
    files: u64,
    codec: &'static str,
    segments: u64,
    pages: u64,
    rows: u64,
    raw_bytes: u64,
    model_bytes: u64,
    data_bytes: u64,
    framing_bytes: u64,
    columns: Vec<ColumnReport>,
});
fields!(ColumnReport {
    name: String,
    spelling: String,
    values: u64,
    model_bytes: u64,
    data_bytes: u64,
    cells: u64,
    clusters: u64,
    given: Vec<String>,
    prediction: String,
});

const _: [Level; 3] = [Level::Fast, Level::Default, Level::Best];
const _: [EntryKind; 3] = [EntryKind::File, EntryKind::Directory, EntryKind::Symlink];
const _: [Severity; 3] = [Severity::Warning, Severity::Failure, Severity::Damage];
const _: [DataType; 5] =
    [DataType::Null, DataType::Boolean, DataType::Integer, DataType::Float, DataType::Date];
const _: [DataType; 2] = [DataType::Text, DataType::Binary];
const _: DataType = DataType::Decimal { scale: 2u8 };
const _: DataType = DataType::Timestamp { unit: TimeUnit::Second, utc: true };

const _: ArrayValues = ArrayValues::Null;
const _: fn(Vec<u8>) -> ArrayValues = ArrayValues::Boolean;
const _: fn(Vec<i64>) -> ArrayValues = ArrayValues::Integer;
const _: fn(Vec<f64>) -> ArrayValues = ArrayValues::Float;
const _: fn(Vec<i128>) -> ArrayValues = ArrayValues::Decimal;
const _: fn(Vec<i32>) -> ArrayValues = ArrayValues::Date;
const _: fn(Vec<i64>) -> ArrayValues = ArrayValues::Timestamp;
const _: fn(Vec<i32>, Vec<u8>) -> ArrayValues = |offsets, bytes| ArrayValues::Text { offsets, bytes };
const _: fn(Vec<i32>, Vec<u8>) -> ArrayValues = |offsets, bytes| ArrayValues::Binary { offsets, bytes };

/// The one enum that is exhaustive, so it cannot gain a variant.
fn time_units(unit: TimeUnit) {
    let (TimeUnit::Second | TimeUnit::Millisecond | TimeUnit::Microsecond | TimeUnit::Nanosecond) = unit;
}

const _: fn(io::Error) -> Error = Error::Io;
const _: Error = Error::Cancelled;
const _: fn(Result<u8, String>) -> std::result::Result<u8, String> = |result| result;

fn errors(error: Error) {
    fn is<T>(_: T) {}
    match error {
        Error::Truncated { detail, .. } | Error::Corrupt { detail, .. } => is::<String>(detail),
        Error::InvalidInput { detail, .. } => is::<String>(detail),
        Error::Unsupported { feature, .. } => is::<String>(feature),
        Error::OverLimit { what, value, limit, .. } => is::<(&'static str, u64, u64)>((what, value, limit)),
        Error::Path { path, source, .. } => is::<(PathBuf, io::Error)>((path, source)),
        Error::NotFound { what, name, nearest, .. } => {
            is::<(&'static str, String, Vec<String>)>((what, name, nearest))
        }
        Error::Incomplete { worst, summary, .. } => is::<(Box<Notice>, Summary)>((worst, summary)),
        _ => {}
    }
}

const _: fn(&Error) -> bool = Error::is_damage;
const _: fn(&[u8]) -> String = apar::escape;
const _: fn(u32, Timestamp) -> Attributes = Attributes::new;
const _: fn(i64, u32) -> Option<Timestamp> = Timestamp::new;
const _: fn(Timestamp) -> i64 = Timestamp::seconds;
const _: fn(Timestamp) -> u32 = Timestamp::nanoseconds;
const _: fn(&Entry) -> &[u8] = Entry::name;
const _: fn(&Entry) -> EntryKind = Entry::kind;
const _: fn(&Entry) -> u64 = Entry::size;
const _: fn(&Entry) -> u32 = Entry::mode;
const _: fn(&Entry) -> Timestamp = Entry::modified;
const _: fn(&Entry) -> Option<u32> = Entry::crc32;
const _: fn(&Entry) -> Option<&[u8]> = Entry::link_target;
const _: fn(&Entry) -> Option<u64> = Entry::link_group;
const _: fn(&Reader) -> u64 = Reader::archive_size;
const _: fn(&Reader) -> Entries = Reader::entries;
const _: fn(&Reader, &VerifyOptions) -> Result<Summary> = Reader::verify;
const _: fn(&Reader) -> Result<Inspection> = Reader::inspect;
const _: fn(&EntryReader) -> &Entry = EntryReader::entry;
const _: fn(&TableReader) -> u64 = TableReader::row_count;
const _: fn(&TableReader) -> Vec<Range<u64>> = TableReader::segment_rows;
const _: fn(&TableReader) -> Result<Vec<String>> = TableReader::column_names;
const _: fn(&TableReader) -> Result<Vec<Field>> = TableReader::schema;
const _: fn(&TableReader, &[usize]) -> Result<Vec<Field>> = TableReader::fields;
const _: fn(&Array, usize) -> bool = Array::is_null;
const _: fn(&Inspection) -> u64 = Inspection::stored_bytes;
const _: fn(&SegmentGroup) -> u64 = SegmentGroup::stored_bytes;
const _: fn(&ColumnReport) -> u64 = ColumnReport::stored_bytes;
const _: fn(&ColumnReport) -> f64 = ColumnReport::bits_per_value;

/// The generic functions, given no more than the bounds that 1.0 asked for.
fn generic_functions<Name, Place, Places, Source, Sink, Content, Rows, Text>()
where
    Name: AsRef<[u8]>,
    Place: AsRef<Path>,
    Places: IntoIterator<Item: AsRef<Path>>,
    Source: ReadAt + 'static,
    Sink: Write,
    Content: Read,
    Rows: RangeBounds<u64>,
    Text: Into<String>,
{
    let _: fn(Places, Place, &PackOptions) -> Result<Summary> = apar::pack;
    let _: fn(Sink, &PackOptions) -> Result<Writer<Sink>> = Writer::new;
    let _: fn(&mut Writer<Sink>, &File) -> Result<()> = Writer::omit;
    let _: fn(&mut Writer<Sink>, Name, Attributes, &[u8]) -> Result<()> = Writer::add_bytes;
    let _: fn(&mut Writer<Sink>, Name, Attributes, u64, Content) -> Result<()> = Writer::add_reader;
    let _: fn(&mut Writer<Sink>, Places) -> Result<()> = Writer::add_paths;
    let _: fn(Writer<Sink>) -> Result<Summary> = Writer::finish;

    let _: fn(Place) -> Result<Reader> = Reader::open;
    let _: fn(Place) -> Result<Reader> = Reader::open_salvaged;
    let _: fn(Source) -> Result<Reader> = Reader::new;
    let _: fn(Source) -> Result<Reader> = Reader::salvage;
    let _: fn(&Reader, Name) -> Entries = Reader::entries_with_prefix;
    let _: fn(&Reader, Name) -> Result<Option<Entry>> = Reader::find;
    let _: fn(&Reader, Name) -> Result<Entry> = Reader::entry;
    let _: fn(&Reader, Name) -> Result<EntryReader> = Reader::open_entry;
    let _: fn(&Reader, Name) -> Result<Vec<u8>> = Reader::read;
    let _: fn(&Reader, Name) -> Result<TableReader> = Reader::open_table;
    let _: fn(&Reader, Name) -> Result<Inspection> = Reader::inspect_entry;
    let _: fn(&Reader, Place, &UnpackOptions) -> Result<Summary> = Reader::unpack;
    let _: fn(&mut EntryReader, Rows, &mut Sink) -> Result<u64> = EntryReader::copy_range;

    let _: fn(&TableReader, Name) -> Result<usize> = TableReader::position;
    let _: fn(&TableReader, Option<&[usize]>, &mut Sink) -> Result<()> = TableReader::copy_header;
    let _: fn(&TableReader, Rows, Option<&[usize]>, &mut Sink) -> Result<u64> = TableReader::copy_rows;
    let _: fn(&TableReader, &[Field], Rows) -> Result<Batches> = TableReader::batches;
    let _: fn(Text, usize, DataType) -> Field = Field::new;
}

/// A trait that users implement may gain only methods with defaults.
struct Minimal;

impl Observer for Minimal {}

impl ReadAt for Minimal {
    fn size(&self) -> io::Result<u64> {
        Ok(0)
    }

    fn read_exact_at(&self, _: &mut [u8], _: u64) -> io::Result<()> {
        Ok(())
    }
}

const _: fn(&Minimal, u64, u64) = Observer::progress;
const _: fn(&Minimal, &Notice) = Observer::notice;
const _: fn(&Minimal) -> bool = Observer::is_cancelled;
