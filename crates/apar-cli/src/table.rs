//! What `cat` and `schema` share: the options that say how to read a table, and its warnings.

use std::ffi::OsStr;

use apar::{Doubt, Reader, TableOptions, TableReader, escape};

use crate::console::say;

/// Each is checked as it is parsed, so that a bad one is a usage error.
#[derive(clap::Args)]
#[group(id = "table_options", multiple = true)]
#[command(next_help_heading = "How to read a table, in place of what was guessed")]
pub struct TableFlags {
    /// Between fields: one byte, 'tab', 'spaces' for runs of them, or a code like \x1f
    #[arg(long, value_name = "BYTE", value_parser = checked("delimiter"))]
    delimiter: Option<String>,
    /// Around fields: one byte, or 'none'
    #[arg(long, value_name = "BYTE", value_parser = checked("quote"))]
    quote: Option<String>,
    /// Before a quote, delimiter or line end that is text: one byte, or 'none'
    #[arg(long, value_name = "BYTE", value_parser = checked("escape"))]
    escape: Option<String>,
    /// Leave out this many lines at the start
    #[arg(long, value_name = "N", value_parser = checked("skip"))]
    skip: Option<String>,
    /// Whether the first line has names: yes or no; from-first or from-second also says which column they start at
    #[arg(long, value_name = "WHETHER", num_args = 0..=1, default_missing_value = "yes", value_parser = checked("header"))]
    header: Option<String>,
    /// Leave out this many lines below the header, such as units
    #[arg(long, value_name = "N", value_parser = checked("skip-after-header"))]
    skip_after_header: Option<String>,
    /// Leave out this many lines at the end, such as totals
    #[arg(long, value_name = "N", value_parser = checked("footer"))]
    footer: Option<String>,
    /// Leave out the lines that start with this
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    comment: Option<String>,
    /// The widths of a fixed-width table's columns, in characters
    #[arg(long, value_name = "N,...", value_parser = checked("widths"))]
    widths: Option<String>,
    /// Where the rows of a JSON document are, such as data.items; . is its top
    #[arg(long, value_name = "PATH")]
    records: Option<String>,
    /// Such as utf-8, utf-16le, windows-1252 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Before a fraction: '.' or ','
    #[arg(long, value_name = "MARK", value_parser = checked("decimal"))]
    decimal: Option<String>,
    /// Also stands for a missing value; can be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    null: Vec<String>,
    /// How dates are spelled, with the codes of strptime, such as %d/%m/%Y
    #[arg(long, value_name = "FORMAT")]
    date_format: Option<String>,
}

fn checked(name: &'static str) -> impl Fn(&str) -> Result<String, String> + Clone {
    move |value| {
        TableOptions::default().set(name, value).map(|()| value.into()).map_err(|error| error.to_string())
    }
}

impl TableFlags {
    pub fn options(&self) -> apar::Result<TableOptions> {
        let named = [
            ("delimiter", &self.delimiter),
            ("quote", &self.quote),
            ("escape", &self.escape),
            ("skip", &self.skip),
            ("header", &self.header),
            ("skip-after-header", &self.skip_after_header),
            ("footer", &self.footer),
            ("comment", &self.comment),
            ("widths", &self.widths),
            ("records", &self.records),
            ("encoding", &self.encoding),
            ("decimal", &self.decimal),
            ("date-format", &self.date_format),
        ];
        let given = named.into_iter().filter_map(|(name, value)| Some((name, value.as_ref()?)));
        let mut options = TableOptions::default();
        for (name, value) in given.chain(self.null.iter().map(|null| ("null", null))) {
            options.set(name, value)?;
        }
        Ok(options)
    }

    pub fn open(&self, reader: &Reader, name: &[u8]) -> apar::Result<TableReader> {
        reader.open_table_with(name, &self.options()?)
    }
}

/// The name of an entry, as a shell may have completed it.
pub fn entry_name(argument: &OsStr) -> &[u8] {
    let name = argument.as_encoded_bytes();
    name.strip_prefix(b"./").unwrap_or(name)
}

/// Prints the doubts about a table's fields as they are spelled, each once.
pub struct Warnings<'a> {
    name: &'a [u8],
    printed: Vec<Doubt>,
}

impl<'a> Warnings<'a> {
    pub fn new(name: &'a [u8]) -> Self {
        Self { name, printed: Vec::new() }
    }

    pub fn print(&mut self, table: &TableReader) -> apar::Result<()> {
        for doubt in table.doubts()? {
            if !doubt.is_about_values && !self.printed.contains(&doubt) {
                say(format_args!("apar: warning: '{}': {doubt}", escape(self.name)));
                self.printed.push(doubt);
            }
        }
        Ok(())
    }
}
