//! Sparse counts of symbols by context.

use crate::entropy::x_log2_x;
use crate::error::{Error, Result, require};

/// How often one symbol occurs in one context; never zero times.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Entry {
    pub symbol: u32,
    pub count: u32,
}

/// How often each symbol occurs in each context.
#[derive(Debug, Clone)]
pub struct Histograms {
    /// Where each context's entries start, then where the last end.
    starts: Vec<usize>,
    entries: Vec<Entry>,
    pub(super) symbols: usize,
}

impl Histograms {
    /// From a row of `symbols` counts for each context.
    ///
    /// # Errors
    /// If `counts` is not made of whole rows.
    ///
    /// ```
    /// let histograms = apar_codes::cluster::Histograms::from_dense(&[3, 0, 1, 0, 0, 7], 3)?;
    /// assert_eq!(histograms.contexts(), 2);
    /// # Ok::<(), apar_codes::Error>(())
    /// ```
    pub fn from_dense(counts: &[u32], symbols: usize) -> Result<Histograms> {
        require(counts.len().is_multiple_of(symbols), "the counts are not whole rows")?;
        let mut histograms = Histograms::empty(counts.len() / symbols.max(1), symbols)?;
        // Every count is written and only those that occur are kept, which spares a branch.
        histograms.entries = vec![Entry::default(); counts.iter().filter(|&&count| count > 0).count() + 1];
        let mut end = 0;
        for row in counts.chunks(symbols.max(1)) {
            for (symbol, &count) in row.iter().enumerate() {
                histograms.entries[end] = Entry { symbol: symbol as u32, count };
                end += usize::from(count > 0);
            }
            histograms.starts.push(end);
        }
        histograms.entries.pop();
        Ok(histograms)
    }

    /// From `(context, symbol, count)` triples in any order. Repeated pairs add up.
    ///
    /// # Errors
    /// If a context or symbol is out of range, or a pair's count passes `u32::MAX`.
    ///
    /// ```
    /// let pairs = b"abracadabra".windows(2).map(|pair| (pair[0].into(), pair[1].into(), 1));
    /// let histograms = apar_codes::cluster::Histograms::from_sparse(256, 256, pairs)?;
    /// assert_eq!(histograms.contexts(), 256);
    /// # Ok::<(), apar_codes::Error>(())
    /// ```
    pub fn from_sparse(
        contexts: usize,
        symbols: usize,
        triples: impl IntoIterator<Item = (u32, u32, u32)>,
    ) -> Result<Histograms> {
        let mut histograms = Histograms::empty(contexts, symbols)?;
        let triples: Vec<_> = triples.into_iter().collect();
        let mut cursors = vec![0; contexts + 1];
        for &(context, symbol, _) in &triples {
            require((context as usize) < contexts, "a context is out of range")?;
            require((symbol as usize) < symbols, "a symbol is out of range")?;
            cursors[context as usize + 1] += 1;
        }
        for context in 0..contexts {
            cursors[context + 1] += cursors[context];
        }
        let mut entries = vec![Entry::default(); triples.len()];
        for (context, symbol, count) in triples {
            entries[cursors[context as usize]] = Entry { symbol, count };
            cursors[context as usize] += 1;
        }

        let mut sums = vec![0u32; symbols];
        let (mut read, mut written) = (0, 0);
        for &end in &cursors[..contexts] {
            let start = written;
            for index in read..end {
                let entry = entries[index];
                let sum = &mut sums[entry.symbol as usize];
                entries[written] = entry;
                written += usize::from(*sum == 0 && entry.count > 0);
                *sum = sum.checked_add(entry.count).ok_or(Error::Invalid("a count overflows"))?;
            }
            for entry in &mut entries[start..written] {
                entry.count = std::mem::take(&mut sums[entry.symbol as usize]);
            }
            histograms.starts.push(written);
            read = end;
        }
        entries.truncate(written);
        Ok(Histograms { entries, ..histograms })
    }

    fn empty(contexts: usize, symbols: usize) -> Result<Histograms> {
        require(u32::try_from(contexts.max(symbols)).is_ok(), "too many contexts or symbols")?;
        Ok(Histograms { starts: vec![0], entries: Vec::new(), symbols })
    }

    /// The number of contexts, including empty ones.
    pub fn contexts(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn entries(&self, context: usize) -> &[Entry] {
        &self.entries[self.starts[context]..self.starts[context + 1]]
    }
}

/// A histogram that is not empty and that joins a cluster as a whole.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub entries: &'a [Entry],
    pub total: u64,
    /// The data bits under a code of its own.
    pub entropy: f64,
}

impl Row<'_> {
    pub fn new(entries: &[Entry]) -> Row<'_> {
        let counts = entries.iter().map(|entry| u64::from(entry.count));
        let (total, parts) = counts.fold((0, 0.0), |(total, parts), n| (total + n, parts + x_log2_x(n)));
        Row { entries, total, entropy: x_log2_x(total) - parts }
    }
}
