//! The classes of run length.
//!
//! Run lengths are near geometric with an unknown ratio, so the classes are Said's min-max partition over
//! geometric sources.

/// How many offset bits follow each class. The last class has none, and lasts to the end of the page.
pub(super) const RUN_EXTRA_BITS: [u8; RUN_CLASSES] = [0, 0, 0, 0, 1, 1, 3, 3, 3, 5, 6, 7, 8, 9, 10, 11, 0];

pub const RUN_CLASSES: usize = 17;

/// The class of a run that lasts to the end of the page.
pub const ENDLESS_RUN: usize = RUN_CLASSES - 1;

/// The longest run that a class with an end holds.
pub const MAX_RUN: u32 = 4096;

/// The shortest run of each class.
pub(super) const RUN_STARTS: [u32; RUN_CLASSES] = {
    let mut starts = [1 << 30; RUN_CLASSES];
    let (mut class, mut start) = (0, 1);
    while class < ENDLESS_RUN {
        starts[class] = start;
        start += 1 << RUN_EXTRA_BITS[class];
        class += 1;
    }
    assert!(start == MAX_RUN + 1);
    starts
};

const CLASS_OF_RUN: [u8; MAX_RUN as usize + 1] = {
    let mut classes = [0; MAX_RUN as usize + 1];
    let (mut run, mut class) = (1, 0);
    while run <= MAX_RUN {
        if class + 1 < ENDLESS_RUN && run == RUN_STARTS[class + 1] {
            class += 1;
        }
        classes[run as usize] = class as u8;
        run += 1;
    }
    classes
};

/// The class, offset and offset width of a run of 1 to [`MAX_RUN`] symbols.
#[inline]
pub fn classify_run(run: u32) -> (usize, u32, u32) {
    let class = usize::from(CLASS_OF_RUN[run as usize]);
    (class, run - RUN_STARTS[class], RUN_EXTRA_BITS[class].into())
}

#[cfg(test)]
mod tests {
    use apar_codes::grouping::{Index, min_max};

    use super::*;

    #[test]
    fn the_classes_are_the_min_max_partition_over_geometric_sources() {
        let geometric = |ratio: f64| std::iter::successors(Some(1.0), move |weight| Some(weight * ratio));
        let sources = [0.5, 0.75, 0.9, 0.95, 0.98, 0.99, 0.997, 0.999]
            .map(|ratio| geometric(ratio).take(MAX_RUN as usize).collect::<Vec<f64>>());
        let sizes: Vec<usize> = RUN_EXTRA_BITS[..ENDLESS_RUN].iter().map(|bits| 1 << bits).collect();
        assert_eq!(min_max(&sources, ENDLESS_RUN, Index::PowerOfTwo).unwrap(), sizes);
    }
}
