//! Choosing the codec of a stretch: columns, one of the plain codecs, or none.

use apar_format::Revision;
use apar_format::container::head::{Codec, Encoded, EncodedPage};
use apar_format::container::section;
use apar_format::layout::Record;
use apar_format::limits::{MAX_PAGES, MAX_PAYLOAD};

use super::estimate::Survey;
use super::stretch::{Paging, Stretch, rows_before};
use super::{guarded, plain};
use crate::level::{Level, Settings};
use crate::plan::{self, Uncoded};
use crate::split::{self, Source};

/// Any length would do as well for the size, and short pages are quick to read and check.
const STORED_PAGE_LEN: usize = 256 << 10;

/// A coded stretch. The pages of a stored one have no payload, as that is the stretch itself.
pub(super) struct Coded {
    pub(super) codec: Codec,
    pub(super) encoded: Encoded,
    /// The rows that start before the end of each part.
    pub(super) part_rows: Vec<u32>,
}

impl Coded {
    pub(super) fn new(codec: Codec, model: Vec<u8>, payloads: Vec<Vec<u8>>, paging: Paging) -> Self {
        let mut last = (0, 0);
        let page = |(payload, next): (Vec<u8>, (usize, u32))| {
            let (start, rows_before) = std::mem::replace(&mut last, next);
            EncodedPage { payload, raw_len: (next.0 - start) as u32, rows: next.1 - rows_before }
        };
        let pages =
            payloads.into_iter().zip(paging.ends.into_iter().zip(paging.page_rows)).map(page).collect();
        Self { codec, encoded: Encoded { model, pages }, part_rows: paging.part_rows }
    }

    /// What it takes in the archive, to within a few bytes for each page's line in the directory.
    pub(super) fn size(&self) -> usize {
        let len = |page: &EncodedPage| {
            if self.codec == Codec::Stored { page.raw_len as usize } else { page.payload.len() }
        };
        self.encoded.model.len()
            + self.encoded.pages.iter().map(|page| len(page) + section::OVERHEAD + 8).sum::<usize>()
    }
}

/// The smallest coding of a stretch so far, and the reasons of any that failed to give its bytes back.
#[derive(Default)]
pub(super) struct Contest {
    best: Option<Coded>,
    mismatches: Vec<String>,
}

impl Contest {
    /// Keeps a coding if it is smaller than all before, and gives its size.
    pub(super) fn enter(&mut self, attempt: impl FnOnce() -> Attempt) -> Option<usize> {
        let coded = guarded(attempt).flatten().map_err(|reason| self.mismatches.push(reason)).ok()??;
        let size = coded.size();
        if size < self.size() {
            self.best = Some(coded);
        }
        Some(size)
    }

    /// The size to beat.
    pub(super) fn size(&self) -> usize {
        self.best.as_ref().map_or(usize::MAX, Coded::size)
    }
}

/// Codes a stretch, and lists the reasons of any models that failed to give its bytes back.
pub(super) fn encode(stretch: &Stretch, settings: Settings) -> (Coded, Vec<String>) {
    choose(stretch, settings, as_table)
}

/// A coding of a stretch, nothing if the codec has none to offer, or why it did not give the bytes back.
type Attempt = Result<Option<Coded>, String>;

fn choose(
    stretch: &Stretch,
    settings: Settings,
    as_table: fn(&Stretch, Settings) -> Attempt,
) -> (Coded, Vec<String>) {
    let level = settings.level;
    let survey = || Survey::of(&stretch.bytes, stretch.has_columns, level);
    let (table, survey) = rayon::join(|| guarded(|| as_table(stretch, settings)).flatten(), survey);
    let mut contest = Contest::default();
    contest.enter(|| table);
    // The best level tries all that the default does, or it could come out larger.
    if level == Level::Best {
        contest.enter(|| as_table(stretch, Settings { level: Level::Default, ..settings }));
    }
    let is_hopeless = survey.is_incompressible
        && (level < Level::Best || stretch.parts.iter().all(|part| part.shape.is_compressed()));
    if !is_hopeless && contest.size() > survey.floor(level) {
        let zstd_size = plain::try_zstd(&mut contest, stretch, level.min(Level::Default));
        if level == Level::Best {
            plain::try_slow_codecs(&mut contest, stretch, zstd_size, settings);
        }
    }
    let best = contest.best.filter(|best| best.size() < stretch.bytes.len() + section::OVERHEAD + 8);
    (best.unwrap_or_else(|| as_stored(stretch)), contest.mismatches)
}

pub(super) fn as_stored(stretch: &Stretch) -> Coded {
    let paging = stretch.paginate(STORED_PAGE_LEN);
    Coded::new(Codec::Stored, Vec::new(), vec![Vec::new(); paging.ends.len()], paging)
}

fn as_table(stretch: &Stretch, settings: Settings) -> Attempt {
    if !stretch.has_columns {
        return Ok(None);
    }
    let parts = stretch.parts.iter();
    let sources: Vec<_> = parts
        .map(|part| Source { shape: &part.shape, range: part.range.clone(), file_offset: part.file_offset })
        .collect();
    let Ok(table) = split::split(&stretch.bytes, &sources, settings) else { return Ok(None) };
    let records = table.record_ends.iter().zip(&table.starts_row);
    let records = records.map(|(&end, &is_row)| Record { end: end as usize, is_row });
    let known_rows = (!table.starts_row.is_empty()).then(|| rows_before(records, &stretch.part_ends()));
    let mut encoded = match plan::encode_table(table, &stretch.bytes, settings) {
        Ok(encoded) => encoded,
        Err(Uncoded::Mismatch(reason)) => return Err(reason),
        // Without lists, any record fits a page.
        Err(Uncoded::OverLimit) if settings.revision > Revision::V1_0 => {
            return as_table(stretch, Settings { revision: Revision::V1_0, ..settings });
        }
        Err(Uncoded::OverLimit) => return Ok(None),
    };
    let fits = |page: &EncodedPage| page.raw_len > 0 && page.payload.len() <= MAX_PAYLOAD;
    if encoded.pages.len() > MAX_PAGES || !encoded.pages.iter().all(fits) {
        return Ok(None);
    }
    let part_rows = known_rows.unwrap_or_else(|| count_rows(stretch, &mut encoded.pages));
    let coded = Coded { codec: Codec::Table, encoded, part_rows };
    super::check::table(stretch, &coded)?;
    Ok(Some(coded))
}

/// For a table whose records are not its files' rows: sets each page's rows, and gives those of the parts.
fn count_rows(stretch: &Stretch, pages: &mut [EncodedPage]) -> Vec<u32> {
    let ends = pages.iter().scan(0, |end, page| {
        *end += page.raw_len as usize;
        Some(*end)
    });
    let (page_ends, part_ends): (Vec<_>, _) = (ends.collect(), stretch.part_ends());
    let mut places = [&page_ends[..], &part_ends].concat();
    places.sort_unstable();
    let counts = rows_before(stretch.records(), &places);
    let before = |end: usize| counts[places.partition_point(|&place| place < end)];
    for (page, &end) in pages.iter_mut().zip(&page_ends) {
        let start = end - page.raw_len as usize;
        page.rows = before(end) - if start == 0 { 0 } else { before(start) };
    }
    part_ends.into_iter().map(before).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::write::groups::{Groups, Member};
    use crate::write::stretch::Part;

    #[test]
    fn a_mismatch_or_a_panic_falls_back_to_zstd() {
        let (mut groups, bytes) = (Groups::default(), b"a,b\n1,2\n".repeat(1000));
        let shape = crate::tests::sniff_whole("a.csv", &bytes);
        groups.push(Member::whole(Part::whole(b"a.csv"[..].into(), 0, shape, bytes.len()), bytes));
        let stretch = &groups.drain_all()[0];
        let (coded, mismatches) = choose(stretch, Level::Default.into(), |_, _| Err("other bytes".into()));
        assert_eq!((coded.codec, mismatches), (Codec::Zstd, vec!["other bytes".into()]));
        let (coded, mismatches) = choose(stretch, Level::Default.into(), |_, _| panic!("a bug"));
        assert_eq!((coded.codec, mismatches), (Codec::Zstd, vec!["a panic: a bug".into()]));
    }
}
