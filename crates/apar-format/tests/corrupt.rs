//! An error for a corrupt archive says where the fault lies, and what was found there.

use std::fs;
use std::path::{Path, PathBuf};

use apar_format::read::Segment;
use apar_format::{Archive, EntryKind, Error, Result};

fn invalid_vectors() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../testdata/vectors/invalid")
}

fn read_every_file(path: &Path) -> Result<()> {
    let archive = Archive::new(fs::read(path)?)?;
    for entry in archive.entries() {
        let entry = entry?;
        if entry.kind() == EntryKind::File {
            archive.open_entry(entry.name())?.copy_range(.., &mut std::io::sink())?;
        }
    }
    Ok(())
}

#[test]
fn errors_give_the_section_and_the_value() {
    for (rule, expected) in [
        (
            "header.checksum",
            "its header fails its checksum: it gives b6963588, not the stated 00000000 (at byte 0)",
        ),
        ("footer.root-astray", "its footer leads to byte 96, where no root is (at byte 120)"),
        ("footer.root-is-head", "a section has type H and 5 bytes, not R and 5 (at byte 16)"),
        (
            "checksum.page",
            "a section fails its checksum: it gives 55de0d8d, not the stated 55de0d6c (at byte 33)",
        ),
        (
            "checksum.content",
            "the file's content fails its checksum: it gives 363a3020, not the stated 363a3021",
        ),
        ("field.root-spare", "1 bytes follow a section's last field (at byte 95)"),
        ("entry.mode", "the mode 0o10000 has more than twelve bits (at byte 16)"),
        ("entry.zero-in-target", r"the link target 'a\x00b' is empty or holds a zero byte (at byte 16)"),
        ("extent.segment", "segment 2 does not exist (at byte 51)"),
        ("extent.beyond", "an entry reaches to byte 7, past the end of its segment (at byte 16)"),
        ("code.symbol", "a code has symbol 34, in an alphabet of 34 (at byte 16)"),
        ("depends.cycle", "column 0 depends on itself (at byte 16)"),
        ("block.lead", "a value shares 2 bytes with one that has 1 (at byte 16)"),
        ("block.stored-longer", "a stored text has 7 bytes, not 6 (at byte 43)"),
        ("cut.text-stream", "a text's symbols take 11 bytes, and its stream has 10 (at byte 50)"),
    ] {
        let error = read_every_file(&invalid_vectors().join(format!("{rule}.apar"))).unwrap_err();
        assert_eq!(error.to_string(), format!("the archive is corrupt: {expected}"));
    }
}

#[test]
fn only_a_fault_in_a_whole_files_content_has_no_offset() {
    let mut located = 0;
    for path in fs::read_dir(invalid_vectors()).unwrap().map(|entry| entry.unwrap().path()) {
        let Err(Error::Corrupt { detail, offset, .. }) = read_every_file(&path) else { continue };
        assert_eq!(
            offset.is_none(),
            detail.starts_with("the file's content"),
            "{}: {detail}",
            path.display()
        );
        located += usize::from(offset.is_some());
    }
    assert!(located > 150, "{located}");
}

/// Four pages are decoded in lockstep, by reads and by queries alike.
#[test]
fn a_fault_is_traced_to_its_page() {
    const NAME: &str = "data/delimited/long.csv";
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../testdata/released/1.0/default.apar");
    let mut bytes = fs::read(path).unwrap();
    let sound = Archive::new(bytes.clone()).unwrap();
    let head = sound.entry(NAME).unwrap().content().unwrap().extents[0].segment.unwrap();
    let page = Segment::read(sound.sections(), head).unwrap().head.pages[2].place;

    // Zeros replace what follows the marker, the type and the length, and get a right checksum.
    let section = &mut bytes[page.offset as usize..page.end() as usize];
    let (checked, checksum) = section.split_last_chunk_mut().unwrap();
    checked[8..].fill(0);
    *checksum = crc32fast::hash(checked).wrapping_add(page.offset as u32).to_le_bytes();

    let archive = Archive::new(bytes).unwrap();
    let query = archive.open_table(NAME).unwrap().copy_rows(.., Some(&[1]), &mut std::io::sink());
    for error in [archive.read(NAME).unwrap_err(), query.unwrap_err()] {
        assert!(matches!(error, Error::Corrupt { offset, .. } if offset == Some(page.offset)), "{error}");
    }
}

#[test]
fn a_header_that_starts_above_its_end_is_no_fault() {
    let bytes = fs::read(invalid_vectors().join("../valid/header-backwards.apar")).unwrap();
    let table = Archive::new(bytes).unwrap().open_table("csv").unwrap();
    assert_eq!(table.column_names().unwrap(), ["0", "1"]);
}
