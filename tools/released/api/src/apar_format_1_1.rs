//! The crate `apar-format` as 1.1 released it. All but `Archive` are the types that `apar` exports too.

#[allow(unused_imports)]
use apar_format::{
    Archive, Array, ArrayValues, Attributes, Batch, Batches, ColumnReport, DataType, DecimalMark, Delimiter,
    Doubt, Entries, Entry, EntryKind, EntryReader, Error, Field, Header, Inspection, Notice, ReadAt, Result,
    Revision, SegmentGroup, Severity, Summary, TableDescription, TableFormat, TableOptions, TableReader,
    TimeUnit, Timestamp, escape,
};

implement!([Archive]: Clone + Send + Sync);

const _: fn(&Archive) -> u64 = Archive::archive_size;
const _: fn(&Archive) -> Entries = Archive::entries;
const _: fn(&Archive) -> Result<Entries> = Archive::members;
const _: fn(&Archive) -> Result<Inspection> = Archive::inspect;

fn generic_functions<Name: AsRef<[u8]>, Source: ReadAt + 'static>() {
    let _: fn(Source) -> Result<Archive> = Archive::new;
    let _: fn(Source) -> Result<Archive> = Archive::salvage;
    let _: fn(&Archive, Name) -> Entries = Archive::entries_with_prefix;
    let _: fn(&Archive, Name) -> Result<Entries> = Archive::members_with_prefix;
    let _: fn(&Archive, Name) -> Result<Option<Entry>> = Archive::find;
    let _: fn(&Archive, Name) -> Result<Entry> = Archive::entry;
    let _: fn(&Archive, Name) -> Result<EntryReader> = Archive::open_entry;
    let _: fn(&Archive, Name) -> Result<Vec<u8>> = Archive::read;
    let _: fn(&Archive, Name) -> Result<TableReader> = Archive::open_table;
    let _: fn(&Archive, Name, &TableOptions) -> Result<TableReader> = Archive::open_table_with;
    let _: fn(&Archive, Name) -> Result<Inspection> = Archive::inspect_entry;
}
