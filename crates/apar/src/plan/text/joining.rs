//! Joining a list of values into one text.

use apar_format::text::joined::{CONTINUE, Form, KEEP_ALL, MAX_KEPT, TERMINATOR};
use apar_format::values::Strings;

/// A form, with the encoder's choice of the shortest prefix that is worth sharing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Joining {
    pub(super) form: Form,
    pub(super) least_shared: usize,
}

/// Consecutive values of a list.
#[derive(Clone, Copy)]
pub(super) struct Slice<'a> {
    bytes: &'a [u8],
    start: u32,
    ends: &'a [u32],
}

impl<'a> Slice<'a> {
    pub(super) fn new(list: &'a Strings, range: std::ops::Range<usize>) -> Self {
        let end_before = |index: usize| index.checked_sub(1).map_or(0, |last| list.ends[last]);
        let (start, end) = (end_before(range.start), end_before(range.end));
        Self { bytes: &list.bytes[start as usize..end as usize], start, ends: &list.ends[range] }
    }

    pub(super) fn iter(self) -> impl Iterator<Item = &'a [u8]> + Clone {
        self.ends.iter().scan(0, move |from, &end| {
            let to = (end - self.start) as usize;
            Some(&self.bytes[std::mem::replace(from, to)..to])
        })
    }

    pub(super) fn has_one_length(self) -> bool {
        let width = self.bytes.len() / self.ends.len().max(1);
        self.iter().all(|value| value.len() == width)
    }

    /// The text of these values, in the form that `joining` asks for if they allow it.
    pub(super) fn join(self, joining: Joining) -> (Form, Vec<u8>) {
        if joining.form == Form::Fixed && self.has_one_length() {
            return (Form::Fixed, self.bytes.to_vec());
        }
        let holds_terminator = memchr::memchr(TERMINATOR, self.bytes).is_some();
        let mut text = Vec::with_capacity(self.bytes.len() + 2 * self.ends.len());
        if joining.form != Form::Prefixed && !holds_terminator {
            for value in self.iter() {
                text.extend_from_slice(value);
                text.push(TERMINATOR);
            }
            return (Form::Terminated, text);
        }
        let mut previous: &[u8] = &[];
        for value in self.iter() {
            let (lead, kept) = match shared_len(previous, value) {
                shared if shared == 0 || shared < joining.least_shared && value != previous => (0, 0),
                shared if shared == previous.len() && (shared == value.len() || shared > MAX_KEPT) => {
                    (KEEP_ALL, shared)
                }
                shared => (shared.min(MAX_KEPT) as u8, shared.min(MAX_KEPT)),
            };
            text.push(lead);
            let mut rest = &value[kept..];
            while holds_terminator && let Some(at) = memchr::memchr(TERMINATOR, rest) {
                text.extend_from_slice(&rest[..=at]);
                text.push(CONTINUE);
                rest = &rest[at + 1..];
            }
            text.extend_from_slice(rest);
            text.push(TERMINATOR);
            previous = value;
        }
        (Form::Prefixed, text)
    }
}

pub(super) fn shared_len(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}
