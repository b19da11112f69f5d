//! Finding where the fields of aligned lines start.

/// Offsets in a line must fit 16 bits, and no table is wider.
const MAX_WIDTH: usize = 1 << 14;
/// Fewer lines are aligned by chance too often, and would not pay for a model.
const MIN_LINES: usize = 12;
/// No number has more digits, so a wider run of them holds several.
const MAX_NUMBER_WIDTH: usize = 19;
/// A place is empty though one in so many rows fills it, as titles and overflowing values do.
const ROWS_PER_OUTLIER: usize = 128;
/// The shares of rows that make a place one of digits, a gutter one that counts, a grid one that fits, and a length
/// the usual one. They leave room for missing values, short lines, and titles.
const DIGIT_ROWS: f64 = 15.0 / 16.0;
const REACHING_ROWS: f64 = 0.75;
const FITTING_ROWS: f64 = 0.75;
const USUAL_LENGTH_ROWS: f64 = 0.9;
/// With a larger share of their bytes after the last gutter, lines are a log's.
const MAX_RAGGED_SHARE: f64 = 0.4;
/// Lines of packed numbers are mostly digits, and have next to no spaces unless they are equally long.
const MIN_DIGIT_SHARE: f64 = 0.5;
const MAX_SPACE_SHARE: f64 = 0.02;

pub(in crate::split) struct Grid {
    /// Where each field but the first starts.
    pub(in crate::split) starts: Vec<u16>,
    /// Those of `starts` at which rows have a space.
    gutters: Vec<usize>,
    /// The places at which nearly all rows have a digit.
    digits: Vec<usize>,
}

/// What the lines have at one offset.
#[derive(Clone, Copy, Default)]
struct Place {
    filled: usize,
    digits: usize,
    /// A bit for each ASCII character.
    seen: u128,
}

impl Grid {
    /// `None` if the lines, which come without their ends, are no table.
    pub(in crate::split) fn find(lines: &[&[u8]]) -> Option<Self> {
        let rows = likely_rows(lines)?;
        let mut places = vec![Place::default(); rows.iter().map(|row| row.len()).max()?];
        for row in &rows {
            for (place, &byte) in places.iter_mut().zip(*row) {
                place.filled += usize::from(byte != b' ');
                place.digits += usize::from(byte.is_ascii_digit());
                place.seen |= 1 << (byte & 127);
            }
        }
        let noise = (rows.len() / ROWS_PER_OUTLIER).max(usize::from(rows.len() >= 2 * MIN_LINES));
        let (mut starts, mut gutters, mut at) = (Vec::new(), Vec::new(), 0);
        for block in places.chunk_by(|a, b| (a.filled > noise) == (b.filled > noise)) {
            if block[0].filled > noise {
                starts.extend(touching_fields(block, noise).into_iter().map(|start| (at + start) as u16));
            } else if at > 0 && at + block.len() < places.len() {
                starts.push(at as u16);
                gutters.push(at);
            }
            at += block.len();
        }
        let digits = (0..places.len())
            .filter(|&at| places[at].digits as f64 >= DIGIT_ROWS * rows.len() as f64)
            .collect();
        let grid = Self { starts, gutters, digits };

        let total: usize = rows.iter().map(|row| row.len()).sum();
        let share = |len: &dyn Fn(&[u8]) -> usize| {
            rows.iter().map(|row| len(row)).sum::<usize>() as f64 / total as f64
        };
        // A gutter shows alignment only if most rows go on past it: the few longest lines of any text have gaps.
        let is_reached = |gutter: &usize| {
            rows.iter().filter(|row| row.trim_ascii_end().len() > *gutter).count() as f64
                > REACHING_ROWS * rows.len() as f64
        };
        let is_even = rows[0].len() == places.len();
        let is_aligned = match grid.gutters[..grid.gutters.partition_point(is_reached)] {
            // A log has aligned fields too, but much of it is a ragged message.
            [_, .., last] => {
                is_even || share(&|row| row.trim_ascii_end().len().saturating_sub(last)) < MAX_RAGGED_SHARE
            }
            _ => false,
        };
        let is_packed = grid.starts.len() >= 2
            && share(&|row| row.iter().filter(|byte| byte.is_ascii_digit()).count()) > MIN_DIGIT_SHARE
            && (is_even
                || share(&|row| memchr::memchr3_iter(b' ', b',', b';', row).count()) < MAX_SPACE_SHARE);
        let fitting = lines.iter().filter(|line| grid.fits(line)).count();
        ((is_aligned || is_packed) && fitting as f64 >= FITTING_ROWS * lines.len() as f64).then_some(grid)
    }

    /// A row may spill into one gutter, as a number does that has grown a digit.
    pub(in crate::split) fn fits(&self, line: &[u8]) -> bool {
        let spills = self.gutters.iter().filter(|&&at| line.get(at).is_some_and(|&byte| byte != b' '));
        !is_remark(line) && spills.count() <= 1
    }

    /// Tells a table's first row from the titles above it.
    pub(super) fn is_data(&self, line: &[u8]) -> bool {
        let digits = self.digits.iter().filter(|&&at| line.get(at).is_some_and(u8::is_ascii_digit));
        self.fits(line) && digits.count() * 2 >= self.digits.len()
    }
}

fn is_remark(line: &[u8]) -> bool {
    line.first() == Some(&b'#') || line.trim_ascii_start().is_empty()
}

/// The lines of the usual length if there is one, since titles would hide the gutters. Or else all.
fn likely_rows<'a>(lines: &[&'a [u8]]) -> Option<Vec<&'a [u8]>> {
    let mut rows: Vec<&[u8]> =
        lines.iter().copied().filter(|line| !is_remark(line) && line.len() < MAX_WIDTH).collect();
    rows.sort_by_key(|row| row.len());
    let usual = rows.chunk_by(|a, b| a.len() == b.len()).max_by_key(|same| same.len())?;
    let rows =
        if usual.len() as f64 >= USUAL_LENGTH_ROWS * rows.len() as f64 { usual.to_vec() } else { rows };
    (rows.len() >= MIN_LINES).then_some(rows)
}

/// Where fields start inside a block that has no gutter.
fn touching_fields(block: &[Place], noise: usize) -> Vec<usize> {
    // The aligned edge of a field is filled whenever the block is. Between two such edges lies padding.
    let most = block.iter().map(|place| place.filled).max().unwrap_or(0);
    let is_edge = |place: &Place| place.filled + noise >= most;
    let (mut starts, mut at) = (Vec::new(), 0);
    for run in block.chunk_by(|a, b| is_edge(a) == is_edge(b)) {
        if is_edge(&run[0]) {
            starts.extend(packed_numbers(run).map(|start| at + start));
        } else if at > 0 && at + run.len() < block.len() {
            let emptiest = (0..run.len()).min_by_key(|&index| run[index].filled).unwrap_or(0);
            let pads_after = emptiest > 0 && run[emptiest].filled == run[run.len() - 1].filled;
            starts.push(at + if pads_after { run.len() } else { emptiest });
        }
        at += run.len();
    }
    starts.dedup();
    starts
}

/// Where numbers start in a long run without spaces: a number's first digit varies less than the last one before it.
fn packed_numbers(run: &[Place]) -> impl Iterator<Item = usize> {
    let total = |count: fn(&Place) -> usize| run.iter().map(count).sum::<usize>();
    let has_time = run.iter().any(|place| place.seen == 1 << b':');
    let is_packed = run.len() > MAX_NUMBER_WIDTH
        && !has_time
        && total(|place| place.digits) * 2 > total(|place| place.filled);
    let starts_number = |place: &Place, before: &Place| {
        let follows_sign = before.seen & (1 << b'+' | 1 << b'-') != 0;
        place.seen != 1 << b'.' && !follows_sign && place.seen.count_ones() * 2 <= before.seen.count_ones()
    };
    (1..run.len()).filter(move |&at| is_packed && starts_number(&run[at], &run[at - 1]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn starts(line: impl Fn(usize) -> String) -> Option<Vec<u16>> {
        let lines: Vec<String> = (0..400).map(line).collect();
        Some(Grid::find(&lines.iter().map(String::as_bytes).collect::<Vec<_>>())?.starts)
    }

    #[test]
    fn fields_that_touch_are_told_apart() {
        let line = |n: usize| {
            format!(
                "{:2}{:2}{:2} I{:6.3} {:5}",
                70 + n / 100,
                n % 12 + 1,
                n % 31 + 1,
                n as f64 / 99.0 - 2.0,
                n * n % 9973
            )
        };
        assert_eq!(starts(line), Some(vec![2, 4, 6, 8, 14]));
        let names = ["Ur", "Lagash", "Nineveh!"];
        assert_eq!(
            starts(|n| format!("{n:3} {:8}{:4} {:3}", names[n % 3], n * 37 % 9973, n % 7)),
            Some(vec![3, 10, 16])
        );
    }

    #[test]
    fn numbers_without_any_spaces_are_told_apart() {
        let line = |n: usize| {
            format!("{:06}{:02}{:02}{:+06}{:05}", n * 7, n % 12 + 1, n % 31, n as i32 * 9 - 999, n * 3)
        };
        assert_eq!(starts(line), Some(vec![6, 8, 10, 16]));
    }

    #[test]
    fn a_log_is_no_table() {
        assert_eq!(
            starts(|n| format!(
                "12:00:{:02} INFO {}",
                n % 60,
                "some words ".repeat(n % 7 + 1).split_off(n % 5)
            )),
            None
        );
    }
}
