//! Fields that are several numbers in a frame, such as `25-989-741-2988` or `rgb(221, 130, 14)`.

use std::ops::Range;

use crate::split::draft::{Draft, Part, Span};

/// Every number of this many digits fits a column.
const MAX_DIGITS: usize = 18;
/// Each number of each arm is a column, so more would be slow to plan and to read.
const MAX_NUMBERS: usize = 64;
const MAX_ARMS: usize = 4;
/// With fewer distinct values, the columns cost more than they save.
const MIN_SAMPLE: usize = 64;
/// Gaps are a frame if they take one more form in no fewer than this many values.
const VALUES_PER_GAP_FORM: usize = 8;
/// A count of numbers earns an arm if one value in this many has it.
const VALUES_PER_ARM: usize = 16;
/// The arms must take this much of the sample, as the other values are stored whole.
const MIN_COVERED_PERCENT: usize = 75;

/// The counts of numbers that a field's values usually have.
pub(super) struct Skeleton {
    counts: Vec<usize>,
}

impl Skeleton {
    /// Succeeds if most of the sample is numbers, between gaps that take few forms.
    pub(super) fn find(sample: &[&[u8]]) -> Option<Self> {
        if sample.len() < MIN_SAMPLE {
            return None;
        }
        let mut gaps_by_count: Vec<Vec<Vec<&[u8]>>> = vec![Vec::new(); MAX_NUMBERS + 1];
        let mut numbers = Vec::new();
        for text in sample {
            find_numbers(text, &mut numbers);
            if let Some(alike) = gaps_by_count.get_mut(numbers.len()) {
                alike.push(gaps(&numbers, text.len()).map(|gap| &text[gap]).collect());
            }
        }
        let has_few_gaps = |count: usize| {
            let alike = &gaps_by_count[count];
            (0..=count).all(|index| {
                let mut gaps: Vec<&[u8]> = alike.iter().map(|gaps| gaps[index]).collect();
                gaps.sort_unstable();
                gaps.dedup();
                gaps.len() <= 2 + alike.len() / VALUES_PER_GAP_FORM
            })
        };
        let is_common = |count: usize| gaps_by_count[count].len() * VALUES_PER_ARM >= sample.len();
        let mut counts: Vec<usize> =
            (1..=MAX_NUMBERS).filter(|&count| is_common(count) && has_few_gaps(count)).collect();
        counts.sort_by_key(|&count| std::cmp::Reverse(gaps_by_count[count].len()));
        counts.truncate(MAX_ARMS);
        let covered: usize = counts.iter().map(|&count| gaps_by_count[count].len()).sum();
        (covered * 100 >= sample.len() * MIN_COVERED_PERCENT).then_some(Self { counts })
    }

    /// An arm for each count that has gaps and numbers in turn, and a last arm for any other value.
    pub(super) fn split(&self, bytes: &[u8], rows: &[Span], name: &[u8]) -> Draft {
        let field_counts = self.counts.iter().map(|count| 2 * count + 1).chain([1]);
        let mut arms: Vec<Vec<Vec<Span>>> = field_counts.map(|count| vec![Vec::new(); count]).collect();
        let mut numbers = Vec::new();
        let mut selector = Vec::with_capacity(rows.len());
        for &row in rows {
            find_numbers(row.of(bytes), &mut numbers);
            let arm = self.counts.iter().position(|&count| count == numbers.len()).unwrap_or_else(|| {
                numbers.clear();
                self.counts.len()
            });
            let span = |range: Range<usize>| {
                Span::new(row.start as usize + range.start, row.start as usize + range.end)
            };
            arms[arm]
                .iter_mut()
                .step_by(2)
                .zip(gaps(&numbers, row.len()))
                .for_each(|(field, gap)| field.push(span(gap)));
            let fields = arms[arm].iter_mut().skip(1).step_by(2);
            fields.zip(&numbers).for_each(|(field, number)| field.push(span(number.clone())));
            selector.push(arm as u32);
        }
        arms.pop_if(|other| other[0].is_empty());
        let draft = |fields: Vec<Vec<Span>>| Draft {
            parts: fields.into_iter().map(|spans| Part::Field { name: name.to_vec(), spans }).collect(),
        };
        Draft {
            parts: vec![Part::Choice {
                name: name.to_vec(),
                selector,
                arms: arms.into_iter().map(draft).collect(),
            }],
        }
    }
}

fn gaps(numbers: &[Range<usize>], len: usize) -> impl Iterator<Item = Range<usize>> {
    let starts = [0].into_iter().chain(numbers.iter().map(|number| number.end));
    starts.zip(numbers.iter().map(|number| number.start).chain([len])).map(|(start, end)| start..end)
}

/// Stops soon after [`MAX_NUMBERS`].
fn find_numbers(text: &[u8], numbers: &mut Vec<Range<usize>>) {
    numbers.clear();
    let run_end = |from: usize| from + text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut at = 0;
    while numbers.len() <= MAX_NUMBERS
        && let Some(skipped) = text[at..].iter().position(u8::is_ascii_digit)
    {
        let first = at + skipped;
        let is_signed = text[at..first].ends_with(b"-")
            && !text[..first - 1].last().is_some_and(u8::is_ascii_alphanumeric);
        let mut start = first - usize::from(is_signed);
        at = run_end(first);
        // One point makes a fraction; more make an address or a version.
        if text.get(at) == Some(&b'.') && !text[..first].ends_with(b".") {
            let end = run_end(at + 1);
            let significant = text[first..end].iter().skip_while(|byte| matches!(byte, b'0' | b'.')).count();
            if text.get(end) != Some(&b'.') && significant <= MAX_DIGITS {
                let exponent = matches!(text[end..], [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..]);
                at = if exponent { run_end(end + 2) } else { end };
                numbers.push(start..at);
                continue;
            }
        }
        let mut end = first + (at - first - 1) % MAX_DIGITS + 1;
        while end <= at && numbers.len() <= MAX_NUMBERS {
            numbers.push(start..end);
            (start, end) = (end, end + MAX_DIGITS);
        }
    }
}
