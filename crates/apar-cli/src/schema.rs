//! `apar schema`

use std::ffi::OsString;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use apar::{DecimalMark, Delimiter, Doubt, Field, Header, Reader, TableDescription, TableFormat, escape};
use serde_json::{Value, json};

use crate::console::counted;
use crate::failure::Outcome;
use crate::table::{TableFlags, entry_name};

const EXAMPLES: &str = "\
Examples:
  apar schema data.apar data/flights.csv
  apar schema data.apar data/report.csv --skip 2 --decimal ,
  apar schema data.apar data/flights.csv --json | jq '.columns[].name'";

/// A longer name does not widen the column of names.
const MAX_NAME_WIDTH: usize = 40;

/// Show how a table is read: its dialect, columns, types and rows, and what is doubtful
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Schema {
    /// The archive
    archive: PathBuf,
    /// The table's name in the archive
    entry: OsString,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    table: TableFlags,
}

impl Schema {
    pub fn run(self) -> Outcome {
        let (reader, name) = (Reader::open(&self.archive)?, entry_name(&self.entry));
        let table = self.table.open(&reader, name)?;
        let (settings, fields) = (settings(&table.description()?), table.schema()?);
        let (doubts, out) = (table.doubts()?, &mut BufWriter::new(io::stdout().lock()));
        if self.json {
            let mut object: serde_json::Map<_, _> =
                settings.into_iter().map(|(key, value)| (key.to_owned(), value)).collect();
            let column = |field: &Field| json!({"name": field.name, "type": field.data_type.to_string()});
            let doubt = |doubt: &Doubt| json!({"message": doubt.message, "option": doubt.option.map(|option| format!("--{option}")), "column": doubt.column});
            object.insert("name".into(), escape(name).into());
            object.insert("rows".into(), table.row_count().into());
            object.insert("columns".into(), fields.iter().map(column).collect());
            object.insert("doubts".into(), doubts.iter().map(doubt).collect());
            writeln!(out, "{}", Value::Object(object))?;
        } else {
            writeln!(
                out,
                "{}: {}, {}\n",
                escape(name),
                counted(table.row_count(), "row", "rows"),
                counted(fields.len() as u64, "column", "columns")
            )?;
            print_settings(&settings, out)?;
            print_columns(&fields, out)?;
            doubts.iter().enumerate().try_for_each(|(index, doubt)| {
                writeln!(out, "{}doubt: {doubt}", if index == 0 { "\n" } else { "" })
            })?;
        }
        Ok(out.flush()?)
    }
}

/// A byte as an option takes it.
fn spell_byte(byte: u8) -> String {
    if byte.is_ascii() { char::from(byte).into() } else { format!("\\x{byte:02x}") }
}

fn settings(description: &TableDescription) -> Vec<(&'static str, Value)> {
    let format = match description.format {
        TableFormat::FixedWidth => "fixed-width",
        TableFormat::Json => "json",
        _ => "delimited",
    };
    let delimiter = description.delimiter.map(|delimiter| match delimiter {
        Delimiter::Byte(byte) => spell_byte(byte),
        _ => "spaces".into(),
    });
    let decimal = match description.decimal {
        DecimalMark::Comma => ",",
        DecimalMark::Either => ". or ,",
        _ => ".",
    };
    vec![
        ("format", format.into()),
        ("encoding", description.encoding.clone().into()),
        ("delimiter", delimiter.into()),
        ("quote", description.quote.map(spell_byte).into()),
        ("escape", description.escape.map(spell_byte).into()),
        ("widths", description.widths.clone().into()),
        ("records", description.records.clone().into()),
        ("skipped_lines", description.skipped_lines.into()),
        ("header", (description.header != Header::No).into()),
        ("row_names", (description.header == Header::FromSecond).into()),
        ("lines_after_header", description.lines_after_header.into()),
        ("footer_lines", description.footer_lines.into()),
        ("comment", description.comment.clone().into()),
        ("decimal", decimal.into()),
        ("null", description.null.clone().into()),
    ]
}

/// Leaves out what does not apply.
fn print_settings(settings: &[(&str, Value)], out: &mut impl Write) -> io::Result<()> {
    let show = |value: &Value| match value {
        Value::String(text) if text == "\t" => "tab".into(),
        Value::String(text) if text == " " => "space".into(),
        Value::String(text) => escape(text.as_bytes()),
        Value::Bool(is_so) => (if *is_so { "yes" } else { "no" }).into(),
        other => other.to_string(),
    };
    let width = settings.iter().map(|(key, _)| key.len()).max().unwrap_or(0);
    for (key, value) in settings {
        let is_nothing = [Value::Null, json!([]), json!(0), json!(false)].contains(value);
        if !is_nothing || matches!(*key, "skipped_lines" | "header") {
            let shown = value
                .as_array()
                .map_or_else(|| show(value), |items| items.iter().map(show).collect::<Vec<_>>().join(" "));
            writeln!(out, "{:width$}  {shown}", key.replace('_', " "))?;
        }
    }
    Ok(())
}

fn print_columns(fields: &[Field], out: &mut impl Write) -> io::Result<()> {
    let names: Vec<String> = fields.iter().map(|field| escape(field.name.as_bytes())).collect();
    let width = names
        .iter()
        .map(|name| name.chars().count())
        .chain(["column".len()])
        .max()
        .unwrap_or(0)
        .min(MAX_NAME_WIDTH);
    let digits = fields.len().to_string().len();
    writeln!(out, "\n{:digits$}  {:width$}  type", "", "column")?;
    for (field, name) in fields.iter().zip(names) {
        writeln!(out, "{:digits$}  {name:width$}  {}", field.position, field.data_type)?;
    }
    Ok(())
}
