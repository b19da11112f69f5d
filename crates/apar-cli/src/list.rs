//! `apar list`

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use apar::{Entries, Entry, EntryKind, Reader, escape};
use indicatif::HumanCount;
use jiff::tz::TimeZone;
use serde::Serialize;

use crate::failure::Outcome;

const EXAMPLES: &str = "\
Examples:
  apar list data.apar
  apar list data.apar --members
  apar list data.apar --json | jq -r '.[] | select(.size > 1e6) | .name'";

/// List an archive's entries, with their modes, sizes and times
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct List {
    /// The archive
    archive: PathBuf,
    /// Print a JSON array, with one entry on each line
    #[arg(long)]
    json: bool,
    /// Also list the files inside the gzip, zip and tar files that were packed by their content
    #[arg(long)]
    members: bool,
}

impl List {
    pub fn run(self) -> Outcome {
        let reader = Reader::open(&self.archive)?;
        let entries = merged(reader.entries(), self.members.then(|| reader.members()).transpose()?);
        let mut out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
        if self.json {
            write!(out, "[")?;
            for (number, entry) in entries.enumerate() {
                let (entry, is_member) = entry?;
                write!(out, "{}\n  ", if number == 0 { "" } else { "," })?;
                write_json(&mut out, &Json { member: is_member, ..Json::of(&entry) })?;
            }
            writeln!(out, "\n]")?;
        } else {
            let zone = TimeZone::system();
            for entry in entries {
                write_line(&mut out, &entry?.0, &zone)?;
            }
        }
        Ok(out.flush()?)
    }
}

/// Both in one order of names, each with whether it is a member.
fn merged(entries: Entries, members: Option<Entries>) -> impl Iterator<Item = apar::Result<(Entry, bool)>> {
    let (mut entries, mut members) = (entries.peekable(), members.into_iter().flatten().peekable());
    std::iter::from_fn(move || {
        let is_member = match (entries.peek(), members.peek()) {
            (Some(Ok(entry)), Some(Ok(member))) => member.name() < entry.name(),
            (entry, member) => entry.is_none() || member.is_some_and(Result::is_err),
        };
        let next = if is_member { members.next() } else { entries.next() }?;
        Some(next.map(|entry| (entry, is_member)))
    })
}

fn write_json(out: &mut impl Write, entry: &Json) -> io::Result<()> {
    let json = serde_json::to_string(entry)?;
    // JSON lets the controls from DEL up stand as they are, but a terminal may obey them.
    let mut written = 0;
    for (at, control) in json.char_indices().filter(|(_, character)| character.is_control()) {
        write!(out, "{}\\u{:04x}", &json[written..at], u32::from(control))?;
        written = at + control.len_utf8();
    }
    out.write_all(&json.as_bytes()[written..])
}

fn write_line(out: &mut impl Write, entry: &Entry, zone: &TimeZone) -> io::Result<()> {
    let (size, seconds) = (HumanCount(entry.size()).to_string(), entry.modified().seconds());
    let time = match jiff::Timestamp::from_second(seconds) {
        Ok(time) => zone.to_datetime(time).strftime("%F %T").to_string(),
        Err(_) => format!("@{seconds}"),
    };
    write!(out, "{} {size:>14}  {time:19}  {}", mode_letters(entry), escape(entry.name()))?;
    match entry.link_target() {
        Some(target) => writeln!(out, " -> {}", escape(target)),
        None => writeln!(out),
    }
}

/// As `ls -l` shows a mode.
fn mode_letters(entry: &Entry) -> String {
    let has = |bit: usize| entry.mode() >> bit & 1 == 1;
    let letter =
        |(place, letter): (usize, char)| match (has(8 - place), place % 3 == 2 && has(11 - place / 3)) {
            (true, true) => ['s', 's', 't'][place / 3],
            (false, true) => ['S', 'S', 'T'][place / 3],
            (true, false) => letter,
            (false, false) => '-',
        };
    let kind = match entry.kind() {
        EntryKind::Directory => 'd',
        EntryKind::Symlink => 'l',
        _ => '-',
    };
    [kind].into_iter().chain("rwxrwxrwx".char_indices().map(letter)).collect()
}

/// The keys are a lasting promise: see `docs/cli.md`.
#[derive(Serialize)]
struct Json {
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    name_hex: Option<String>,
    kind: &'static str,
    size: u64,
    mode: u32,
    mtime: i64,
    mtime_nanos: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    crc32: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    link_group: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    target: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    target_hex: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    member: bool,
}

impl Json {
    fn of(entry: &Entry) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let hex = |bytes: &[u8]| {
            str::from_utf8(bytes).is_err().then(|| bytes.iter().map(|byte| format!("{byte:02x}")).collect())
        };
        Self {
            name: text(entry.name()),
            name_hex: hex(entry.name()),
            kind: match entry.kind() {
                EntryKind::Directory => "directory",
                EntryKind::Symlink => "symlink",
                _ => "file",
            },
            size: entry.size(),
            mode: entry.mode(),
            mtime: entry.modified().seconds(),
            mtime_nanos: entry.modified().nanoseconds(),
            crc32: entry.crc32(),
            link_group: entry.link_group(),
            target: entry.link_target().map(text),
            target_hex: entry.link_target().and_then(hex),
            member: false,
        }
    }
}
