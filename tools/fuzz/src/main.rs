//! Runs the target that `APAR_FUZZ_TARGET` names under libFuzzer. `tools/fuzz/run` builds and starts it.

#![no_main]

use std::sync::LazyLock;
use std::{env, fs, path};

use apar_fuzz::{TARGETS, Target};
use libfuzzer_sys::{Corpus, fuzz_target};

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let name = env::var("APAR_FUZZ_TARGET").unwrap_or_default();
    let target = TARGETS.iter().find(|target| target.name == name);
    target.unwrap_or_else(|| panic!("the targets are {:?}", TARGETS.map(|target| target.name)))
});

fn prepare() {
    // On one thread, an input always takes the same path.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    if let Some(folder) = env::var_os("APAR_FUZZ_SEEDS") {
        for (index, seed) in (TARGET.seeds)().iter().enumerate() {
            fs::write(path::Path::new(&folder).join(format!("seed-{index}")), seed).unwrap();
        }
    }
}

fuzz_target!(init: prepare(), |input: &[u8]| -> Corpus {
    if (TARGET.check)(input) { Corpus::Keep } else { Corpus::Reject }
});
