//! Binary records and arrays, as a header describes them or as their content shows: see `docs/binary.md`.

mod columns;
mod description;
mod formats;
mod guess;
mod numbers;
mod passages;
mod runs;

use apar_format::layout::Layout;
use description::Description;
pub(super) use numbers::Scalar;
use runs::Run;

use super::shape::{Declined, FileStart, Source, Splitter, stable_hash};
use crate::level::{Level, Settings};
use crate::table::Table;

/// A value takes 8 bytes of memory however narrow it is in the file, so segments are limited by values too.
const SEGMENT_VALUES: usize = 1 << 22;
/// A field of text takes the memory of one more value for each so many of its bytes.
const TEXT_BYTES_PER_VALUE: usize = 16;
/// Records must make up one part in this many of a segment. The rest is coded as text, which suits it less than zstd.
const LEAST_PART: usize = 3;
/// With fewer bytes of records, a model of a file's own costs more than it saves beside other files in zstd.
const MIN_RECORD_BYTES: u64 = 1024;

#[derive(Clone, Debug)]
pub(crate) struct Array {
    /// As far as the file's start shows it.
    description: Description,
    size: u64,
}

impl Splitter for Array {
    fn sniff(file: FileStart) -> Result<Self, Declined> {
        let description = formats::describe(file.head, file.size).ok_or(Declined::Unlike)?;
        let is_all_seen = file.size == file.head.len() as u64;
        match description.known_len() {
            Some(0) if is_all_seen => {
                Err(Declined::Because("its header describes no records of at most 1 MiB"))
            }
            Some(len) if is_all_seen && len < MIN_RECORD_BYTES && len < file.size / 2 => {
                Err(Declined::Because("it is mostly a header"))
            }
            _ => Ok(Self { description, size: file.size }),
        }
    }

    fn split(&self, bytes: &[u8], sources: &[Source], settings: Settings) -> Result<Table, Declined> {
        let (mut all, mut runs) = (Description::default(), Vec::new());
        for source in sources {
            let (array, own): (&Self, _) = (source.shape()?, &bytes[source.range.clone()]);
            // Later headers of a file, such as TIFF's, may lie beyond the start that was sniffed.
            let sees_more = source.file_offset == 0 && own.len() > FileStart::HEAD_LEN;
            let fuller = sees_more.then(|| formats::describe(own, array.size)).flatten();
            let description = fuller.as_ref().unwrap_or(&array.description);
            let numbers: Vec<_> =
                description.elements.iter().map(|element| all.number(element.clone())).collect();
            let described = description.runs(own, source.file_offset).into_iter();
            runs.extend(described.filter_map(|run| {
                Some(Run { element: numbers[run.element]?, start: source.range.start + run.start, ..run })
            }));
        }
        split_runs(bytes, all, runs, settings)
    }

    fn layout(&self) -> Layout {
        Layout::Bytes
    }

    fn group_key(&self) -> Option<u64> {
        Some(stable_hash(&self.description.elements))
    }

    fn width(&self) -> Option<usize> {
        self.description.elements.iter().map(|element| element.properties.len()).max()
    }

    fn values_per_byte(&self) -> Option<f64> {
        // An array of floats may get a second column for each, and one of any numbers derived columns.
        let is_table = |element: &description::Element| columns::list_len(element) == 1;
        let density = |element: &description::Element| {
            let len = element.fixed_len()?;
            let values = element.properties.len() * if is_table(element) { 1 } else { 2 };
            Some(((1 + values + len / TEXT_BYTES_PER_VALUE) as f64 / len as f64).min(1.0))
        };
        let is_described = self.description.known_len().is_some_and(|len| len > self.size / 2);
        let mut densities = self.description.elements.iter().map(density);
        densities.try_fold(0.0, |most: f64, density| Some(most.max(density?))).filter(|_| is_described)
    }

    fn cut(&self, bytes: &[u8], file_offset: u64, want: usize) -> Option<usize> {
        let want = want.min(bytes.len().checked_sub(1)?);
        let mut values_left = SEGMENT_VALUES;
        for run in self.description.runs(bytes, file_offset).into_iter().take_while(|run| run.start < want) {
            let element = &self.description.elements[run.element];
            let room = ((want - run.start) / run.len).min(values_left / element.properties.len());
            if room < run.count {
                // Whole lines keep the next segment's rows in their places.
                let lines = room - room % columns::list_len(element);
                let count = if lines > 0 { lines } else { room.max(usize::from(run.start == 0)) };
                return Some(Run { count, ..run }.end()).filter(|&end| end < bytes.len());
            }
            values_left -= run.count * element.properties.len();
        }
        Some(want)
    }
}

/// A binary file whose format is unknown, but whose bytes have a period.
#[derive(Clone, Debug)]
pub(crate) struct Periodic {
    /// Of the record that fills most of the file's start.
    record_len: Option<usize>,
}

impl Splitter for Periodic {
    fn sniff(file: FileStart) -> Result<Self, Declined> {
        let record_len = file.is_binary().then(|| guess::usual_period(file.head)).flatten();
        let is_container = file.size > file.head.len() as u64 && formats::holds_arrays(file.head);
        (record_len.is_some() || is_container).then_some(Self { record_len }).ok_or(Declined::Unlike)
    }

    fn split(&self, bytes: &[u8], _: &[Source], settings: Settings) -> Result<Table, Declined> {
        split_runs(bytes, Description::default(), Vec::new(), settings)
    }

    fn layout(&self) -> Layout {
        Layout::Bytes
    }

    fn group_key(&self) -> Option<u64> {
        Some(stable_hash(self.record_len))
    }

    fn cut(&self, _: &[u8], _: u64, want: usize) -> Option<usize> {
        Some(want)
    }
}

/// Makes a table of the records in `described`, and of any that the bytes between them seem to hold.
fn split_runs(
    bytes: &[u8],
    mut description: Description,
    described: Vec<Run>,
    settings: Settings,
) -> Result<Table, Declined> {
    let (mut runs, mut at) = (Vec::with_capacity(described.len()), 0);
    for run in described {
        guess::add_runs(bytes, at..run.start, &mut description, &mut runs);
        runs.push(run);
        at = run.end();
    }
    guess::add_runs(bytes, at..bytes.len(), &mut description, &mut runs);
    if runs.iter().map(|run| run.count * run.len).sum::<usize>() <= bytes.len() / LEAST_PART {
        return Err(Declined::Because("most of it lies outside its records"));
    }
    if settings.level > Level::Fast {
        runs = passages::sort(bytes, &mut description.elements, runs);
    }
    columns::table(bytes, &description.elements, &runs, settings.revision)
}
