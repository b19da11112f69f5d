//! Lists of entries: the pages of the index, and the copies among the segments that salvage relies on.
//! Like fields lie together, as that is what compresses.

use super::entry::{Attributes, Body, Content, Entry, Extent, Timestamp};
use super::fields::{Compress, FieldReader, FieldWriter, unpack};
use super::section::Place;
use crate::error::{Error, Result, within_limit};
use crate::layout;
use crate::limits::{MAX_ENTRIES, MAX_EXTENTS, MAX_LAYOUT_LEN, MAX_NAME_LEN, MAX_NAMES_LEN, MAX_SEGMENT_LEN};
use crate::name::{self};

/// In place of a segment's offset: its head comes right after this list.
pub const NEXT_SECTION: u64 = 0;

const FILE: u64 = 0;
const SPARSE_FILE: u64 = 1;
const DIRECTORY: u64 = 2;
const SYMLINK: u64 = 3;
const BEGUN: u64 = 4;

/// The `entries` must be in order of name.
pub fn write(entries: &[Entry], compress: Compress) -> Result<Vec<u8>> {
    let mut fields = FieldWriter::default();
    fields.put(entries.len());
    write_names(&mut fields, entries.iter().map(Entry::name));
    fields.put_each(entries.iter().map(|entry| match &entry.body {
        Body::File(content) if content.is_sparse => SPARSE_FILE,
        Body::File(_) => FILE,
        Body::Directory => DIRECTORY,
        Body::Symlink(_) => SYMLINK,
        Body::Begun => BEGUN,
    }));
    fields.put_each(entries.iter().map(Entry::mode));
    let times = || entries.iter().map(Entry::modified);
    fields.put_each(differences(times().map(Timestamp::seconds)));
    fields.put_each(differences(times().map(|time| time.nanoseconds().into())));
    fields.put_each(entries.iter().filter_map(Entry::link_target));
    let files = || entries.iter().filter_map(|entry| Some((entry, entry.content()?)));
    fields.put_each(files().map(|(entry, _)| entry.link_group));
    fields.put_each(files().map(|(_, content)| stored_layout(content)));
    fields.put_each(files().map(|(_, content)| content.extents.len()));
    write_extents(&mut fields, &files().flat_map(|(_, content)| &content.extents).collect::<Vec<_>>())?;
    fields.put_each(files().map(|(_, content)| content.crc.to_le_bytes()));
    fields.pack(compress)
}

/// Nothing for a layout that is over its limit, whose file then has no rows.
pub fn stored_layout(content: &Content) -> Vec<u8> {
    let layout = postcard::to_allocvec(&content.layout).map(|layout| [&layout[..], &content.notes].concat());
    layout.ok().filter(|layout| layout.len() <= MAX_LAYOUT_LEN).unwrap_or_default()
}

/// `next_section` is where a list among the segments ends; a page of the index has none.
pub fn read(payload: &[u8], next_section: Option<u64>) -> Result<Vec<Entry>> {
    let fields = unpack(payload)?;
    let mut fields = FieldReader(&fields);
    let count = fields.count("a list's number of entries", MAX_ENTRIES)?;
    let mut entries = Vec::with_capacity(count);
    for name in read_names(&mut fields, count)? {
        let body = match fields.take()? {
            FILE => Body::File(Content::default()),
            SPARSE_FILE => Body::File(Content { is_sparse: true, ..Content::default() }),
            DIRECTORY => Body::Directory,
            SYMLINK => Body::Symlink(Box::default()),
            BEGUN if next_section.is_some() => Body::Begun,
            BEGUN => {
                return Err(Error::corrupt(format!("the index holds '{}' unfinished", name::escape(&name))));
            }
            other => return Err(Error::unsupported(format!("an entry of kind {other}"))),
        };
        entries.push(Entry { name: name.into(), attributes: Attributes::default(), link_group: 0, body });
    }
    read_attributes(&mut fields, &mut entries)?;
    for entry in &mut entries {
        if let Body::Symlink(target) = &mut entry.body {
            *target = fields.bytes("the length of a link's target", MAX_NAME_LEN)?.into();
            if target.is_empty() || target.contains(&0) {
                let target = name::escape(target);
                return Err(Error::corrupt(format!(
                    "the link target '{target}' is empty or holds a zero byte"
                )));
            }
        }
    }
    let mut contents = Vec::new();
    for Entry { body, link_group, .. } in &mut entries {
        if let Body::File(content) = body {
            *link_group = fields.take()?;
            contents.push(content);
        }
    }
    read_contents(&mut fields, &mut contents, next_section)?;
    fields.finish().map(|()| entries)
}

fn differences(values: impl Iterator<Item = i64>) -> impl Iterator<Item = i64> {
    values.scan(0, |last, value| Some(value.wrapping_sub(std::mem::replace(last, value))))
}

/// How much each name shares with the one before, and then the rest of each, ended by a zero byte.
pub(super) fn write_names<'a>(fields: &mut FieldWriter, names: impl Iterator<Item = &'a [u8]>) {
    let (mut last, mut rests): (&[u8], _) = (&[], Vec::new());
    for name in names {
        let shared = last.iter().zip(name).take_while(|(a, b)| a == b).count();
        fields.put(shared);
        rests.extend(&name[shared..]);
        rests.push(0);
        last = name;
    }
    fields.0.extend(rests);
}

/// Only safe names in strictly rising order pass, so nothing later has to distrust them.
pub(super) fn read_names(fields: &mut FieldReader, count: usize) -> Result<Vec<Vec<u8>>> {
    let shared = (0..count).map(|_| fields.take::<u64>()).collect::<Result<Vec<_>>>()?;
    let (mut names, mut total_len) = (Vec::<Vec<u8>>::new(), 0);
    for shared in shared {
        let last = names.last().map_or(&[][..], Vec::as_slice);
        let start = usize::try_from(shared).ok().and_then(|shared| last.get(..shared));
        let Some(start) = start else {
            return Err(Error::corrupt(format!(
                "a name shares {shared} bytes with one that has {}",
                last.len()
            )));
        };
        let end = memchr::memchr(0, fields.0).ok_or_else(|| Error::corrupt("a name has no end"))?;
        total_len += within_limit("a name's length", (start.len() + end) as u64, MAX_NAME_LEN)?;
        within_limit("the length of a section's names", total_len as u64, MAX_NAMES_LEN)?;
        let name = [start, &fields.0[..end]].concat();
        fields.0 = &fields.0[end + 1..];
        let disorder = (name.as_slice() <= last).then_some("is a duplicate or out of order");
        if let Some(fault) = name::fault(&name).or(disorder) {
            return Err(Error::corrupt(format!("the name '{}' {fault}", name::escape(&name))));
        }
        names.push(name);
    }
    Ok(names)
}

fn read_attributes(fields: &mut FieldReader, entries: &mut [Entry]) -> Result<()> {
    for entry in &mut *entries {
        entry.attributes.mode = match fields.take::<u64>()? {
            mode @ ..=0o7777 => mode as u32,
            mode => return Err(Error::corrupt(format!("the mode {mode:#o} has more than twelve bits"))),
        };
    }
    let mut sums = || -> Result<Vec<i64>> {
        let mut sum = 0i64;
        let next = |_| fields.take().map(|step| sum.wrapping_add(step)).inspect(|&next| sum = next);
        (0..entries.len()).map(next).collect()
    };
    let times = sums()?.into_iter().zip(sums()?);
    for (entry, (seconds, nanoseconds)) in entries.iter_mut().zip(times) {
        let time =
            u32::try_from(nanoseconds).ok().and_then(|nanoseconds| Timestamp::new(seconds, nanoseconds));
        entry.attributes.modified =
            time.ok_or_else(|| Error::corrupt(format!("a time has {nanoseconds} nanoseconds")))?;
    }
    Ok(())
}

fn read_contents(fields: &mut FieldReader, contents: &mut [&mut Content], next: Option<u64>) -> Result<()> {
    for content in &mut *contents {
        // A layout from a later version only means that this one cannot find the file's rows.
        let (layout, notes) =
            layout::stored::take(fields.bytes("a layout's length", MAX_LAYOUT_LEN)?).unwrap_or_default();
        (content.layout, content.notes) = (layout, notes.into());
    }
    const WHAT: &str = "a list's number of extents";
    let counts = contents.iter().map(|_| fields.count(WHAT, MAX_EXTENTS)).collect::<Result<Vec<_>>>()?;
    let total = within_limit(WHAT, counts.iter().map(|&count| count as u64).sum(), MAX_EXTENTS)?;
    let mut extents = read_extents(fields, total, next)?.into_iter();
    for (content, count) in contents.iter_mut().zip(counts) {
        content.extents = extents.by_ref().take(count).collect();
        let add = |size: i64, extent: &Extent| size.checked_add_unsigned(extent.len);
        let size = content.extents.iter().try_fold(0, add);
        content.size = size.ok_or_else(|| Error::corrupt("a file is longer than any can be"))? as u64;
        content.crc = u32::from_le_bytes(fields.take()?);
        if !content.is_sparse && content.extents.iter().any(|extent| extent.segment.is_none()) {
            return Err(Error::corrupt("a file that is not sparse has a hole"));
        }
    }
    Ok(())
}

/// Where the last extent in a segment ended, in bytes and in rows. The next most often starts there.
type Ends = Vec<(i64, i64)>;

pub(super) fn write_extents(fields: &mut FieldWriter, extents: &[&Extent]) -> Result<()> {
    within_limit("a file's number of extents", extents.len() as u64, MAX_EXTENTS)?;
    let mut segments: Vec<Place> = extents.iter().filter_map(|extent| extent.segment).collect();
    segments.sort_unstable();
    segments.dedup();
    fields.put(segments.len());
    let steps = differences(segments.iter().map(|place| place.offset as i64));
    fields.put_each(steps.zip(&segments).map(|(step, place)| (step as u64, place.payload_len)));
    let number = |extent: &Extent| segments.partition_point(|&place| Some(place) <= extent.segment);
    let mut ends: Ends = vec![(0, 0); segments.len() + 1];
    for extent in extents {
        let (number, offset, row) = (number(extent), i64::from(extent.offset), i64::from(extent.first_row));
        fields.put(number);
        if number > 0 {
            fields.put((offset - ends[number].0, row - ends[number].1));
            ends[number] = (offset + extent.len as i64, row + i64::from(extent.rows));
        }
    }
    fields.put_each(extents.iter().map(|extent| extent.len));
    fields.put_each(extents.iter().map(|extent| extent.rows));
    Ok(())
}

pub(super) fn read_extents(
    fields: &mut FieldReader,
    count: usize,
    next_section: Option<u64>,
) -> Result<Vec<Extent>> {
    let no_head = || Error::corrupt("the index has a segment at offset 0");
    let (mut segments, mut offset) = (vec![None], 0u64);
    for _ in 0..fields.count("a list's number of segments", MAX_EXTENTS)? {
        offset = offset.saturating_add(fields.take()?);
        let start = if offset == NEXT_SECTION { next_section.ok_or_else(no_head)? } else { offset };
        segments.push(Some(Place::new(start, fields.take()?)?));
    }
    let start = |_| -> Result<(usize, (i64, i64))> {
        let number = usize::try_from(fields.take::<u64>()?).unwrap_or(usize::MAX);
        Ok((number, if number > 0 { fields.take()? } else { (0, 0) }))
    };
    let starts = (0..count).map(start).collect::<Result<Vec<_>>>()?;
    let lens = (0..count).map(|_| fields.take::<u64>()).collect::<Result<Vec<_>>>()?;
    let mut ends: Ends = vec![(0, 0); segments.len()];
    let extent = |((number, (byte_step, row_step)), len): ((usize, (i64, i64)), u64)| {
        let segment = *segments.get(number).ok_or_else(|| Error::missing("segment", number as u64))?;
        let rows = fields.take::<u64>()?;
        let (offset, row) =
            (ends[number].0.saturating_add(byte_step), ends[number].1.saturating_add(row_step));
        if len == 0 || rows > len || !(0..=offset).contains(&row) || (number == 0 && rows > 0) {
            let detail = format!(
                "an extent cannot have {len} bytes from byte {offset} and {rows} rows from row {row}"
            );
            return Err(Error::corrupt(detail));
        }
        if number > 0 {
            let end = within_limit("an extent's end", len.saturating_add(offset as u64), MAX_SEGMENT_LEN)?;
            ends[number] = (end as i64, row + rows as i64);
        }
        Ok(Extent { segment, offset: offset as u32, len, first_row: row as u32, rows: rows as u32 })
    };
    starts.into_iter().zip(lens).map(extent).collect()
}
