//! Decoding what is about to be written, as a reader will. A model's bytes are compared where they are coded; this
//! covers the rest: plain pages, heads, what queries take on trust, and the index.

use std::io;
use std::ops::Range;

use apar_format::container::entry::{Body, Entry};
use apar_format::container::head::{Codec, Head};
use apar_format::container::list::{self, NEXT_SECTION};
use apar_format::container::root::Root;
use apar_format::container::section::Place;
use apar_format::kernels::LANES;
use apar_format::layout::Layout;
use apar_format::query::FieldAudit;
use apar_format::read::Segment;
use apar_format::{Error, Result, zstd};
use rayon::prelude::*;

use super::codec::Coded;
use super::stretch::Stretch;

/// Sniffing a file of this name panics, in tests.
#[cfg(test)]
pub(super) const PANICKING_NAME: &[u8] = b"panics";

fn read_head(head: &[u8]) -> Result<Head, String> {
    Head::read(head, Place::default()).map_err(|error| error.to_string())
}

/// Checks a segment's head, and its pages if they are zstd frames.
pub(super) fn segment(stretch: &Stretch, coded: &Coded, head: &[u8]) -> Result<(), String> {
    let (head, pages) = (read_head(head)?, &coded.encoded.pages);
    let listed = head.pages.iter().map(|page| (page.bytes.len(), page.rows.len()));
    if (head.codec, &head.model) != (coded.codec, &coded.encoded.model)
        || !listed.eq(pages.iter().map(|page| (page.raw_len as usize, page.rows as usize)))
        || head.pages.last().map(|last| last.bytes.end) != Some(stretch.bytes.len())
    {
        return Err("a segment's head does not describe its pages".into());
    }
    if coded.codec != Codec::Zstd {
        return Ok(());
    }
    head.pages.par_iter().zip(pages).try_for_each_init(Vec::new, |decoded, (listed, page)| {
        decoded.clear();
        zstd::decompress(&page.payload, listed.bytes.len(), decoded).map_err(|error| error.to_string())?;
        if *decoded != stretch.bytes[listed.bytes.clone()] {
            return Err("a zstd page gives other bytes than the input".into());
        }
        Ok(())
    })
}

/// Checks that a table's counts of rows, and its fields, are those that its files' layouts find in the input.
pub(super) fn table(stretch: &Stretch, coded: &Coded) -> Result<(), String> {
    let layouts: Vec<_> = stretch.parts.iter().map(|part| part.shape.layout()).collect();
    if layouts.iter().all(|layout| *layout == Layout::Bytes) {
        return Ok(());
    }
    let segment = Segment::new(read_head(&Head::write(coded.codec, &coded.encoded))?);
    let rows = find_rows(stretch, &layouts, &segment.head, &coded.part_rows)?;
    let files: Vec<_> = layouts.iter().zip(coded.part_rows.iter().map(|&rows| rows as usize)).collect();
    let audit =
        FieldAudit::new(&segment, &stretch.bytes, &rows, &files).map_err(|error| error.to_string())?;
    let Some(audit) = audit else { return Ok(()) };
    let pages = coded.encoded.pages.iter().map(|page| page.payload.as_slice()).enumerate();
    let doubtful: Vec<_> =
        pages.collect::<Vec<_>>().into_par_iter().filter(|&(page, _)| !audit.is_evident(page)).collect();
    let checked = doubtful
        .par_chunks(LANES)
        .try_for_each_init(Default::default, |scratch, pages| audit.check(pages, scratch));
    checked.map_err(|error| error.to_string())
}

/// Where each row lies, if the pages and the parts have as many as they say.
fn find_rows(
    stretch: &Stretch,
    layouts: &[Layout],
    head: &Head,
    part_rows: &[u32],
) -> Result<Vec<Range<u32>>, String> {
    let pages_start_records = !layouts.iter().any(Layout::pages_split_rows);
    let mut page_starts =
        head.pages.iter().filter(|page| !page.rows.is_empty()).map(|page| page.bytes.start).peekable();
    let (mut rows, mut start) = (Vec::with_capacity(head.pages.last().map_or(0, |last| last.rows.end)), 0);
    for record in stretch.records() {
        while let Some(page_start) = page_starts.next_if(|&page_start| page_start < record.end) {
            if pages_start_records && page_start != start {
                return Err(format!("a page with rows starts inside a record, at byte {page_start}"));
            }
        }
        if record.is_row {
            rows.push(start as u32..record.end as u32);
        }
        start = record.end;
    }
    let page_ends = head.pages.iter().map(|page| (page.bytes.end, page.rows.end));
    let part_ends = stretch.parts.iter().zip(part_rows).map(|(part, &rows)| (part.range.end, rows as usize));
    for (end, stated) in page_ends.chain(part_ends) {
        let found = rows.partition_point(|row| (row.start as usize) < end);
        if found != stated {
            return Err(format!("{found} rows start before byte {end}, and the table counts {stated}"));
        }
    }
    Ok(rows)
}

/// Checks that a list gives its entries back. `next_section` is as for [`list::read`].
pub(super) fn list(payload: &[u8], next_section: Option<u64>, entries: &[Entry]) -> Result<()> {
    let mut decoded = list::read(payload, next_section).map_err(|_| faulty_index())?;
    for (decoded, entry) in decoded.iter_mut().zip(entries) {
        let (Body::File(decoded), Some(content)) = (&mut decoded.body, entry.content()) else { continue };
        let places = decoded.extents.iter_mut().filter_map(|extent| extent.segment.as_mut());
        places
            .filter(|place| Some(place.offset) == next_section)
            .for_each(|place| place.offset = NEXT_SECTION);
        // A layout that is over its limit is left out on purpose.
        if decoded.layout == Layout::Bytes && list::stored_layout(content).is_empty() {
            (decoded.layout, decoded.notes) = (content.layout.clone(), content.notes.clone());
        }
    }
    if decoded == entries { Ok(()) } else { Err(faulty_index()) }
}

pub(super) fn root(payload: &[u8], root: &Root) -> Result<()> {
    if Root::read(payload).is_ok_and(|decoded| decoded == *root) { Ok(()) } else { Err(faulty_index()) }
}

fn faulty_index() -> Error {
    io::Error::other("the index does not decode to what was packed, which is a bug in apar").into()
}

#[cfg(test)]
mod tests {
    use apar_format::Attributes;

    use super::*;
    use crate::level::Level;
    use crate::plan::zstd::{compress, compress_index};
    use crate::write::groups::{Groups, Member};
    use crate::write::stretch::Part;
    use crate::write::{Writer, codec};

    fn stretch_of(name: &str, bytes: &[u8]) -> Stretch {
        let (mut groups, shape) = (Groups::default(), crate::tests::sniff_whole(name, bytes));
        groups
            .push(Member::whole(Part::whole(name.as_bytes().into(), 0, shape, bytes.len()), bytes.to_vec()));
        groups.drain_all().remove(0)
    }

    fn table_of(name: &str, header: &str, row: impl Fn(u32, u32) -> String) -> (Stretch, Coded) {
        let mut random = fastrand::Rng::with_seed(1);
        let rows: String = (0..60_000).map(|_| row(random.u32(100..999), random.u32(100..999))).collect();
        let stretch = stretch_of(name, [header, &rows].concat().as_bytes());
        let (coded, mismatches) = codec::encode(&stretch, Level::Fast.into());
        assert_eq!((coded.codec, mismatches), (Codec::Table, Vec::new()));
        (stretch, coded)
    }

    #[test]
    fn a_zstd_page_of_other_bytes_is_caught() {
        let stretch = stretch_of("a", &[0; 5000]);
        let mut coded = codec::encode(&stretch, Level::Fast.into()).0;
        let check = |coded: &Coded| segment(&stretch, coded, &Head::write(coded.codec, &coded.encoded));
        assert_eq!(check(&coded), Ok(()));
        coded.encoded.pages[0].payload = compress(&[1; 5000], 1);
        assert!(check(&coded).unwrap_err().contains("other bytes"));
    }

    #[test]
    fn a_miscounted_row_is_caught() {
        let (stretch, mut coded) = table_of("a.csv", "a,b\n", |a, b| format!("{a},{b}\n"));
        coded.part_rows[0] -= 1;
        assert!(table(&stretch, &coded).unwrap_err().contains("rows start before"));
        coded.part_rows[0] += 1;
        coded.encoded.pages[0].rows -= 1;
        assert!(table(&stretch, &coded).unwrap_err().contains("rows start before"));
    }

    #[test]
    fn a_field_that_the_layout_finds_elsewhere_is_caught() {
        let csv = table_of("a.csv", "a,b\n", |a, b| format!("{a},{b}\n"));
        let json = table_of("a.jsonl", "", |a, b| format!("{{\"a\":{a},\"b\":{b}}}\n"));
        for (mut stretch, coded) in [csv, json] {
            // The table stays as it is, and the text's last row gets its comma a byte sooner.
            let comma = memchr::memrchr(b',', &stretch.bytes).unwrap();
            stretch.bytes[comma - 1] = b',';
            assert!(table(&stretch, &coded).unwrap_err().contains("field"));
        }
    }

    #[test]
    fn a_list_of_other_entries_is_caught() {
        let folder = |name: &[u8]| [Entry::new(name.into(), Attributes::default(), 0, Body::Directory)];
        let payload = list::write(&folder(b"a"), compress_index).unwrap();
        assert!(list(&payload, None, &folder(b"a")).is_ok() && list(&payload, None, &folder(b"b")).is_err());
    }

    #[test]
    fn a_panic_in_sniffing_is_counted() {
        for len in [10, 9 << 20] {
            let mut writer = Writer::new(Vec::new(), &Default::default()).unwrap();
            writer.add_bytes(PANICKING_NAME, Attributes::default(), &vec![b'x'; len]).unwrap();
            assert_eq!(writer.finish().unwrap().mismatches, 1);
        }
    }
}
