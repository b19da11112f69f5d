//! Packing gzip, zip and tar files by their content, and following a recipe.

use apar::{Attributes, PackOptions, Reader, VerifyOptions, Writer};
use apar_deflate::{Parser, Run, Tuning, rebuild, write_recipe};

use crate::{Target, tables};

#[path = "../../../crates/apar/tests/archive/containers/samples.rs"]
mod samples;

/// An input is a file to pack.
pub(crate) const MEMBERS: Target = Target { name: "members", check: check_packing, seeds: containers };
/// An input is a bare stream. Unlike one in a container, it has no checksum to stop it early.
pub(crate) const STREAM: Target = Target { name: "deflate-stream", check: check_stream, seeds: streams };
/// An input is two bytes of decoded length, and a recipe for [`content`].
pub(crate) const RECIPE: Target = Target { name: "deflate-recipe", check: check_recipe, seeds: recipes };

const RUN_LEN: usize = 3000;
const MOST_RUNS: usize = 20;

fn content() -> Vec<u8> {
    tables::delimited(1, 30)
}

fn check_packing(input: &[u8]) -> bool {
    let (mut archive, mut options) = (Vec::new(), PackOptions::default());
    options.threads = 1;
    let mut writer = Writer::new(&mut archive, &options).unwrap();
    writer.add_bytes("file", Attributes::default(), input).unwrap();
    assert_eq!(writer.finish().unwrap().mismatches, 0);
    let (reader, mut options) = (Reader::new(archive).unwrap(), VerifyOptions::default());
    options.threads = 1;
    reader.verify(&options).unwrap();
    assert!(reader.read("file").unwrap() == input);
    reader.members().unwrap().next().is_some()
}

pub(crate) fn containers() -> Vec<Vec<u8>> {
    use samples::{gzip, tar, zip};
    let (content, inner) = (content(), gzip(b"a line\n"));
    let held: [(&str, &[u8]); 2] = [("a.csv", &content), ("b.npy", &inner)];
    vec![gzip(&content), inner.repeat(3), zip(&held), tar(&held), gzip(&tar(&[("c.zip", &zip(&held))]))]
}

fn runs(stream: &[u8]) -> Vec<Run> {
    let (mut parser, mut runs) = (Parser::new(stream), Vec::new());
    while let Some(mut run) = parser.next_run(RUN_LEN).ok().filter(|_| runs.len() < MOST_RUNS) {
        run.tuning = if runs.is_empty() { Tuning::default().adapted_to(&run) } else { Tuning::default() };
        runs.push(run);
    }
    runs
}

fn check_stream(input: &[u8]) -> bool {
    let (runs, mut rebuilt) = (runs(input), Vec::new());
    let content: Vec<u8> = runs.iter().flat_map(Run::content).copied().collect();
    let len = runs.iter().map(|run| run.bytes().len()).sum();
    rebuild(&write_recipe(&runs).unwrap(), &content, len, &mut rebuilt).unwrap();
    assert!(rebuilt == input[..len]);
    !runs.is_empty()
}

fn streams() -> Vec<Vec<u8>> {
    (0..10).map(|level| miniz_oxide::deflate::compress_to_vec(&content(), level)).collect()
}

fn check_recipe(input: &[u8]) -> bool {
    let Some((&len, recipe)) = input.split_first_chunk() else { return false };
    let (len, mut rebuilt) = (u16::from_le_bytes(len).into(), Vec::new());
    let is_sound = rebuild(recipe, &content(), len, &mut rebuilt).is_ok();
    assert!(!is_sound || rebuilt.len() == len);
    is_sound
}

fn recipes() -> Vec<Vec<u8>> {
    let recipe = |stream: Vec<u8>| {
        let run = Parser::new(&stream[..]).next_run(1 << 20).unwrap();
        [&(stream.len() as u16).to_le_bytes()[..], &write_recipe(&[run]).unwrap()].concat()
    };
    streams().into_iter().map(recipe).collect()
}
