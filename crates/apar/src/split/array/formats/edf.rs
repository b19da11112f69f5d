//! The European Data Format for biosignals, and BioSemi's 24-bit variant. A record holds a stretch of each signal.

use super::header::Header;
use crate::split::array::description::{Description, Element, Property};
use crate::split::array::numbers::Scalar;

/// The length of the fixed part of the header, and of each signal's share in the rest.
const PART_LEN: u64 = 256;
const LABEL_LEN: u64 = 16;
/// The bytes of each signal's fields before its number of samples in a record.
const BEFORE_SAMPLES: u64 = 216;

pub(super) fn describe(head: &[u8], _: u64) -> Option<Description> {
    let header = Header { bytes: head, big_endian: false };
    let width = match header.slice(0, 8)? {
        b"0       " => 2,
        b"\xffBIOSEMI" => 3,
        _ => return None,
    };
    let signals = header.decimal(252, 4)?;
    let mut start = header.decimal(184, 8).filter(|&len| len == PART_LEN * (1 + signals))?;
    // While a recording runs, the number of records is -1.
    let records = header.decimal(236, 8).unwrap_or(u64::MAX);
    let samples = |signal: u64| header.decimal(PART_LEN + signals * BEFORE_SAMPLES + 8 * signal, 8);
    let samples: Vec<u64> = (0..signals).map(samples).collect::<Option<_>>()?;
    let (mut description, record_len) = (Description::default(), samples.iter().sum::<u64>() * width);
    for (signal, count) in (0..).zip(samples) {
        let label = header.text(PART_LEN + LABEL_LEN * signal, LABEL_LEN)?;
        if !label.ends_with("DF Annotations") {
            let element =
                Element::signal(Property::channels(&label, Scalar::signed(width as usize, false), 1));
            description.add_repeated(element, Some(start), count, (records, record_len));
        }
        start += count * width;
    }
    Some(description)
}
