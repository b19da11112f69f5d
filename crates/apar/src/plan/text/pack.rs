//! Choosing the form and the coding of each block of values.

use apar_format::bits::BitWriter;
use apar_format::text::block::{BlockHead, Coding};
use apar_format::text::header::Header;
use apar_format::text::joined::{Form, TERMINATOR};
use apar_format::values::Strings;
use rayon::prelude::*;

use super::effort::{MIN_MODEL, MIN_ZSTD, TextEffort};
use super::joining::{Joining, Slice};
use super::survey::joinings;
use super::train::train;
use crate::level::Level;
use crate::plan::zstd::compress_block;

/// To see whether zstd may beat the model, it is tried on the starts of about this many texts.
const PROBES: usize = 4;
/// A shorter start shows too little of what zstd finds further on.
const MIN_PROBE: usize = 1 << 15;

/// A list spends about this many bytes on the length of its model.
const MODEL_LEN_BYTES: usize = 2;

/// How near zstd must come to the model, on a probe, to be run on every text.
struct Probing {
    /// A probe is this share of all the texts.
    share: usize,
    /// The greatest ratios of its size to the model's: at zstd's quickest level, and then at the real one.
    quick_margin: f64,
    margin: f64,
}

const USUAL_PROBING: Probing = Probing { share: 32, quick_margin: 1.3, margin: 1.1 };
const BEST_PROBING: Probing = Probing { share: 16, quick_margin: 1.5, margin: 1.15 };

pub(super) struct Block {
    pub(super) head: BlockHead,
    pub(super) payload: Vec<u8>,
}

pub(super) struct Packed {
    /// Empty unless a block uses it.
    pub(super) model: Vec<u8>,
    pub(super) blocks: Vec<Block>,
}

impl Packed {
    fn size(&self) -> usize {
        self.model.len() + self.blocks.iter().map(|block| block.payload.len()).sum::<usize>()
    }
}

/// Writes a list of strings as one block, with its model inside. `depth` counts the models that enclose it.
pub(super) fn write_list(writer: &mut BitWriter, strings: &Strings, level: Level, depth: usize) {
    writer.count(strings.len());
    if strings.is_empty() {
        return;
    }
    let packed = pack(strings, &[strings.len()], level, depth);
    let block = &packed.blocks[0];
    block.head.write(writer);
    if block.head.coding == Coding::Model {
        writer.blob(&packed.model);
    }
    if block.head.coding == Coding::Stored {
        writer.bytes(&block.payload)
    } else {
        writer.blob(&block.payload)
    }
}

pub(super) fn write_model(header: &Header, level: Level, depth: usize) -> Vec<u8> {
    header.write(depth, |writer, strings| write_list(writer, strings, level, depth + 1))
}

/// Like [`train`], with the model as it is stored.
pub(super) fn train_model(
    texts: &[&[u8]],
    terminator: Option<u8>,
    effort: &TextEffort,
) -> (Vec<u8>, Vec<Vec<u8>>) {
    let (header, streams) = train(texts, terminator, effort);
    (write_model(&header, effort.level, effort.depth), streams)
}

/// Codes the values up to each of `ends` as a block. `depth` counts the models that enclose them.
pub(super) fn pack(values: &Strings, ends: &[usize], level: Level, depth: usize) -> Packed {
    let starts = std::iter::once(&0).chain(ends);
    let slices: Vec<Slice> = starts.zip(ends).map(|(&start, &end)| Slice::new(values, start..end)).collect();
    let joinings = joinings(values);
    if level < Level::Best {
        return pack_as(&slices, joinings[0], level, depth);
    }
    let drafts =
        joinings.into_iter().map(|joining| (pack_as(&slices, joining, Level::Default, depth), joining));
    let (draft, joining) = drafts.min_by_key(|(draft, _)| draft.size()).expect("any values can be joined");
    std::cmp::min_by_key(draft, pack_as(&slices, joining, level, depth), Packed::size)
}

fn pack_as(slices: &[Slice], joining: Joining, level: Level, depth: usize) -> Packed {
    let (forms, texts): (Vec<Form>, Vec<Vec<u8>>) =
        slices.par_iter().map(|slice| slice.join(joining)).unzip();
    let texts: Vec<&[u8]> = texts.iter().map(Vec::as_slice).collect();
    let len = texts.iter().map(|text| text.len()).sum();
    let effort = TextEffort::new(level, len, depth);
    let terminator = (joining.form != Form::Fixed).then_some(TERMINATOR);
    // One block has nothing to share a model with, so zstd comes near it in far less time.
    let tries_model = len >= MIN_MODEL && (level > Level::Fast || slices.len() > 1);
    let (mut model, streams) =
        if tries_model { train_model(&texts, terminator, &effort) } else { Default::default() };
    let tries_zstd = streams.is_empty() || zstd_may_win(&texts, &model, &streams, &effort);

    let without_model = |&text: &&[u8]| {
        let frame = (tries_zstd && text.len() >= MIN_ZSTD).then(|| compress_block(text, effort.zstd_level));
        frame.filter(|frame| frame.len() < text.len())
    };
    let frames: Vec<Option<Vec<u8>>> = texts.par_iter().map(without_model).collect();
    let plain_sizes =
        || frames.iter().zip(&texts).map(|(frame, text)| frame.as_ref().map_or(text.len(), Vec::len));
    let saved: usize =
        plain_sizes().zip(&streams).map(|(plain, stream)| plain.saturating_sub(stream.len())).sum();
    if saved <= model.len() + MODEL_LEN_BYTES {
        model.clear();
    }
    let mut streams = streams.into_iter().filter(|_| !model.is_empty());
    let block = |((form, text), frame): ((Form, &[u8]), Option<Vec<u8>>)| {
        let (coding, payload) = match (streams.next(), frame) {
            (Some(stream), frame) if stream.len() < frame.as_ref().map_or(text.len(), Vec::len) => {
                (Coding::Model, stream)
            }
            (_, Some(frame)) => (Coding::Zstd, frame),
            (_, None) => (Coding::Stored, text.to_vec()),
        };
        Block { head: BlockHead { form, coding, text_len: text.len() }, payload }
    };
    let blocks = forms.into_iter().zip(texts).zip(frames).map(block).collect();
    Packed { model, blocks }
}

/// Whether zstd comes near the model on some text. A quick level rules most texts out.
fn zstd_may_win(texts: &[&[u8]], model: &[u8], streams: &[Vec<u8>], effort: &TextEffort) -> bool {
    let len: usize = texts.iter().map(|text| text.len()).sum();
    let Probing { share, quick_margin, margin } =
        if effort.level == Level::Best { BEST_PROBING } else { USUAL_PROBING };
    let probe_len = MIN_PROBE.max(len / share);
    let comes_near = |(text, stream): (&&[u8], &Vec<u8>)| {
        let probe = &text[..text.len().min(probe_len)];
        let model_rate = stream.len() as f64 / text.len() as f64 + model.len() as f64 / len as f64;
        let ratio = |level| compress_block(probe, level).len() as f64 / (model_rate * probe.len() as f64);
        let quick = ratio(1);
        quick < margin || quick < quick_margin && ratio(effort.zstd_level) < margin
    };
    texts.iter().zip(streams).step_by(PROBES.max(texts.len() / PROBES)).any(comes_near)
}
