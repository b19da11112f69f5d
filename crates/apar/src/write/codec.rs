//! Choosing the codec of a stretch: columns, text, zstd, or none.

use apar_format::Revision;
use apar_format::container::head::{Codec, Encoded, EncodedPage};
use apar_format::container::section;
use apar_format::kernels::LANES;
use apar_format::layout::Record;
use apar_format::limits::{MAX_PAGES, MAX_PAYLOAD, MAX_TEXT_PAGE_LEN};
use apar_format::text::TextModel;
use rayon::prelude::*;

use super::estimate::{Estimate, Repeats, repeats};
use super::guarded;
use super::stretch::{Paging, Stretch, rows_before};
use crate::level::{Level, Settings};
use crate::plan::text::encode_text;
use crate::plan::zstd;
use crate::plan::{self, Uncoded};
use crate::split::{self, Source};

const STORED_PAGE_LEN: usize = 256 << 10;
const ZSTD_PAGE_LEN: usize = 1 << 20;
/// For data that repeats itself far apart. Such pages are slow to seek in, so they must save a fifth.
const LONG_ZSTD_PAGE_LEN: usize = 16 << 20;

/// Up to this length, running zstd costs little more than estimating it, and is exact.
const SHORT_STRETCH_LEN: usize = 64 << 10;

/// A coded stretch. The pages of a stored one have no payload, as that is the stretch itself.
pub(super) struct Coded {
    pub(super) codec: Codec,
    pub(super) encoded: Encoded,
    /// The rows that start before the end of each part.
    pub(super) part_rows: Vec<u32>,
}

impl Coded {
    fn new(codec: Codec, model: Vec<u8>, payloads: Vec<Vec<u8>>, paging: Paging) -> Self {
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
    fn size(&self) -> usize {
        let len = |page: &EncodedPage| {
            if self.codec == Codec::Stored { page.raw_len as usize } else { page.payload.len() }
        };
        self.encoded.model.len()
            + self.encoded.pages.iter().map(|page| len(page) + section::OVERHEAD + 8).sum::<usize>()
    }
}

/// The smaller of two, and the first if they are equal.
fn smaller(first: Option<Coded>, second: Option<Coded>) -> Option<Coded> {
    first.into_iter().chain(second).min_by_key(Coded::size)
}

/// Codes a stretch, and lists the reasons of any models that failed to give its bytes back.
pub(super) fn encode(stretch: &Stretch, settings: Settings) -> (Coded, Vec<String>) {
    choose(stretch, settings, as_table)
}

/// A model's coding of a stretch, nothing if it has none to offer, or why it did not give the bytes back.
type Attempt = Result<Option<Coded>, String>;

fn choose(
    stretch: &Stretch,
    settings: Settings,
    as_table: fn(&Stretch, Settings) -> Attempt,
) -> (Coded, Vec<String>) {
    let level = settings.level;
    let mut mismatches = Vec::new();
    let mut checked = |attempt: Result<Attempt, String>| {
        attempt.flatten().map_err(|reason| mismatches.push(reason)).ok().flatten()
    };
    let bytes = stretch.bytes.as_slice();
    let survey = || {
        let repeats = (bytes.len() > SHORT_STRETCH_LEN).then(|| repeats(bytes, ZSTD_PAGE_LEN))?;
        let probe_len = if level == Level::Fast { ZSTD_PAGE_LEN.min(bytes.len() / 8) } else { ZSTD_PAGE_LEN };
        Some((stretch.has_columns.then(|| Estimate::of(bytes, &repeats, probe_len)), repeats))
    };
    let (table, survey) = rayon::join(|| guarded(|| as_table(stretch, settings)), survey);
    let (estimate, repeats) = survey.unzip();
    let mut best = checked(table);
    // The best level tries all that the default does, or it could come out larger.
    let levels: &[Level] = if level == Level::Best { &[Level::Default, Level::Best] } else { &[level] };
    if level == Level::Best {
        best = smaller(
            best,
            checked(guarded(|| as_table(stretch, Settings { level: Level::Default, ..settings }))),
        );
    }
    let is_incompressible = repeats.as_ref().is_some_and(|repeats| repeats.is_incompressible(bytes))
        && (level < Level::Best || stretch.parts.iter().all(|part| part.shape.is_compressed()));
    let estimate = estimate.flatten();
    let could_lose = |best: &Option<Coded>, level: Level| match (best, &estimate) {
        _ if is_incompressible => false,
        (Some(best), Some(estimate)) => best.size() > estimate.floor(level),
        _ => true,
    };
    for &level in levels {
        if could_lose(&best, level) {
            best = smaller(
                best,
                Some(as_zstd(stretch, level, repeats.as_ref().is_some_and(Repeats::are_distant))),
            );
        }
    }
    if level == Level::Best && stretch.is_text() && could_lose(&best, level) {
        best = smaller(best, checked(guarded(|| as_text(stretch, level).map(Some))));
    }
    let best = best.filter(|best| best.size() < stretch.bytes.len() + section::OVERHEAD + 8);
    (best.unwrap_or_else(|| as_stored(stretch)), mismatches)
}

fn zstd_level(level: Level) -> i32 {
    match level {
        Level::Fast => 3,
        Level::Default => 9,
        Level::Best => 19,
    }
}

fn as_stored(stretch: &Stretch) -> Coded {
    let paging = stretch.paginate(STORED_PAGE_LEN);
    Coded::new(Codec::Stored, Vec::new(), vec![Vec::new(); paging.ends.len()], paging)
}

fn page_bytes<'a>(stretch: &'a Stretch, ends: &[usize]) -> Vec<&'a [u8]> {
    [0].iter().chain(ends).zip(ends).map(|(&start, &end)| &stretch.bytes[start..end]).collect()
}

fn as_zstd(stretch: &Stretch, level: Level, has_distant_repeats: bool) -> Coded {
    let in_pages = |most: usize| {
        let paging = stretch.paginate(most);
        let pages = page_bytes(stretch, &paging.ends).into_par_iter();
        Coded::new(
            Codec::Zstd,
            Vec::new(),
            pages.map(|page| zstd::compress(page, zstd_level(level))).collect(),
            paging,
        )
    };
    let (short, long) =
        rayon::join(|| in_pages(ZSTD_PAGE_LEN), || has_distant_repeats.then(|| in_pages(LONG_ZSTD_PAGE_LEN)));
    long.filter(|long| long.size() < short.size() / 5 * 4).unwrap_or(short)
}

fn as_text(stretch: &Stretch, level: Level) -> Result<Coded, String> {
    let paging = stretch.paginate(MAX_TEXT_PAGE_LEN);
    let (model, payloads) = encode_text(&stretch.bytes, &paging.ends, level);
    let (decoder, pages) =
        (TextModel::read(&model).map_err(|error| error.to_string())?, page_bytes(stretch, &paging.ends));
    let comes_back = |(payloads, pages): (&[Vec<u8>], &[&[u8]])| {
        let group: Vec<_> =
            payloads.iter().zip(pages).map(|(payload, page)| (&payload[..], page.len())).collect();
        let mut decoded = Vec::new();
        decoder.decode(&group, &mut decoded).is_ok() && decoded == pages.concat()
    };
    if payloads.len() != pages.len()
        || !payloads.par_chunks(LANES).zip(pages.par_chunks(LANES)).all(comes_back)
    {
        return Err("the text model spells other bytes than the input".into());
    }
    Ok(Coded::new(Codec::Text, model, payloads, paging))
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
    Ok(Some(Coded { codec: Codec::Table, encoded, part_rows }))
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

    #[test]
    fn a_mismatch_or_a_panic_falls_back_to_zstd() {
        let (mut groups, bytes) = (Groups::default(), b"a,b\n1,2\n".repeat(1000));
        let shape = crate::tests::sniff_whole("a.csv", &bytes).into();
        groups.push(Member { name: b"a.csv"[..].into(), content: 0, shape, bytes });
        let stretch = &groups.drain_all()[0];
        let (coded, mismatches) = choose(stretch, Level::Default.into(), |_, _| Err("other bytes".into()));
        assert_eq!((coded.codec, mismatches), (Codec::Zstd, vec!["other bytes".into()]));
        let (coded, mismatches) = choose(stretch, Level::Default.into(), |_, _| panic!("a bug"));
        assert_eq!((coded.codec, mismatches), (Codec::Zstd, vec!["a panic: a bug".into()]));
    }
}
