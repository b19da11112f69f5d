//! Which of a field's distinct strings each row has.

/// The item of each row.
pub(super) struct Ids {
    pub(super) rows: Vec<i64>,
    pub(super) chunk_rows: usize,
    /// Each chunk of rows has numbered the items in its own way.
    pub(super) items_by_chunk: Vec<Vec<u32>>,
}

impl Ids {
    /// Turns a value for each item into a value for each row.
    pub(super) fn into_rows(mut self, values: &[i64]) -> Vec<i64> {
        for (rows, items) in self.rows.chunks_mut(self.chunk_rows).zip(&self.items_by_chunk) {
            let values: Vec<i64> = items.iter().map(|&item| values[item as usize]).collect();
            rows.iter_mut().for_each(|row| *row = values[*row as usize]);
        }
        self.rows
    }

    pub(super) fn to_rows<T: Copy>(&self, values: &[T]) -> Vec<T> {
        let mut rows = Vec::with_capacity(self.rows.len());
        for (ids, items) in self.rows.chunks(self.chunk_rows).zip(&self.items_by_chunk) {
            rows.extend(ids.iter().map(|&id| values[items[id as usize] as usize]));
        }
        rows
    }
}
