use std::ops::Range;

use apar_codes::partition::{Cell, Cost, MAX_CELL_WIDTH, exact, greedy, merged, total_bits};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;

use crate::{all_runs, assert_close, least};

#[derive(Debug, Clone)]
struct Sample {
    values: Vec<i64>,
    counts: Vec<u64>,
}

impl Sample {
    fn width(&self, run: &Range<usize>) -> u128 {
        u128::from(self.values[run.end - 1].abs_diff(self.values[run.start])) + 1
    }

    /// The codewords of a cell, and offsets of the given length.
    fn data_bits(&self, run: &Range<usize>, offset: f64) -> f64 {
        let sum = |counts: &[u64]| counts.iter().map(|&count| count as f64).sum::<f64>();
        let count = sum(&self.counts[run.clone()]);
        let is_allowed = self.width(run) <= MAX_CELL_WIDTH.into();
        if is_allowed { count * ((sum(&self.counts) / count).log2() + offset) } else { f64::INFINITY }
    }

    fn paper_bits(&self, run: &Range<usize>) -> f64 {
        self.data_bits(run, (self.width(run) as f64).log2())
    }

    fn header_bits(&self, run: &Range<usize>) -> f64 {
        let width = self.width(run);
        let short_codes = width.next_power_of_two() - width;
        let offset = f64::from(width.next_power_of_two().ilog2()) - short_codes as f64 / width as f64;
        let gap =
            run.start.checked_sub(1).map_or(1, |last| self.values[run.start].abs_diff(self.values[last]));
        self.data_bits(run, offset) + f64::from(2 * (gap.ilog2() + width.ilog2()))
    }

    /// What whole bits add to a cell's codewords, trying every length.
    fn rounding_bits(&self, run: &Range<usize>) -> f64 {
        let [count, total] =
            [&self.counts[run.clone()], &self.counts].map(|counts| counts.iter().sum::<u64>() as f64);
        let priced = |length| count * f64::from(length) + (total / 2f64.powi(length) - count) / 2f64.ln();
        least((0..24).map(priced)) - count * (total / count).log2()
    }

    /// The paper's cubic recursion, with a layer for each number of cells.
    fn layered(&self, cell: impl Fn(&Range<usize>) -> f64, table: impl Fn(f64) -> f64) -> f64 {
        let len = self.values.len();
        let cells: Vec<Vec<f64>> =
            (0..=len).map(|end| (0..end).map(|start| cell(&(start..end))).collect()).collect();
        let mut layer = vec![0.0];
        least((1..=len).map(|count| {
            layer = cells.iter().map(|cells| least(cells.iter().zip(&layer).map(|(a, b)| a + b))).collect();
            layer[len] + table(count as f64)
        }))
    }

    /// Also checks that the cells are a partition.
    fn bits(
        &self,
        cost: &Cost,
        method: impl Fn(&[i64], &[u64], &Cost) -> apar_codes::Result<Vec<Cell>>,
    ) -> f64 {
        total_bits(&self.values, &self.counts, cost, &method(&self.values, &self.counts, cost).unwrap())
            .unwrap()
    }
}

fn sample(len: Range<usize>) -> impl Strategy<Value = Sample> {
    let of_any_size = (any::<i64>(), 0..64).prop_map(|(value, shift)| value >> shift);
    let pairs = prop_oneof![
        btree_map(-200..200i64, 1..40u64, len.clone()),
        btree_map(-9_000..9_000i64, prop_oneof![1..3u64, 1..2_000u64], len.clone()),
        btree_map(of_any_size, 1..9u64, len),
    ];
    pairs.prop_map(|pairs| {
        let (values, counts) = pairs.into_iter().unzip();
        Sample { values, counts }
    })
}

fn paper_table(value_bits: u8) -> impl Fn(f64) -> f64 {
    move |cells| cells * (cells.log2() + f64::from(value_bits))
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn exact_agrees_with_brute_force(sample in sample(1..10), price in 0u8..33) {
        let brute_force = |cell: &dyn Fn(&Range<usize>) -> f64, table: &dyn Fn(f64) -> f64| {
            least(all_runs(sample.values.len()).map(|runs| runs.iter().map(cell).sum::<f64>() + table(runs.len() as f64)))
        };
        let paper = brute_force(&|run| sample.paper_bits(run), &paper_table(price));
        assert_close(sample.bits(&Cost::paper(price), exact), paper);
        let header = brute_force(&|run| sample.header_bits(run), &|cells| cells * f64::from(price));
        assert_close(sample.bits(&Cost::header(price.into()), exact), header);
    }

    #[test]
    fn exact_agrees_with_the_cubic_recursion(sample in sample(10..70), price in 0u8..12) {
        let paper = sample.layered(|run| sample.paper_bits(run), paper_table(price));
        assert_close(sample.bits(&Cost::paper(price), exact), paper);
        let whole = sample.layered(|run| sample.paper_bits(run) + sample.rounding_bits(run), paper_table(price));
        assert_close(sample.bits(&Cost::paper(price).with_whole_codewords(), exact), whole);
        let whole = sample.layered(|run| sample.header_bits(run) + sample.rounding_bits(run), |_| 0.0);
        assert_close(sample.bits(&Cost::header(0.0).with_whole_codewords(), exact), whole);
        let header = sample.layered(|run| sample.header_bits(run), |cells| cells * f64::from(price));
        assert_close(sample.bits(&Cost::header(price.into()), exact), header);
    }

    #[test]
    fn shortcuts_give_partitions_no_better_than_exact(sample in sample(1..150), candidates in 1usize..40) {
        for cost in [Cost::paper(32), Cost::header(6.0)] {
            let floor = sample.bits(&cost, exact) * (1.0 - 1e-9);
            assert!(sample.bits(&cost, greedy) >= floor);
            assert!(sample.bits(&cost, |values, counts, cost| merged(values, counts, cost, candidates)) >= floor);
            if sample.width(&(0..sample.values.len())) <= MAX_CELL_WIDTH.into() {
                assert!(merged(&sample.values, &sample.counts, &cost, candidates).unwrap().len() <= candidates);
            }
        }
    }

    #[test]
    fn greedy_tries_both_directions(sample in sample(1..60)) {
        let values = sample.values.iter().rev().map(|value| !value).collect();
        let mirrored = Sample { values, counts: sample.counts.iter().rev().copied().collect() };
        assert_close(sample.bits(&Cost::paper(8), greedy), mirrored.bits(&Cost::paper(8), greedy));
    }

    #[test]
    fn counts_near_overflow_give_partitions(counts in vec(prop_oneof![0..3u64, u64::MAX - 9..], 12)) {
        let values = vec![i64::MIN, i64::MIN + 1, -(1 << 56), -9, -1, 0, 1, 2, 7, 1 << 56, i64::MAX - 1, i64::MAX];
        let sample = Sample { values, counts };
        for cost in [Cost::paper(64), Cost::header(6.0), Cost::header(6.0).with_whole_codewords()] {
            assert!(sample.bits(&cost, exact).is_finite() && sample.bits(&cost, greedy).is_finite());
            assert!(sample.bits(&cost, |values, counts, cost| merged(values, counts, cost, 5)).is_finite());
        }
    }
}

#[test]
fn finds_the_clusters_of_table_1() {
    for (width, step, clusters) in [(32, 128, 4), (16, 256, 20), (8, 1024, 100), (34, 100, 4), (38, 81, 7)] {
        let cells: Vec<Cell> =
            (0..clusters).map(|i| Cell { low: i * step, high: i * step + width - 1 }).collect();
        let values: Vec<i64> = cells.iter().flat_map(|cell| cell.low..=cell.high).collect();
        assert_eq!(exact(&values, &vec![1; values.len()], &Cost::paper(32)), Ok(cells));
    }
}

#[test]
fn merged_is_near_exact_on_a_smooth_histogram_with_spikes_and_outliers() {
    let smooth = |value: i64| (30.0 * (-(value as f64 / 400.0).powi(2)).exp()) as u64 + 1;
    let values: Vec<i64> = (-1000..1000).chain([1 << 20, 1 << 40]).collect();
    let counts = values.iter().map(|&value| smooth(value) + if value % 250 == 0 { 400 } else { 0 }).collect();
    let (sample, cost) = (Sample { values, counts }, Cost::header(6.0));
    let found = sample.bits(&cost, |values, counts, cost| merged(values, counts, cost, 128));
    assert!(found < sample.bits(&cost, exact) * 1.002);
}

#[test]
fn edge_cases() {
    let cost = Cost::header(1e6);
    let cell = |low, high| Cell { low, high };
    for method in
        [exact, greedy, |values: &[i64], counts: &[u64], cost: &Cost| merged(values, counts, cost, 1)]
    {
        assert_eq!(method(&[], &[], &cost), Ok(vec![]));
        assert_eq!(method(&[], &[], &Cost::paper(32)), Ok(vec![]));
        assert_eq!(method(&[1, 5, 9], &[0, 3, 0], &cost), Ok(vec![cell(5, 5)]));
        assert_eq!(method(&[0, (1 << 56) - 1], &[1, 1], &cost), Ok(vec![cell(0, (1 << 56) - 1)]));
        assert_eq!(method(&[0, 1 << 56], &[1, 1], &cost), Ok(vec![cell(0, 0), cell(1 << 56, 1 << 56)]));
        assert!(method(&[2, 2], &[1, 1], &cost).is_err());
        assert!(method(&[1, 2], &[1], &cost).is_err());
        assert!(method(&[1], &[1], &Cost::header(f64::NAN)).is_err());
    }
    assert!(merged(&[1], &[1], &cost, 0).is_err());
    assert!(total_bits(&[1, 2], &[1, 1], &cost, &[cell(1, 1)]).is_err());
    assert!(total_bits(&[1, 2], &[1, 1], &cost, &[cell(1, 2), cell(3, 3)]).is_err());
}
