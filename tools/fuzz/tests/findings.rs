//! Replays what fuzzing has found.
//!
//! A slow input is held to a bound on the memory that it asks for in all, which is the same on every run, unlike its
//! time. That bounds a decoder's work, as each step fills a part of a buffer.

use std::alloc::System;
use std::fs;
use std::path::Path;

use apar_fuzz::TARGETS;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

/// It counts every thread, so this file has only one test.
#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// The format lets a text model of a few bytes state learned strings whose text takes nearly this much.
const MAX_BYTES: usize = 16 << 20;

/// Some for each of a model's codes, and none for each symbol that is decoded.
const MAX_ALLOCATIONS: usize = 1_000;

#[test]
fn findings_stay_fixed_and_slow_ones_do_bounded_work() {
    let findings = Path::new(env!("CARGO_MANIFEST_DIR")).join("findings");
    let mut slow_inputs = 0;
    for folder in fs::read_dir(findings).unwrap().map(Result::unwrap) {
        let target = TARGETS.iter().find(|target| folder.file_name() == target.name).unwrap();
        for finding in fs::read_dir(folder.path()).unwrap().map(Result::unwrap) {
            println!("{}", finding.path().display());
            let input = fs::read(finding.path()).unwrap();
            let region = Region::new(ALLOCATOR);
            let is_reached = (target.check)(&input);
            let work = region.change();
            if finding.file_name().as_encoded_bytes().starts_with(b"slow-") {
                println!("{work:?}");
                assert!(is_reached && work.bytes_allocated <= MAX_BYTES);
                assert!(work.allocations + work.reallocations <= MAX_ALLOCATIONS);
                slow_inputs += 1;
            }
        }
    }
    assert!(slow_inputs > 0);
}
