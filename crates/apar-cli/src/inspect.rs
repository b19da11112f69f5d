//! `apar inspect`

use std::ffi::OsString;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use apar::{ColumnReport, Inspection, Reader, SegmentGroup, escape};
use indicatif::HumanCount;
use serde_json::{Value, json};

use crate::console::counted;
use crate::failure::Outcome;

const EXAMPLES: &str = "\
Examples:
  apar inspect data.apar
  apar inspect data.apar data/flights.csv
  apar inspect data.apar --json | jq '.groups[0].columns[] | [.name, .bits_per_value]'";

/// Of a whole archive, only the largest groups are printed, and only the first few of those with their columns.
const LISTED_GROUPS: usize = 40;
const DETAILED_GROUPS: usize = 8;

const BAR_WIDTH: usize = 16;

/// Show where the bytes went, and what predicts each column
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Inspect {
    /// The archive
    archive: PathBuf,
    /// Only the segments that hold this file
    entry: Option<OsString>,
    /// Print a JSON object, with every file and column
    #[arg(long)]
    json: bool,
}

impl Inspect {
    pub fn run(self) -> Outcome {
        let reader = Reader::open(&self.archive)?;
        let inspection = match self.entry.as_ref().map(|name| name.as_encoded_bytes()) {
            Some(name) => reader.inspect_entry(name.strip_prefix(b"./").unwrap_or(name))?,
            None => reader.inspect()?,
        };
        let mut out = BufWriter::new(io::stdout().lock());
        if self.json {
            writeln!(out, "{:#}", to_json(&inspection))?;
        } else {
            let subject = self.entry.as_deref().unwrap_or(self.archive.as_os_str());
            write_text(&mut out, &escape(subject.as_encoded_bytes()), &inspection, self.entry.is_some())?;
        }
        Ok(out.flush()?)
    }
}

fn write_text(out: &mut impl Write, subject: &str, all: &Inspection, is_one_file: bool) -> io::Result<()> {
    let (content, stored) = (HumanCount(all.content_bytes), HumanCount(all.stored_bytes()));
    if is_one_file {
        let is_shared = all.groups.iter().map(|group| group.raw_bytes).sum::<u64>() > all.content_bytes;
        let shared = if is_shared { ", which it shares with other files" } else { "" };
        writeln!(out, "{subject}: {content} bytes, in segments of {stored} bytes{shared}")?;
    } else {
        writeln!(
            out,
            "{subject}: {} of {content} bytes, in {stored} bytes",
            counted(all.files, "file", "files")
        )?;
    }
    writeln!(out, "It needs revision {} of the format.\n", all.revision)?;
    write_groups(out, all)?;
    for group in all.groups.iter().take(LISTED_GROUPS).filter(|group| !group.reason.is_empty()) {
        writeln!(out, "\n{} has no columns, as {}.", escape(&group.first_file), group.reason)?;
    }
    let tables = all.groups.iter().filter(|group| !group.columns.is_empty());
    for group in tables.clone().take(DETAILED_GROUPS) {
        let (rows, pages) = (counted(group.rows, "row", "rows"), counted(group.pages, "page", "pages"));
        writeln!(
            out,
            "\n{}: {rows} in {pages} of {}\n",
            title(group),
            counted(group.segments, "segment", "segments")
        )?;
        write_columns(out, group)?;
    }
    if tables.count() > DETAILED_GROUPS {
        writeln!(out, "\nName an entry, or use --json, to see the columns of the other tables.")?;
    }
    Ok(())
}

fn title(group: &SegmentGroup) -> String {
    match group.files {
        ..=1 => escape(&group.first_file),
        files => format!("{} and {} more", escape(&group.first_file), HumanCount(files - 1)),
    }
}

fn write_groups(out: &mut impl Write, all: &Inspection) -> io::Result<()> {
    let mut grid =
        Grid::new(&["<files", "<codec", "raw", "model", "data", "framing", "stored", "share", "<"]);
    let line = |name: String, codec: &str, groups: &[SegmentGroup]| {
        let sum = |bytes: fn(&SegmentGroup) -> u64| groups.iter().map(bytes).sum::<u64>();
        let parts =
            [sum(|g| g.raw_bytes), sum(|g| g.model_bytes), sum(|g| g.data_bytes), sum(|g| g.framing_bytes)];
        let stored = sum(SegmentGroup::stored_bytes);
        [&[name, codec.into()][..], &parts.map(count), &[count(stored)], &share(stored, all.stored_bytes())]
            .concat()
    };
    let (listed, others) = all.groups.split_at(all.groups.len().min(LISTED_GROUPS));
    grid.lines.extend(listed.chunks(1).map(|group| line(title(&group[0]), group[0].codec, group)));
    if !others.is_empty() {
        grid.lines.push(line(
            format!("({})", counted(others.len() as u64, "smaller group", "smaller groups")),
            "",
            others,
        ));
    }
    if all.index_bytes > 0 {
        let cells = ["(index and container)", "", "", "", "", "", &count(all.index_bytes)].map(String::from);
        grid.lines.push([&cells[..], &share(all.index_bytes, all.stored_bytes())].concat());
    }
    grid.write(out)
}

fn write_columns(out: &mut impl Write, group: &SegmentGroup) -> io::Result<()> {
    let mut grid = Grid::new(&[
        "<column",
        "<type",
        "bits/value",
        "model",
        "data",
        "cells",
        "clusters",
        "share",
        "<",
        "<predicted by",
    ]);
    for column in &group.columns {
        let about = [column.name.clone(), column.spelling.clone(), format!("{:.3}", column.bits_per_value())];
        let coding = [column.cells, column.clusters]
            .map(|number| if number == 0 { "-".into() } else { count(number) });
        let bytes = [column.model_bytes, column.data_bytes].map(count);
        let share = share(column.stored_bytes(), group.stored_bytes());
        let prediction = if column.prediction.is_empty() {
            String::new()
        } else {
            format!("{}: {}", column.name, column.prediction)
        };
        grid.lines.push([&about[..], &bytes, &coding, &share, &[prediction]].concat());
    }
    let template = group.model_bytes - group.columns.iter().map(|column| column.model_bytes).sum::<u64>();
    for (name, place, bytes) in [("(names and literals)", 3, template), ("(framing)", 4, group.framing_bytes)]
    {
        let mut cells = [name, "", "", "", "", "", ""].map(String::from);
        cells[place] = count(bytes);
        grid.lines.push([&cells[..], &share(bytes, group.stored_bytes())].concat());
    }
    grid.write(out)
}

fn count(number: u64) -> String {
    HumanCount(number).to_string()
}

/// A percentage and a bar.
fn share(part: u64, whole: u64) -> [String; 2] {
    let share = part as f64 / whole.max(1) as f64;
    let eighths = (share * (8 * BAR_WIDTH) as f64).round() as usize;
    let tip = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8];
    [format!("{:.1}%", 100.0 * share), "█".repeat(eighths / 8) + tip]
}

/// Lines of aligned cells.
struct Grid {
    is_left: Vec<bool>,
    lines: Vec<Vec<String>>,
}

impl Grid {
    /// A heading that starts with `<` has its cells on the left.
    fn new(headings: &[&str]) -> Self {
        let line = headings.iter().map(|heading| heading.trim_start_matches('<').to_owned()).collect();
        Self { is_left: headings.iter().map(|heading| heading.starts_with('<')).collect(), lines: vec![line] }
    }

    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let width = |place: usize| {
            self.lines
                .iter()
                .filter_map(|line| line.get(place))
                .map(|cell| cell.chars().count())
                .max()
                .unwrap_or(0)
        };
        let widths: Vec<_> = (0..self.is_left.len()).map(width).collect();
        for line in &self.lines {
            let pad = |((cell, &width), &is_left): ((&String, &usize), &bool)| {
                if is_left { format!("{cell:width$}") } else { format!("{cell:>width$}") }
            };
            let cells: Vec<_> = line.iter().zip(&widths).zip(&self.is_left).map(pad).collect();
            writeln!(out, "{}", cells.join("  ").trim_end())?;
        }
        Ok(())
    }
}

/// The keys are a lasting promise: see `docs/queries.md`.
fn to_json(all: &Inspection) -> Value {
    let column = |column: &ColumnReport| {
        json!({
            "name": column.name,
            "type": column.spelling,
            "values": column.values,
            "bits_per_value": (column.bits_per_value() * 1e4).round() / 1e4,
            "model_bytes": column.model_bytes,
            "data_bytes": column.data_bytes,
            "cells": column.cells,
            "clusters": column.clusters,
            "given": column.given,
            "prediction": column.prediction,
        })
    };
    let group = |group: &SegmentGroup| {
        json!({
            "first_file": String::from_utf8_lossy(&group.first_file),
            "files": group.files,
            "codec": group.codec,
            "reason": group.reason,
            "segments": group.segments,
            "pages": group.pages,
            "rows": group.rows,
            "raw_bytes": group.raw_bytes,
            "stored_bytes": group.stored_bytes(),
            "model_bytes": group.model_bytes,
            "data_bytes": group.data_bytes,
            "framing_bytes": group.framing_bytes,
            "columns": group.columns.iter().map(column).collect::<Value>(),
        })
    };
    json!({
        "files": all.files,
        "content_bytes": all.content_bytes,
        "stored_bytes": all.stored_bytes(),
        "index_bytes": all.index_bytes,
        "revision": all.revision.to_string(),
        "groups": all.groups.iter().map(group).collect::<Value>(),
    })
}
