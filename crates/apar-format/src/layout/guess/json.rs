//! Finding the rows of JSON that is not simply a list of records.

use super::input::Input;
use super::lines::{comment_mark, skip_lines, text_lines};
use crate::layout::encoding::Encoding;
use crate::layout::json::{Class, JsonRows, Tokens};
use crate::layout::json_path::{self, record_lists};
use crate::layout::notes::{Doubts, Notes, Uncounted};
use crate::layout::options::TableOptions;
use crate::layout::rows::Layout;

/// A longer object without a list of records is a document to be read by lines, not a row.
const MAX_LONE_OBJECT_LEN: usize = 256 << 10;
/// A second list is a rival if the longest is at most this many times as long.
const RIVAL_RATIO: usize = 4;
/// A stored path is no longer than this, so that it fits beside its layout.
const MAX_PATH_LEN: usize = 1024;

/// Where JSON starts in `text`, after a byte order mark, comments and a code fence. `None` unless a bracket is there.
pub fn json_start(text: &[u8]) -> Option<usize> {
    let mark = Encoding::Bytes.byte_order_mark();
    let mut at = if text.starts_with(mark) { mark.len() } else { 0 };
    loop {
        let rest = text[at..].trim_ascii_start();
        at = text.len() - rest.len();
        at += match rest {
            [b'{' | b'[', ..] => return Some(at),
            [b'/', b'*', ..] => memchr::memmem::find(rest, b"*/")? + 2,
            _ if comment_mark(rest).is_some() || rest.starts_with(b"```") => text_lines(rest).next()?.1,
            _ => return None,
        };
    }
}

/// Whether `text` starts with an object that has a key, perhaps in an array.
pub(super) fn starts_with_object(text: &[u8]) -> bool {
    let mut tokens = Tokens::new(text, 0).skip_while(|token| text[token.start] == b'[');
    tokens.next().is_some_and(|token| text[token.start] == b'{')
        && tokens.next().is_some_and(|token| token.class == Class::Key)
}

/// `input` is UTF-8, converted from `encoding`.
pub(super) fn guess_json(input: Input, encoding: Encoding, options: &TableOptions) -> Option<Notes> {
    let skipped = options.skip.map_or(0, |count| skip_lines(input.bytes, count));
    let start = skipped + json_start(&input.bytes[skipped..])?;
    let (text, mut doubts, mut rows) = (&input.bytes[start..], Doubts::default(), JsonRows::Objects);
    let path = match &options.records {
        Some(path) => Some(json_path::parse(path)),
        None if !starts_with_object(text) => return None,
        None if text[0] == b'[' => None,
        None => {
            let (mut lists, end) = record_lists(text);
            let rest = text[end.unwrap_or(text.len())..].trim_ascii_start();
            if rest.starts_with(b"{") || comment_mark(rest).is_some_and(|_| json_start(rest).is_some()) {
                let has_comments = text_lines(text).any(|(line, _)| {
                    comment_mark(&text[line.clone()]).is_some() || text[line].starts_with(b"```")
                });
                let is_one_line = end.is_some_and(|end| {
                    !text[..end].contains(&b'\n') && text[end..text.len() - rest.len()].contains(&b'\n')
                });
                rows = if is_one_line && !has_comments { JsonRows::Lines } else { rows };
                None
            } else {
                lists.retain(|list| list.path.iter().map(String::len).sum::<usize>() <= MAX_PATH_LEN);
                lists.sort_by_key(|list| std::cmp::Reverse(list.bytes.len()));
                let is_small = input.is_whole() && text.len() <= MAX_LONE_OBJECT_LEN;
                let is_main = |list: &&json_path::RecordList| !is_small || list.bytes.len() * 2 >= text.len();
                match lists.first().filter(is_main) {
                    Some(list) => {
                        let has_rival = lists
                            .get(1)
                            .is_some_and(|next| next.bytes.len() * RIVAL_RATIO >= list.bytes.len());
                        doubts.add_if(Doubts::RECORDS, has_rival || list.bytes.len() * 2 < text.len());
                        Some(list.path.clone())
                    }
                    None if is_small => {
                        doubts.add_if(Doubts::RECORDS, !lists.is_empty());
                        Some(Vec::new())
                    }
                    None => return None,
                }
            }
        }
    };
    let table = Uncounted { encoding, layout: Layout::Json(rows), start: start as u64, path };
    Some(Notes { doubts, uncounted: Some(table), ..Notes::default() })
}
