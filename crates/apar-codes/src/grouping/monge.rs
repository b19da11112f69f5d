//! The speed-ups for free group sizes, whose costs form a Monge matrix.
//!
//! Both fill in, for a number of groups and an end, the least rate of the symbols before that end and the
//! start of the last group.

use super::source::Source;

/// The best grouping into `groups` groups: one SMAWK search for each group after the first.
pub(super) fn one(source: &Source, groups: usize) -> Vec<usize> {
    let symbols = source.symbols();
    let mut rates = first_layer(source);
    let mut starts: Vec<Vec<u32>> = Vec::new();
    for earlier in 1..groups {
        let rate = |end: usize, start: u32| match start as usize {
            start if start < end => rates[start] + source.bits(start, end),
            _ => f64::INFINITY,
        };
        let mut best = vec![0; symbols + 1];
        let columns: Vec<u32> = (earlier as u32..symbols as u32).collect();
        smawk(Rows { first: earlier + 1, step: 1, len: symbols - earlier }, &columns, &rate, &mut best);
        rates = best.iter().enumerate().map(|(end, &start)| rate(end, start)).collect();
        starts.push(best);
    }
    trace(&starts, symbols)
}

/// The best grouping into each number of groups.
///
/// The last group's start never falls when the end or the number of groups rises. Searching only between
/// those two neighbours' starts telescopes to O(n^2) in all, as in Knuth's and Yao's method.
pub(super) fn all(source: &Source) -> Vec<Vec<usize>> {
    let symbols = source.symbols();
    let mut rates = first_layer(source);
    let mut starts: Vec<Vec<u32>> = Vec::new();
    for earlier in 1..symbols {
        let mut best = vec![0; symbols + 1];
        let mut highest = symbols;
        // Going down, each rate is replaced after its last use.
        for end in (earlier + 1..=symbols).rev() {
            highest = highest.min(end - 1);
            let lowest = starts.last().map_or(0, |fewer| fewer[end] as usize).clamp(earlier, highest);
            let options = (lowest..=highest).map(|start| (rates[start] + source.bits(start, end), start));
            (rates[end], highest) =
                options.fold((f64::INFINITY, lowest), |a, b| if b.0 < a.0 { b } else { a });
            best[end] = highest as u32;
        }
        starts.push(best);
    }
    (0..symbols).map(|layers| trace(&starts[..layers], symbols)).collect()
}

fn first_layer(source: &Source) -> Vec<f64> {
    std::iter::once(f64::INFINITY).chain((1..=source.symbols()).map(|end| source.bits(0, end))).collect()
}

fn trace(starts: &[Vec<u32>], mut end: usize) -> Vec<usize> {
    let mut sizes = Vec::with_capacity(starts.len() + 1);
    for layer in starts.iter().rev() {
        sizes.push(end - layer[end] as usize);
        end = layer[end] as usize;
    }
    sizes.push(end);
    sizes.reverse();
    sizes
}

/// Evenly spaced rows of a matrix.
#[derive(Clone, Copy)]
struct Rows {
    first: usize,
    step: usize,
    len: usize,
}

impl Rows {
    fn get(self, index: usize) -> usize {
        self.first + index * self.step
    }
}

/// Sets `best[row]` to the column of each row's least entry, in a totally monotone matrix.
fn smawk(rows: Rows, columns: &[u32], entry: &impl Fn(usize, u32) -> f64, best: &mut [u32]) {
    if rows.len == 0 {
        return;
    }
    // Keep no more columns than rows. Each is stacked with its entry in the first row that it may win.
    let mut stack: Vec<(u32, f64)> = Vec::with_capacity(rows.len);
    for &column in columns {
        let mut known = None;
        while let Some(&(_, top)) = stack.last() {
            let own = entry(rows.get(stack.len() - 1), column);
            if own >= top {
                break;
            }
            stack.pop();
            known = Some(own);
        }
        if stack.len() < rows.len {
            stack.push((column, known.unwrap_or_else(|| entry(rows.get(stack.len()), column))));
        }
    }
    let columns: Vec<u32> = stack.into_iter().map(|(column, _)| column).collect();
    smawk(Rows { first: rows.get(1), step: 2 * rows.step, len: rows.len / 2 }, &columns, entry, best);

    // Each even row's winner lies between those of the odd rows around it.
    let mut position = 0;
    for index in (0..rows.len).step_by(2) {
        let row = rows.get(index);
        let last = if index + 1 < rows.len { best[rows.get(index + 1)] } else { columns[columns.len() - 1] };
        best[row] = columns[position];
        let mut least = entry(row, columns[position]);
        while columns[position] < last {
            position += 1;
            let value = entry(row, columns[position]);
            if value < least {
                (least, best[row]) = (value, columns[position]);
            }
        }
    }
}
