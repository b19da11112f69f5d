//! Finding a text's delimiters outside its brackets and quotes.

/// The bytes that may part a text's fields or items, those that usually lie outermost first.
pub(super) const DELIMITERS: [u8; 14] = *b"\n\t;|&, /:?=@#_";

const DELIMITER: u8 = 1;
const OPEN: u8 = 2;
const CLOSE: u8 = 3;
const QUOTE: u8 = 4;
const ESCAPE: u8 = 5;

const ROLES: [u8; 256] = {
    let (mut roles, mut at) = ([0; 256], 0);
    while at < DELIMITERS.len() {
        roles[DELIMITERS[at] as usize] = DELIMITER;
        at += 1;
    }
    (roles[b'(' as usize], roles[b'[' as usize], roles[b'{' as usize]) = (OPEN, OPEN, OPEN);
    (roles[b')' as usize], roles[b']' as usize], roles[b'}' as usize]) = (CLOSE, CLOSE, CLOSE);
    (roles[b'"' as usize], roles[b'\'' as usize], roles[b'\\' as usize]) = (QUOTE, QUOTE, ESCAPE);
    roles
};

/// Line feeds and tabs part a text whatever they lie in, as a stray bracket in a field is far likelier.
fn is_absolute(delimiter: u8) -> bool {
    matches!(delimiter, b'\n' | b'\t')
}

/// Visits the offset of each delimiter that lies in no brackets or quotes. Of a run of spaces only the first
/// counts, and none at either end of the text.
#[inline]
pub(super) fn each_delimiter(text: &[u8], mut visit: impl FnMut(usize)) {
    let (mut at, mut depth) = (0, 0usize);
    // A quote that does not close shows that no later one of its kind does.
    let mut may_close = [true; 2];
    while let Some(&byte) = text.get(at) {
        match ROLES[usize::from(byte)] {
            0 => {}
            DELIMITER if byte == b' ' => {
                let end = at + text[at..].iter().take_while(|&&byte| byte == b' ').count();
                if depth == 0 && at > 0 && end < text.len() {
                    visit(at);
                }
                at = end - 1;
            }
            DELIMITER if depth == 0 && !is_absolute(byte) => visit(at),
            OPEN => depth += 1,
            CLOSE => depth = depth.saturating_sub(1),
            ESCAPE => at += 1,
            QUOTE if at == 0 || !text[at - 1].is_ascii_alphanumeric() => {
                let may_close = &mut may_close[usize::from(byte == b'"')];
                match may_close.then(|| closing_quote(text, at)).flatten() {
                    Some(close) => at = close,
                    None => *may_close = false,
                }
            }
            _ => {}
        }
        at += 1;
    }
}

/// Where the quote at `open` closes. A backslash hides the byte after it.
pub(in crate::split) fn closing_quote(text: &[u8], open: usize) -> Option<usize> {
    let mut at = open + 1;
    loop {
        at += memchr::memchr2(text[open], b'\\', text.get(at..)?)?;
        if text[at] != b'\\' {
            return Some(at);
        }
        at += 2;
    }
}

/// Appends the offsets of one delimiter, each plus `base`.
#[inline]
pub(super) fn find_delimiters(text: &[u8], delimiter: u8, base: u32, found: &mut Vec<u32>) {
    if is_absolute(delimiter) {
        return found.extend(memchr::memchr_iter(delimiter, text).map(|at| base + at as u32));
    }
    each_delimiter(text, |at| {
        if text[at] == delimiter {
            found.push(base + at as u32);
        }
    });
}

/// How often each of [`DELIMITERS`] parts a text.
pub(super) fn count_delimiters(text: &[u8]) -> [usize; DELIMITERS.len()] {
    let mut counts = [0; 128];
    each_delimiter(text, |at| counts[usize::from(text[at])] += 1);
    DELIMITERS.map(|delimiter| match is_absolute(delimiter) {
        true => memchr::memchr_iter(delimiter, text).count(),
        false => counts[usize::from(delimiter)],
    })
}

/// What lies between a text's first opening bracket or quote and the last byte that could close it.
pub(super) fn enclosed(text: &[u8]) -> Option<std::ops::Range<usize>> {
    let open = text.iter().position(|&byte| matches!(ROLES[usize::from(byte)], OPEN | QUOTE))?;
    let closer = match text[open] {
        b'(' => b')',
        b'[' => b']',
        b'{' => b'}',
        quote => quote,
    };
    Some(open + 1..open + 1 + memchr::memrchr(closer, &text[open + 1..])?)
}

/// The length of the name that a text starts with, such as `depth=`, `"id":` or `ATOM`. Zero if it has none.
pub(super) fn key_len(text: &[u8]) -> usize {
    /// Room for a name with quotes and indentation.
    const MAX_KEY_LEN: usize = 48;
    let start = &text[..text.len().min(MAX_KEY_LEN)];
    let lead = start.iter().take_while(|byte| b" \t\"'#@>%_*".contains(byte)).count();
    let name = &start[lead..];
    let is_in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || b"_-.\"'".contains(byte);
    let (letters, len) = (
        name.iter().take_while(|byte| byte.is_ascii_alphabetic() || **byte == b'_').count(),
        name.iter().take_while(is_in_name).count(),
    );
    match name.get(len) {
        Some(b'=' | b':') if letters > 0 => lead + len + 1,
        _ if letters > 0 => lead + letters,
        _ => start.iter().take_while(|byte| b"#@>%".contains(byte)).count(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn commas(text: &str) -> Vec<u32> {
        let mut found = Vec::new();
        find_delimiters(text.as_bytes(), b',', 0, &mut found);
        found
    }

    #[test]
    fn brackets_and_quotes_hide_delimiters() {
        assert_eq!(commas("a,(b,[c,d]),e"), [1, 11]);
        assert_eq!(commas(r"'a,\',b',c"), [8]);
        assert_eq!(commas("it's,Bob's,\"x"), [4, 10]);
        assert_eq!(commas("),a\\"), [1]);
    }

    #[test]
    fn a_run_of_spaces_is_one_delimiter() {
        let mut found = Vec::new();
        find_delimiters(b"  a   b c  ", b' ', 10, &mut found);
        assert_eq!(found, [13, 17]);
    }

    #[test]
    fn keys_end_at_their_sign_or_their_last_letter() {
        let texts = ["EUR_R2=0.9", " \"id\": 7", "HETATM12345", "12:0.5", ">7000", ""];
        assert_eq!(texts.map(|text| key_len(text.as_bytes())), [7, 6, 6, 0, 1, 0]);
    }
}
