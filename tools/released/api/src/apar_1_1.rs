//! What 1.1 added to the crate `apar`.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use apar::{
    DecimalMark, Delimiter, Doubt, Entries, Error, Header, Inspection, PackOptions, Reader, Result, Revision,
    SegmentGroup, TableDescription, TableFormat, TableOptions, TableReader, UnpackOptions, VerifyOptions,
};

implement!([DecimalMark, Delimiter, Header, Revision, TableFormat]: Copy + Debug + Eq + Send + Sync);
implement!([Revision]: Ord + Hash + Display + FromStr);
implement!([Doubt]: Clone + Debug + Display + Eq + Send + Sync);
implement!([TableDescription, TableOptions]: Clone + Debug + PartialEq + Send + Sync);
implement!([TableOptions]: Default);

const _: [DecimalMark; 4] =
    [DecimalMark::Point, DecimalMark::Comma, DecimalMark::PointAlone, DecimalMark::Either];
const _: [Delimiter; 2] = [Delimiter::Byte(0), Delimiter::Spaces];
const _: [Header; 4] = [Header::No, Header::Yes, Header::FromFirst, Header::FromSecond];
const _: [Revision; 3] = [Revision::V1_0, Revision::V1_1, Revision::LATEST];
const _: [TableFormat; 3] = [TableFormat::Delimited, TableFormat::FixedWidth, TableFormat::Json];

fields!(PackOptions { compat: Option<Revision> });
fields!(UnpackOptions { max_size: Option<u64> });
fields!(VerifyOptions { max_size: Option<u64> });
fields!(Inspection { revision: Revision });
fields!(SegmentGroup { reason: String });
fields!(Doubt { message: String, option: Option<&'static str>, column: Option<usize>, is_about_values: bool });
fields!(TableDescription {
    format: TableFormat,
    encoding: String,
    delimiter: Option<Delimiter>,
    quote: Option<u8>,
    escape: Option<u8>,
    header: Header,
    skipped_lines: u64,
    lines_after_header: u64,
    footer_lines: u64,
    comment: Option<String>,
    widths: Vec<u16>,
    records: Option<String>,
    decimal: DecimalMark,
    null: Vec<String>,
});
fields!(TableOptions {
    delimiter: Option<Delimiter>,
    quote: Option<Option<u8>>,
    escape: Option<Option<u8>>,
    skip: Option<u64>,
    header: Option<Header>,
    skip_after_header: Option<u64>,
    footer: Option<u64>,
    comment: Option<String>,
    widths: Option<Vec<u16>>,
    records: Option<String>,
    encoding: Option<String>,
    decimal: Option<DecimalMark>,
    null: Vec<String>,
    date_format: Option<String>,
});

const _: fn(&Reader) -> Result<Entries> = Reader::members;
const _: fn(&TableReader) -> Result<Vec<Doubt>> = TableReader::doubts;
const _: fn(&TableReader) -> Result<TableDescription> = TableReader::description;
const _: fn(&mut TableOptions, &str, &str) -> Result<()> = TableOptions::set;

fn offset_of_corruption(error: Error) -> Option<u64> {
    if let Error::Corrupt { offset, .. } = error { offset } else { None }
}

fn generic_functions<Name: AsRef<[u8]>, Place: AsRef<Path>>() {
    let _: fn(&Reader, Name) -> Result<Entries> = Reader::members_with_prefix;
    let _: fn(&Reader, Name, &TableOptions) -> Result<TableReader> = Reader::open_table_with;
    let _: fn(&Reader, Place) -> Result<Vec<PathBuf>> = Reader::compared_paths;
}
