//! What each fuzz target checks, and the inputs that it starts from.

#[path = "../../../crates/apar/src/split/shape_tests/binary_samples.rs"]
mod binary_samples;
mod container;
mod deflate;
mod guesses;
#[path = "../../../crates/apar/src/split/shape_tests/samples.rs"]
mod samples;
mod segments;
mod splitters;
mod tables;

/// One thing to fuzz.
#[derive(Clone, Copy)]
pub struct Target {
    /// Also the name of its folder under `findings/`.
    pub name: &'static str,
    /// Panics on a fault. Returns whether the input reached the code that this target is for.
    pub check: fn(&[u8]) -> bool,
    /// Generates sound inputs.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

/// Every target.
pub const TARGETS: [Target; 17] = [
    splitters::DELIMITED,
    splitters::FIXED,
    splitters::JSON,
    splitters::LINES,
    splitters::MARKUP,
    splitters::SQL,
    splitters::NPY,
    splitters::PLY,
    splitters::BINARY,
    guesses::GUESS,
    segments::TABLE,
    segments::TEXT,
    segments::LZMA,
    container::CONTAINER,
    deflate::MEMBERS,
    deflate::STREAM,
    deflate::RECIPE,
];

#[cfg(test)]
mod tests {
    use super::TARGETS;

    #[test]
    fn seeds_reach_their_targets() {
        for target in TARGETS {
            let seeds = (target.seeds)();
            let reached = seeds.iter().filter(|seed| (target.check)(seed)).count();
            assert!(reached * 4 > seeds.len() * 3, "{}: {reached} of {}", target.name, seeds.len());
        }
    }
}
