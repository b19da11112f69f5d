//! The whole reader. An input is an archive, whose section checksums are made right before it is read.

use std::io;

use apar::{Attributes, Level, PackOptions, Reader, VerifyOptions, Writer};

use crate::{Target, deflate, splitters, tables};

const MARKER: [u8; 3] = [0xa7, 0x9c, 0xe1];
/// A sound archive may hold terabytes of holes, which would only take time.
const MAX_CONTENT: u64 = 1 << 24;

pub(crate) const CONTAINER: Target = Target { name: "container", check, seeds };

fn check(input: &[u8]) -> bool {
    let archive = with_sound_checksums(input);
    let reader = Reader::new(archive.clone()).or_else(|_| Reader::salvage(archive));
    reader.map(|reader| read_all(&reader)).is_ok()
}

/// Goes from the last section to the first, as a damaged length can make one hold another.
fn with_sound_checksums(input: &[u8]) -> Vec<u8> {
    let mut archive = input.to_vec();
    for start in memchr::memmem::rfind_iter(input, &MARKER) {
        let Some(&len) = input.get(start + 4..).and_then(<[u8]>::first_chunk) else { continue };
        let end = start + 8 + u32::from_le_bytes(len) as usize;
        if end + 4 <= archive.len() {
            let check = crc32fast::hash(&archive[start..end]).wrapping_add(start as u32);
            archive[end..end + 4].copy_from_slice(&check.to_le_bytes());
        }
    }
    archive
}

/// Any error is a right answer to a damaged archive.
fn read_all(reader: &Reader) {
    let mut content: u64 = 0;
    let members = reader.members().into_iter().flatten();
    for entry in reader.entries().chain(members).map_while(Result::ok) {
        content = content.saturating_add(entry.size());
        if let Ok(mut file) = reader.open_entry(entry.name()) {
            let middle = entry.size() / 2;
            let _ = file.copy_range(middle..middle + 1000, &mut io::sink());
        }
        if entry.size() <= MAX_CONTENT {
            let _ = query(reader, entry.name());
        }
    }
    let _ = reader.entry("no such name");
    if content <= MAX_CONTENT {
        let mut options = VerifyOptions::default();
        options.threads = 1;
        let _ = reader.verify(&options);
    }
}

fn query(reader: &Reader, name: &[u8]) -> apar::Result<()> {
    let table = reader.open_table(name)?;
    let rows = table.row_count() / 2..table.row_count() / 2 + 50;
    table.copy_rows(rows.clone(), None, &mut io::sink())?;
    let ends = [table.column_names()?.len().saturating_sub(1), 0];
    table.copy_header(Some(&ends), &mut io::sink())?;
    table.copy_rows(rows.clone(), Some(&ends), &mut io::sink())?;
    table.batches(&table.schema()?, rows)?.try_for_each(|batch| batch.map(drop))
}

fn seeds() -> Vec<Vec<u8>> {
    let pack = |(index, file): (usize, Vec<u8>)| {
        let mut options = PackOptions::default();
        options.level = if index % 8 == 0 { Level::Best } else { Level::Default };
        let mut archive = Vec::new();
        let mut writer = Writer::new(&mut archive, &options).unwrap();
        let (prose, half) = (tables::prose(index as u64, 300), &file[..file.len() / 2]);
        let files =
            [("a/data", &file[..]), ("a/empty", b""), ("a/half", half), ("b", &prose), ("copy", &file)];
        for (name, bytes) in files.iter().take(1 + index % files.len()) {
            writer.add_bytes(name, Attributes::default(), bytes).unwrap();
        }
        writer.finish().unwrap();
        archive
    };
    splitters::files(120).into_iter().chain(deflate::containers()).enumerate().map(pack).collect()
}
