//! The codecs that need no columns: zstd, the text model and LZMA, and which of them are worth running.

use apar_format::Revision;
use apar_format::container::head::Codec;
use apar_format::kernels::LANES;
use apar_format::limits::MAX_TEXT_PAGE_LEN;
use apar_format::text::TextModel;
use rayon::prelude::*;

use super::codec::{Coded, Contest};
use super::reach::page_len;
use super::stretch::Stretch;
use crate::level::{Level, Settings};
use crate::plan::text::encode_text;
use crate::plan::{lzma, zstd};

/// The best level's text model is not expected below this share of the default level's.
const BEST_TEXT_FLOOR: f64 = 0.82;

/// LZMA decodes several times slower than any other codec, so it must save one byte in so many.
const LZMA_MARGIN: usize = 200;

/// To judge what LZMA would gain over zstd, both are run on so many pieces of this length.
const PROBES: usize = 2;
const PROBE_LEN: usize = 64 << 10;

/// Enters zstd at a level, and gives its size.
pub(super) fn try_zstd(contest: &mut Contest, stretch: &Stretch, level: Level) -> usize {
    let coded = in_pages(stretch, Codec::Zstd, page_len(&stretch.bytes, level), |page| {
        zstd::compress_page(page, level)
    });
    let size = coded.size();
    contest.enter(|| Ok(Some(coded)));
    size
}

/// Enters those of the best level's slow codecs that may win. `zstd_size` is that of the default level.
pub(super) fn try_slow_codecs(
    contest: &mut Contest,
    stretch: &Stretch,

    zstd_size: usize,
    settings: Settings,
) {
    // A long input gives LZMA more to choose from than a probe does, and may treble its lead.
    let lead = lzma_over_zstd(&stretch.bytes);
    let (likely_size, floor) = (zstd_size as f64 * lead, zstd_size as f64 * lead.powi(3));
    if stretch.is_mostly_text()
        && let Some(size) = contest.enter(|| as_text(stretch, Level::Default).map(Some))
        && size as f64 * BEST_TEXT_FLOOR < likely_size.min(contest.size() as f64)
    {
        contest.enter(|| as_text(stretch, Level::Best).map(Some));
    }
    if contest.size() as f64 <= floor && stretch.bytes.len() > PROBES * PROBE_LEN {
        return;
    }
    if settings.revision == Revision::V1_0 {
        try_zstd(contest, stretch, Level::Best);
        return;
    }
    let to_beat = contest.size() - contest.size() / LZMA_MARGIN;
    contest.enter(|| {
        let coded = in_pages(stretch, Codec::Lzma, page_len(&stretch.bytes, Level::Best), lzma::compress);
        (coded.size() < to_beat).then(|| check_lzma(stretch, coded)).transpose()
    });
}

/// LZMA's size as a share of zstd's, on a few pieces.
fn lzma_over_zstd(bytes: &[u8]) -> f64 {
    let sizes = |share: &[u8]| {
        let probe = super::estimate::middle(share, PROBE_LEN);
        (lzma::compress(probe).len(), zstd::compress_page(probe, Level::Default).len())
    };
    let shares = bytes.par_chunks(bytes.len().div_ceil(PROBES).max(PROBE_LEN));
    let (lzma_size, zstd_size) = shares.map(sizes).reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
    (lzma_size as f64 / zstd_size as f64).min(1.0)
}

fn page_bytes<'a>(stretch: &'a Stretch, ends: &[usize]) -> Vec<&'a [u8]> {
    [0].iter().chain(ends).zip(ends).map(|(&start, &end)| &stretch.bytes[start..end]).collect()
}

fn in_pages(
    stretch: &Stretch,
    codec: Codec,
    page_len: usize,
    compress: impl Fn(&[u8]) -> Vec<u8> + Send + Sync,
) -> Coded {
    let paging = stretch.paginate(page_len);
    let payloads = page_bytes(stretch, &paging.ends).into_par_iter().map(compress).collect();
    Coded::new(codec, Vec::new(), payloads, paging)
}

fn check_lzma(stretch: &Stretch, coded: Coded) -> Result<Coded, String> {
    let (mut rest, mut decoded) = (stretch.bytes.as_slice(), Vec::new());
    for page in &coded.encoded.pages {
        decoded.clear();
        apar_format::lzma::decompress(&page.payload, page.raw_len as usize, &mut decoded)
            .map_err(|error| error.to_string())?;
        if rest.split_off(..decoded.len()) != Some(&decoded) {
            return Err("an LZMA page gives other bytes than the input".into());
        }
    }
    Ok(coded)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::split::Shape;
    use crate::write::codec::encode;
    use crate::write::groups::{Groups, Member};
    use crate::write::stretch::Part;

    fn stretch_of(files: Vec<Vec<u8>>) -> Stretch {
        let mut groups = Groups::default();
        for (content, bytes) in files.into_iter().enumerate() {
            groups.push(Member::whole(
                Part::whole(b"file"[..].into(), content, Shape::Binary, bytes.len()),
                bytes,
            ));
        }
        let mut stretches = groups.drain_all();
        assert_eq!(stretches.len(), 1);
        stretches.remove(0)
    }

    fn coded(stretch: &Stretch, level: Level, revision: Revision) -> Coded {
        let (coded, mismatches) = encode(stretch, Settings { revision, ..level.into() });
        assert_eq!(mismatches, [""; 0]);
        coded
    }

    /// Copies of some noise, each with a few bytes changed.
    fn variants(len: usize, count: usize) -> Vec<Vec<u8>> {
        let mut random = fastrand::Rng::with_seed(1);
        let original: Vec<u8> = (0..len).map(|_| random.u8(..64)).collect();
        let variant = |_| {
            let mut bytes = original.clone();
            (0..len / 500).for_each(|_| bytes[random.usize(..len)] = random.u8(..64));
            bytes
        };
        (0..count).map(variant).collect()
    }

    #[test]
    fn the_best_level_uses_lzma_only_for_readers_that_know_it() {
        let stretch = stretch_of(variants(2000, 50));
        let [old, new] =
            [Revision::V1_0, Revision::V1_1].map(|revision| coded(&stretch, Level::Best, revision));
        assert_eq!((old.codec, new.codec), (Codec::Zstd, Codec::Lzma));
        assert!(new.size() < old.size());
        assert_eq!(coded(&stretch, Level::Default, Revision::V1_1).codec, Codec::Zstd);
    }

    #[test]
    fn like_files_share_a_page_that_is_the_same_on_any_number_of_threads() {
        let len = 1_100_000;
        let stretch = stretch_of(variants(len, 4));
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| coded(&stretch, Level::Default, Revision::LATEST))
        });
        assert!(one.size() < len);
        assert!(one.encoded.pages[0].payload == three.encoded.pages[0].payload);
    }
}
