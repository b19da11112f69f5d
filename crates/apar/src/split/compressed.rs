//! Recognising formats that are already compressed.

/// A signature, and where in a file it lies.
const SIGNATURES: [(usize, &[u8]); 17] = [
    (0, b"\x1f\x8b\x08"),
    (0, b"\x28\xb5\x2f\xfd"),
    (0, b"\xfd7zXZ\0"),
    (4, b"1AY&SY"),
    (0, b"BZ3v1"),
    (0, b"LZIP\x01"),
    (0, b"7z\xbc\xaf\x27\x1c"),
    (0, b"Rar!\x1a\x07"),
    (0, b"PK\x03\x04"),
    (0, b"\x89PNG\r\n\x1a\n"),
    (0, b"\xff\xd8\xff"),
    (0, b"GIF8"),
    (8, b"WEBPVP8"),
    (4, b"ftyp"),
    (0, b"\x1a\x45\xdf\xa3"),
    (0, b"OggS\0"),
    (0, b"fLaC"),
];

/// The bytes that show whether a file looks random.
const SAMPLE_BYTES: usize = 8 << 10;
/// Of random bytes, one pair in 256 is equal. Coded data comes close, and anything that zstd could shrink does not.
const MIN_PAIRS_PER_EQUAL: u64 = 220;

/// Most of these formats can also hold their content as it is, so the bytes must look random too.
pub(super) fn is_compressed(head: &[u8]) -> bool {
    let has =
        |&(at, signature): &(usize, &[u8])| head.get(at..).is_some_and(|rest| rest.starts_with(signature));
    SIGNATURES.iter().any(has) && looks_random(&head[head.len() / 2..])
}

/// Whether two bytes are equal hardly more often than by chance.
fn looks_random(bytes: &[u8]) -> bool {
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    let mut counts = [0u64; 256];
    sample.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    let pairs = |count: u64| count * count.saturating_sub(1);
    counts.into_iter().map(pairs).sum::<u64>() * MIN_PAIRS_PER_EQUAL < pairs(sample.len() as u64)
}
