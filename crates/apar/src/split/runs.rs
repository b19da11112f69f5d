//! A column of strings that is known to be a literal or a dictionary.

use apar_format::records::Spelling;
use foldhash::HashMap;

use super::draft::Part;

#[derive(Default)]
pub(super) struct StringRuns<'a> {
    /// In order of first use.
    words: Vec<&'a [u8]>,
    ids: HashMap<&'a [u8], u32>,
    /// Each id with the number of times that it came in a row.
    runs: Vec<(u32, u32)>,
    len: usize,
}

impl<'a> StringRuns<'a> {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn distinct_bytes(&self) -> usize {
        self.words.iter().map(|word| word.len()).sum()
    }

    #[inline]
    pub(super) fn push(&mut self, word: &'a [u8]) {
        self.len += 1;
        match self.runs.last_mut() {
            Some((id, count)) if self.words[*id as usize] == word => *count += 1,
            _ => {
                let id = *self.ids.entry(word).or_insert_with(|| {
                    self.words.push(word);
                    self.words.len() as u32 - 1
                });
                self.runs.push((id, 1));
            }
        }
    }

    pub(super) fn into_part(self, name: &[u8]) -> Part {
        if self.words.len() <= 1 {
            return Part::Literal(self.words.concat());
        }
        let mut values = Vec::with_capacity(self.len);
        self.runs.iter().for_each(|&(id, count)| values.resize(values.len() + count as usize, i64::from(id)));
        Part::Typed {
            name: name.to_vec(),
            spelling: Spelling::Dictionary,
            words: self.words.iter().collect(),
            values,
        }
    }
}
