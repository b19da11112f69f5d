//! Quick looks at a sample of values, to choose their form and guess their size.

use apar_codes::alphabet::count_pairs;
use apar_codes::entropy_bits;
use apar_format::text::joined::Form;
use apar_format::values::Strings;

use super::joining::{Joining, Slice, shared_len};
use crate::plan::zstd::compress_block;

/// The sample is this many runs of consecutive values, of about [`RUN_BYTES`] each.
const RUNS: usize = 8;
const RUN_BYTES: usize = 2048;

/// In unsorted values, shorter prefixes match by chance, and sharing them only costs the next byte its context.
const CHANCE_PREFIX: usize = 3;

/// Sharing prefixes is worth a try if it saves a byte for each so many values.
const VALUES_PER_SHARED_BYTE: usize = 4;

/// What a code's header spends on a byte that occurs in a context.
const BITS_PER_PAIR: f64 = 6.0;

fn sample(values: &Strings) -> Vec<Slice<'_>> {
    let (count, size) = (values.len(), values.bytes.len() + values.len());
    if size <= RUNS * RUN_BYTES {
        return vec![Slice::new(values, 0..count)];
    }
    let run = (count * RUN_BYTES / size).max(2);
    let starts = (0..count).step_by((count / RUNS).max(run));
    starts.map(|start| Slice::new(values, start..count.min(start + run))).collect()
}

/// The ways of joining that may suit the sample, of which there is at least one.
fn candidates(values: &Strings, sample: &[Slice]) -> Vec<Joining> {
    let is_fixed = Slice::new(values, 0..values.len()).has_one_length();
    let form = if is_fixed { Form::Fixed } else { Form::Terminated };
    let mut candidates = vec![Joining { form, least_shared: 1 }];
    let (mut pairs, mut short, mut long) = (0, 0, 0);
    for (before, value) in sample.iter().flat_map(|run| run.iter().zip(run.iter().skip(1))) {
        pairs += 1;
        match shared_len(before, value) {
            shared if shared > CHANCE_PREFIX || before == value => long += shared,
            shared => short += shared,
        }
    }
    for (shared, least_shared) in [(short, 1), (long, CHANCE_PREFIX + 1)] {
        if shared * VALUES_PER_SHARED_BYTE > pairs {
            candidates.push(Joining { form: Form::Prefixed, least_shared });
        }
    }
    candidates
}

/// The bytes that all `values` would take, judging by the sample.
fn size_with(values: &Strings, sample: &[Slice], joining: Joining) -> usize {
    let text = sample.iter().map(|run| run.join(joining).1).collect::<Vec<_>>().concat();
    let sampled: usize = sample.iter().flat_map(|run| run.iter()).map(|value| value.len() + 1).sum();
    let scale = (values.bytes.len() + values.len()) as f64 / sampled.max(1) as f64;
    if text.len() < super::effort::MIN_ZSTD {
        return (text.len() as f64 * scale) as usize;
    }
    let symbols: Vec<u16> = text.iter().map(|&byte| byte.into()).collect();
    let pairs = count_pairs(&[symbols], 256);
    let contexts = pairs.chunk_by(|a, b| a.first == b.first);
    let data: f64 = contexts.map(|pairs| entropy_bits(pairs.iter().map(|pair| pair.count.into()))).sum();
    let modelled = (data + BITS_PER_PAIR * pairs.len() as f64) / 8.0;
    (modelled.min(compress_block(&text, 1).len().min(text.len()) as f64) * scale) as usize
}

/// The ways of joining `values` that are worth trying, likeliest first.
pub(super) fn joinings(values: &Strings) -> Vec<Joining> {
    let sample = sample(values);
    let mut candidates = candidates(values, &sample);
    candidates.sort_by_cached_key(|&joining| size_with(values, &sample, joining));
    candidates
}

/// Roughly the bytes that `values` take when coded, from at most about 16 KiB of them.
pub(crate) fn estimate_strings(values: &Strings) -> usize {
    let sample = sample(values);
    let sizes = candidates(values, &sample).into_iter().map(|joining| size_with(values, &sample, joining));
    sizes.min().unwrap_or(0)
}
