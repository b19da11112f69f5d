//! Lines around a table that are plainly not data: comments, declarations, rules and hints.

use std::ops::Range;

/// The end-of-file mark of DOS.
pub(super) const CONTROL_Z: u8 = 0x1a;
/// What Markdown puts around a block of code.
const FENCE: &[u8] = b"```";
/// A rule has at least so many dashes, or it may be a row of missing values.
const MIN_RULE_LEN: usize = 3;

/// Each line's content, and where its LF, CR LF or CR ends.
pub(crate) fn text_lines(text: &[u8]) -> impl Iterator<Item = (Range<usize>, usize)> + Clone {
    let mut next = 0;
    std::iter::from_fn(move || {
        let rest = text.get(next..).filter(|rest| !rest.is_empty())?;
        let len = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        let content = next..next + len;
        next = text.len().min(content.end + if rest[len..].starts_with(b"\r\n") { 2 } else { 1 });
        Some((content, next))
    })
}

/// Where the line starts that has `count` lines before it.
pub(super) fn skip_lines(text: &[u8], count: u64) -> usize {
    text_lines(text).take(count.try_into().unwrap_or(usize::MAX)).last().map_or(0, |(_, end)| end)
}

/// The mark that makes a line a comment, if it has one.
pub(super) fn comment_mark(line: &[u8]) -> Option<&'static [u8]> {
    [&b"#"[..], b"%", b"//"].into_iter().find(|mark| line.starts_with(mark))
}

/// The delimiter that a line like `sep=;` names for Excel.
pub(super) fn separator_hint(line: &[u8]) -> Option<u8> {
    match line.strip_prefix(b"\"").and_then(|line| line.strip_suffix(b"\"")).unwrap_or(line) {
        [word @ .., b'=', delimiter] if word.eq_ignore_ascii_case(b"sep") => Some(*delimiter),
        _ => None,
    }
}

/// Whether a line is drawn to set a header or totals apart.
pub(super) fn is_rule(line: &[u8]) -> bool {
    let is_dash = |byte: &u8| b"-=_".contains(byte);
    line.iter().all(|byte| is_dash(byte) || b" \t+|:".contains(byte))
        && line.windows(MIN_RULE_LEN).any(|run| run.iter().all(is_dash))
}

/// Whether a line before or after a table is blank, or marked as something other than data.
pub(crate) fn is_annotation(line: &[u8]) -> bool {
    line.iter().all(|&byte| byte.is_ascii_whitespace() || byte == CONTROL_Z)
        || comment_mark(line).is_some()
        || matches!(line, [b'@', letter, ..] if letter.is_ascii_alphabetic())
        || line.starts_with(FENCE)
        || separator_hint(line).is_some()
        || is_rule(line)
}

/// The word that a line starts with, if it is a marked keyword such as `@attribute`, and the name after it.
fn declaration(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let (word, rest) = line.split_at(line.iter().position(u8::is_ascii_whitespace)?);
    let name = match rest.trim_ascii_start() {
        [quote @ (b'\'' | b'"'), rest @ ..] => {
            let closes = |&at: &usize| rest[at] == *quote && (at == 0 || rest[at - 1] != b'\\');
            &rest[..(0..rest.len()).find(closes)?]
        }
        rest => rest.split(|&byte| byte.is_ascii_whitespace() || byte == b'{').next()?,
    };
    (word.len() > 1 && word[0].is_ascii_punctuation() && !name.is_empty()).then_some((word, name))
}

/// The names that the lines of `text` declare with a keyword, in any letter case.
pub(crate) fn declared_names<'a>(text: &'a [u8], keyword: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    let declarations = text_lines(text).filter_map(|(line, _)| declaration(text[line].trim_ascii_start()));
    declarations.filter(|(word, _)| word.eq_ignore_ascii_case(keyword)).map(|(_, name)| name)
}

/// The keyword with which `text` declares a name for each of `count` columns, if there is one.
pub(super) fn find_declaration(text: &[u8], count: usize) -> Option<Vec<u8>> {
    let mut declarations: Vec<(Vec<u8>, &[u8])> = text_lines(text)
        .filter_map(|(line, _)| declaration(text[line].trim_ascii_start()))
        // `#` starts the directives of C, and a colon marks a tag with its value, as in the header of a SAM file.
        .filter(|(word, _)| word[0] != b'#')
        .filter(|(word, name)| word[1..].iter().all(u8::is_ascii_alphabetic) && name.get(2) != Some(&b':'))
        .map(|(word, name)| (word.to_ascii_lowercase(), name))
        .collect();
    declarations.sort_unstable();
    let mut keywords = declarations.chunk_by(|a, b| a.0 == b.0);
    keywords.find(|same| count > 1 && same.len() == count).map(|same| same[0].0.clone())
}

/// Whether a line has a word like `=` or `=>`, which settings and code do and a header does not.
pub(super) fn has_operator(line: &[u8]) -> bool {
    line.split(u8::is_ascii_whitespace)
        .any(|word| word.iter().all(u8::is_ascii_punctuation) && word.iter().any(|byte| b"=>".contains(byte)))
}
