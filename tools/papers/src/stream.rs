//! Chen's two-layer code as a stream that stands alone.
//!
//! It holds the number of values and of cells, each cell's gap, width and codeword length, and then a codeword
//! and a truncated binary offset for each value. An archive's own framing would swamp the smallest data sets.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Context, Result, ensure};
use apar_codes::partition::{self, Cell, Cost};
use apar_codes::{canonical_codes, code_lengths};

const LENGTH_BITS: u32 = 4;
const MAX_LENGTH: u8 = (1 << LENGTH_BITS) - 1;
/// A cell's codeword length, and the closing bit of each of its two numbers.
const BITS_PER_CELL: f64 = LENGTH_BITS as f64 + 2.0;
const CANDIDATES: usize = 2048;

#[derive(Clone, Copy)]
pub enum Method {
    /// The greedy scans under the paper's cost.
    PaperGreedy,
    /// The exact method under the paper's cost.
    PaperExact,
    /// The greedy scans under the cost of this stream.
    Greedy,
    /// The exact method over merged candidates, under the cost of this stream.
    Merged,
}

impl Method {
    pub fn cells(self, data: &[i64]) -> Result<Vec<Cell>> {
        let mut histogram = BTreeMap::new();
        data.iter().for_each(|&value| *histogram.entry(value).or_insert(0) += 1);
        let (values, counts): (Vec<i64>, Vec<u64>) = histogram.into_iter().unzip();
        let cost = Cost::header(BITS_PER_CELL);
        Ok(match self {
            Method::PaperGreedy => partition::greedy(&values, &counts, &Cost::paper(32))?,
            Method::PaperExact => partition::exact(&values, &counts, &Cost::paper(32))?,
            Method::Greedy => partition::greedy(&values, &counts, &cost)?,
            Method::Merged => partition::merged(&values, &counts, &cost.with_whole_codewords(), CANDIDATES)?,
        })
    }

    /// The bytes of the stream, once it has been decoded again and compared.
    pub fn size(self, data: &[i64]) -> Result<usize> {
        let bytes = encode(data, &self.cells(data)?)?;
        ensure!(decode(&bytes)? == data, "a stream does not decode to its input");
        Ok(bytes.len())
    }
}

/// Each value less the one before; the first as it is.
pub fn differences(values: &[i64]) -> Vec<i64> {
    values.iter().scan(0, |last, &value| Some(value - std::mem::replace(last, value))).collect()
}

/// The length of the shorter offsets in a cell, and how many of them there are.
fn short_offsets(cell: Cell) -> (u32, u64) {
    let width = cell.high.abs_diff(cell.low) + 1;
    (width.ilog2(), (2 << width.ilog2()) - width)
}

fn encode(data: &[i64], cells: &[Cell]) -> Result<Vec<u8>> {
    let cell_of = |value: i64| cells.partition_point(|cell| cell.high < value);
    let mut counts = vec![0; cells.len()];
    data.iter().for_each(|&value| counts[cell_of(value)] += 1);
    let lengths = code_lengths(&counts, MAX_LENGTH)?;
    let codes = canonical_codes(&lengths)?;

    let mut out = Writer::default();
    out.number(data.len() as u64);
    out.number(cells.len() as u64);
    let mut next = cells.first().map_or(0, |cell| cell.low);
    out.bits(u64::from(next < 0), 1);
    out.number(next.unsigned_abs());
    for (cell, &length) in cells.iter().zip(&lengths) {
        out.number(cell.low.abs_diff(next));
        out.number(cell.high.abs_diff(cell.low));
        out.bits(length.into(), LENGTH_BITS);
        next = cell.high + 1;
    }
    for &value in data {
        let index = cell_of(value);
        out.bits(codes[index].into(), lengths[index].into());
        let (offset, (bits, short)) = (value.abs_diff(cells[index].low), short_offsets(cells[index]));
        if offset < short { out.bits(offset, bits) } else { out.bits(offset + short, bits + 1) }
    }
    Ok(out.bytes)
}

fn decode(bytes: &[u8]) -> Result<Vec<i64>> {
    let mut input = Reader { bytes, position: 0 };
    let (len, cell_count) = (input.number()?, input.number()?);
    let sign = if input.bits(1)? == 1 { -1 } else { 1 };
    let mut next = sign * input.number()? as i64;
    let (mut cells, mut lengths) = (Vec::new(), Vec::new());
    for _ in 0..cell_count {
        let low = next + input.number()? as i64;
        next = low + input.number()? as i64 + 1;
        cells.push(Cell { low, high: next - 1 });
        lengths.push(input.bits(LENGTH_BITS)? as u8);
    }

    // A leading 1 keeps codewords of different lengths apart.
    let codes = canonical_codes(&lengths)?;
    let keys = codes.iter().zip(&lengths).map(|(&code, length)| 1 << length | u64::from(code));
    let by_key: HashMap<u64, Cell> = keys.zip(cells).collect();
    let value = |_| {
        let mut key = 1;
        while !by_key.contains_key(&key) {
            key = key << 1 | input.bits(1)?;
        }
        let (bits, short) = short_offsets(by_key[&key]);
        let start = input.bits(bits)?;
        let offset = if start < short { start } else { (start << 1 | input.bits(1)?) - short };
        Ok(by_key[&key].low + offset as i64)
    };
    (0..len).map(value).collect()
}

#[derive(Default)]
struct Writer {
    bytes: Vec<u8>,
    position: usize,
}

impl Writer {
    fn bits(&mut self, value: u64, count: u32) {
        for shift in (0..count).rev() {
            self.bytes.resize(self.position / 8 + 1, 0);
            self.bytes[self.position / 8] |= ((value >> shift & 1) as u8) << (self.position % 8);
            self.position += 1;
        }
    }

    /// Elias's gamma code of one more than `value`.
    fn number(&mut self, value: u64) {
        let zeros = (value + 1).ilog2();
        self.bits(0, zeros);
        self.bits(value + 1, zeros + 1);
    }
}

struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl Reader<'_> {
    fn bits(&mut self, count: u32) -> Result<u64> {
        (0..count).try_fold(0, |value, _| {
            let bit =
                self.bytes.get(self.position / 8).context("a stream ends early")? >> (self.position % 8) & 1;
            self.position += 1;
            Ok(value << 1 | u64::from(bit))
        })
    }

    fn number(&mut self) -> Result<u64> {
        let mut zeros = 0;
        while self.bits(1)? == 0 {
            zeros += 1;
        }
        Ok((1 << zeros | self.bits(zeros)?) - 1)
    }
}
