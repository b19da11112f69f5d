//! The rules of `docs/queries.md`, case by case.

use apar_format::container::head::Codec;
use apar_format::error::Error;
use apar_format::layout::{Delimited, Dialect, Encoding};
use apar_format::query::{DataType, Field, TableReader};

use super::storage::store_as;
use super::{spelled, values};
use crate::split::Shape;
use crate::split::delimited::DelimitedFile;

/// A file of commas, whatever a sniffer would make of it, as text and as a table.
fn tables(titles: &str, header: &str, rows: &[u8]) -> [TableReader; 2] {
    let dialect = Dialect::new(b',');
    let header_range = titles.len() as u64..(titles.len() + header.len()) as u64;
    let layout = Delimited::new(Encoding::Bytes, dialect, header_range);
    let splitter = std::sync::Arc::new(DelimitedFile::with_layout(layout));
    let shape = Shape::Columns { name: "delimited", splitter };
    let text = [titles.as_bytes(), header.as_bytes(), rows].concat();
    // Without rows there is no table to make.
    let second = if rows.iter().all(u8::is_ascii_whitespace) { Codec::Stored } else { Codec::Table };
    [Codec::Zstd, second].map(|codec| store_as(&shape, &text, &[codec]))
}

#[track_caller]
fn check_column(cells: impl AsRef<[u8]>, data_type: &str, wanted: &str) {
    let rows: Vec<_> =
        cells.as_ref().split(|&byte| byte == b'|').map(|cell| [cell, b",x\n"].concat()).collect();
    for table in tables("", "a,b\n", &rows.concat()) {
        let fields = table.fields(&[0]).unwrap();
        assert_eq!(fields[0].data_type.to_string(), data_type);
        assert_eq!(values(&table, &fields, ..).unwrap()[0].join("|"), wanted);
    }
}

#[test]
fn numbers_take_the_narrowest_type_that_keeps_them() {
    check_column("1|-2|+3| 4 |\"5\"||NA|#N/A", "integer", "1|-2|3|4|5|∅|∅|∅");
    check_column(
        "-9223372036854775808|9223372036854775807",
        "integer",
        "-9223372036854775808|9223372036854775807",
    );
    check_column("1|1.50|1e3|.5|2.|-0|-inf|nan", "float", "1.0|1.5|1000.0|0.5|2.0|-0.0|-inf|∅");
    check_column(
        "0.10000000000000001|1.000000000000000056e-01|5e-324|9007199254740992",
        "float",
        "0.1|0.1|5e-324|9007199254740992.0",
    );
    check_column("9223372036854775808|-1", "decimal(38, 0)", "9223372036854775808|-1");
    check_column("9007199254740993|0.5", "decimal(38, 1)", "90071992547409930|5");
    check_column("0.1234567890123456789|NA", "decimal(38, 19)", "1234567890123456789|∅");
}

#[test]
fn what_no_number_holds_stays_text() {
    let long = "1234567890123456789012345678901234567891";
    for cells in [
        "00123|4",
        "1|x|NA|",
        "1e999|1",
        "1e-999|1",
        long,
        "inf|9007199254740993",
        "NA|NA",
        "1|true",
        "1e|.|-",
    ] {
        check_column(cells, "text", cells);
    }
    check_column(b"caf\xe9|1", "binary", r"caf\xe9|1");
    check_column("|\"\"", "null", "∅|∅");
    check_column("True|FALSE|", "boolean", "true|false|∅");
}

#[test]
fn iso_dates_and_times_are_typed() {
    check_column("1970-01-02|1969-12-31|2000-02-29|NA", "date", "1|-1|11016|∅");
    check_column("1970-01-02|1970-01-01 00:01|1970-01-01T01:00:01", "timestamp(s)", "86400|60|3601");
    check_column(
        "1970-01-01T00:00:00.5Z|1970-01-01T00:00+01:00|1970-01-01T00:00-0030",
        "timestamp(ms, UTC)",
        "500|-3600000|1800000",
    );
    check_column("1969-12-31 23:59:59.9999999", "timestamp(ns)", "-100");
    for cells in [
        "2001-02-29",
        "2001-01-01T24:00",
        "2001-01-01|2001-01-01T00:00Z",
        "1500-01-01|2001-01-01 00:00:00.1234567",
    ] {
        check_column(cells, "text", cells);
    }
}

#[test]
fn a_cell_that_does_not_fit_a_chosen_type_is_named() {
    for table in tables("", "a,b\n", b"1.50,x\n2.125,y\n") {
        let as_decimal = |scale| values(&table, &[Field::new("a", 0, DataType::Decimal { scale })], ..);
        assert_eq!(as_decimal(3).unwrap(), [["1500", "2125"]]);
        let error = as_decimal(2).unwrap_err().to_string();
        assert_eq!(error, "row 1 of column 'a' is '2.125', which does not fit decimal(38, 2)");
        assert!(as_decimal(39).is_err());
    }
}

#[test]
fn titles_and_blank_lines_are_no_rows_but_ragged_lines_are() {
    for table in tables("\u{feff}A title\n", "a,b\r\n", b"1,2\r\n\r\n3\n4,5,6\r\n7,8") {
        assert_eq!(table.row_count(), 4);
        assert_eq!(spelled(&table, 1.., None), "\u{feff}a,b\r\n3\n4,5,6\r\n7,8".as_bytes());
        assert_eq!(spelled(&table, ..3, Some(&[2, 1])), b",b\r\n,2\r\n,\r\n6,5\r\n");
        assert_eq!(table.column_names().unwrap(), ["a", "b", "2"]);
        assert_eq!(values(&table, &table.fields(&[1]).unwrap(), ..).unwrap(), [["2", "∅", "5", "8"]]);
        assert_eq!(spelled(&table, 9..99, Some(&[0])), b"a\r\n");
    }
}

#[test]
fn names_are_unique_and_come_before_positions() {
    for table in tables("", ",a,a,a.1,\"1\", b,\n", b"0,1,2,3,4,5,6\n") {
        assert_eq!(table.column_names().unwrap(), ["", "a", "a.2", "a.1", "1", " b", "6"]);
        assert_eq!(["a", "a.2", "1", "3", "b"].map(|name| table.position(name).unwrap()), [1, 2, 4, 3, 5]);
        assert!(matches!(table.position("7"), Err(Error::NotFound { what: "column", .. })));
        assert!(matches!(table.fields(&[7]), Err(Error::NotFound { what: "column", .. })));
    }
    for table in tables("", "", b"1,2\r\n3,4\r\n") {
        assert_eq!(table.column_names().unwrap(), ["0", "1"]);
        assert_eq!(spelled(&table, .., Some(&[1])), b"2\r\n4\r\n");
    }
}

#[test]
fn a_table_may_have_no_rows_and_a_read_no_columns() {
    for table in tables("", "a,b\n", b"") {
        assert_eq!(
            table.schema().unwrap(),
            [Field::new("a", 0, DataType::Null), Field::new("b", 1, DataType::Null)]
        );
        assert_eq!((table.batches(&[], ..).unwrap().count(), table.segment_rows()), (0, vec![]));
    }
    for table in tables("", "a,b\n", b"1,2\n3,4\n5,6\n") {
        assert_eq!(table.batches(&[], 1..=1).unwrap().next().unwrap().unwrap().rows, 1..2);
    }
}
