//! The format's limits, by chapter of the specification. An archive beyond one is "over a limit".

// The container.

/// The bytes in a section's payload.
pub const MAX_PAYLOAD: usize = 1 << 27;
/// The bytes of fields in a list or a root, once unpacked.
pub const MAX_PACKED_LEN: usize = 1 << 25;
pub const MAX_INDEX_PAGES: usize = 1 << 19;
/// The bytes in a name, or in a symbolic link's target.
pub const MAX_NAME_LEN: usize = 4096;
/// The bytes in all names of one list or root.
pub const MAX_NAMES_LEN: usize = 1 << 25;
/// In one list.
pub const MAX_ENTRIES: usize = 1 << 12;
/// In all entries of one list.
pub const MAX_EXTENTS: usize = 1 << 19;
pub const MAX_LAYOUT_LEN: usize = 1 << 16;
/// In one segment.
pub const MAX_PAGES: usize = 1 << 16;
/// The bytes that a segment, and so a page, decodes to.
pub const MAX_SEGMENT_LEN: usize = 1 << 26;
/// The binary logarithm of how far back an LZMA page's matches reach.
pub const MAX_LZMA_WINDOW_LOG: usize = 25;

// Deflate segments.

/// A segment's level, which rises as streams lie within streams.
pub const MAX_DEFLATE_LEVEL: usize = 3;
/// The bytes of content that a page is rebuilt from.
pub const MAX_DEFLATE_CONTENT: usize = 1 << 23;

// Codes and model headers.

pub const MAX_CODE_BITS: u8 = 15;
/// In an alphabet: all of them can have a code word at once.
pub const MAX_SYMBOLS: usize = 1 << MAX_CODE_BITS;
/// The symbols that the codes of one set use, added up.
pub const MAX_CODE_WORDS: usize = 1 << 20;
/// In a partition.
pub const MAX_CELLS: usize = 1 << 14;
/// The values in a cell.
pub const MAX_CELL_WIDTH: u64 = 1 << 56;
pub const MAX_CONTEXTS: usize = 1 << 16;
pub const MAX_CLUSTERS: usize = 1 << 12;

// Text.

/// The bytes that a page of a text segment decodes to.
pub const MAX_TEXT_PAGE_LEN: usize = 1 << 16;
/// The bytes in a text model's learned string.
pub const MAX_LEARNED_LEN: usize = 255;
/// A text model's strings are a list, which may have a model of its own. A model this deep has no strings.
pub const MAX_MODEL_DEPTH: usize = 2;
/// In a list of strings.
pub const MAX_STRINGS: usize = 1 << 24;
/// In all strings of a list.
pub const MAX_LIST_BYTES: usize = 1 << 26;

// Table segments and integer columns.

/// The records in a page.
pub const MAX_PAGE_ROWS: usize = 1 << 16;
/// In all columns of a page.
pub const MAX_PAGE_VALUES: usize = 1 << 20;
/// The items that all models of a segment hold.
pub const MAX_MODEL_WEIGHT: usize = 1 << 23;
pub const MAX_RANKS: usize = 1 << 20;
/// The slots of a look-up.
pub const MAX_KEYS: usize = 1 << 20;
/// In a sum.
pub const MAX_ADDENDS: usize = 16;
/// In a context.
pub const MAX_TERMS: usize = 4;
/// In a term of earlier cells.
pub const MAX_TERM_LAGS: usize = 16;

// Records and spellings.

pub const MAX_KINDS: usize = 1 << 16;
pub const MAX_COLUMNS: usize = 1 << 16;
/// The choices that a kind lies under.
pub const MAX_KIND_DEPTH: usize = 64;
/// In all kinds.
pub const MAX_PIECES: usize = 1 << 18;
/// The styles or patterns of one column.
pub const MAX_STYLES: usize = 16;
/// The styles and patterns of all columns.
pub const MAX_STYLE_TOTAL: usize = 1 << 17;
/// The values in a numeric column's range.
pub const MAX_RANGE_LEN: usize = 1 << 16;
/// In a prefix, a suffix or a time pattern.
pub const MAX_AFFIX_BYTES: usize = 255;
/// In a thousands separator.
pub const MAX_THOUSANDS_BYTES: usize = 4;
/// All uses of a template's shared strings and all its word lists, with 4 bytes added for each string.
pub const MAX_STRING_BYTES: usize = 1 << 27;
/// The power of ten, either way, of a number's last digit.
pub const MAX_EXPONENT: i32 = 400;
/// The digits or spaces that a style asks for.
pub const MAX_PADDING: usize = 255;
/// The digits in a second's fraction.
pub const MAX_TIME_SCALE: i32 = 9;

// Binary numbers.

/// The largest power of five that fits in 63 bits.
pub const MAX_BINARY_SCALE: i32 = 27;
/// The significant digits of a binary number's decimal.
pub const MAX_PRECISION: usize = 18;

// What the code takes for granted of these together.
const _: () = {
    assert!(MAX_SEGMENT_LEN <= MAX_PAYLOAD, "a stored page of any length fits a section");
    assert!(MAX_PACKED_LEN < MAX_PAYLOAD, "unpacked fields fit a section");
    assert!(MAX_PAYLOAD <= u32::MAX as usize, "lengths and offsets in a segment fit 32 bits");
    assert!(MAX_ENTRIES * MAX_NAME_LEN <= MAX_NAMES_LEN, "a full list may have the longest names");
    assert!(MAX_SEGMENT_LEN / MAX_TEXT_PAGE_LEN <= MAX_PAGES, "a text segment may have any length");
    assert!(MAX_CELLS < MAX_SYMBOLS, "cells and run classes share an alphabet");
    assert!(MAX_CONTEXTS <= 1 << u16::BITS && MAX_CLUSTERS <= MAX_CONTEXTS, "contexts fit 16 bits");
    assert!(MAX_PAGE_ROWS <= MAX_PAGE_VALUES && MAX_COLUMNS <= MAX_PAGE_VALUES, "any one record fits a page");
    assert!(MAX_RANKS + MAX_KEYS + MAX_CODE_WORDS < MAX_MODEL_WEIGHT, "any one column fits a model");
    assert!(MAX_LIST_BYTES < MAX_STRING_BYTES, "the longest word list fits a template");
    assert!(MAX_SYMBOLS * MAX_LEARNED_LEN <= MAX_LIST_BYTES, "learned strings fit a list");
    assert!(5u128.pow(MAX_BINARY_SCALE as u32) < 1 << 63 && 10u128.pow(MAX_PRECISION as u32) < 1 << 63);
};
