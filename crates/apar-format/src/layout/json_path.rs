//! Finding the value of a JSON document that holds its records.

use std::borrow::Cow;
use std::ops::Range;

use super::json::{Class, Token, Tokens};
use super::json_fields::key_text;

/// Records that lie deeper than this are not looked for. Answers of APIs wrap theirs in one to three levels.
const MAX_GUESSED_DEPTH: usize = 5;

/// Keys and indexes, from a JSON Pointer or from parts joined by dots.
pub(crate) fn parse(path: &str) -> Vec<String> {
    match path.strip_prefix('/') {
        Some(pointer) => pointer.split('/').map(|part| part.replace("~1", "/").replace("~0", "~")).collect(),
        None => path
            .strip_prefix('$')
            .unwrap_or(path)
            .split('.')
            .filter(|part| !part.is_empty())
            .map(String::from)
            .collect(),
    }
}

/// The inverse of [`parse`].
pub(crate) fn spell(path: &[String]) -> String {
    if path.is_empty() {
        ".".into()
    } else if parse(&path.join(".")) == path {
        path.join(".")
    } else {
        path.iter().map(|part| format!("/{}", part.replace('~', "~0").replace('/', "~1"))).collect()
    }
}

/// Goes through the members of an object, or the items of an array, after its opening bracket.
struct Children<'a, 't> {
    text: &'a [u8],
    tokens: &'t mut Tokens<'a>,
    index: usize,
}

impl<'a> Children<'a, '_> {
    /// The next child's key or index, and its first token. The caller must pass over the rest of it.
    fn next(&mut self) -> Option<(Cow<'a, [u8]>, Token)> {
        let mut key = None;
        loop {
            let token = self.tokens.next()?;
            match token.class {
                Class::Key => key = Some(key_text(&self.text[token.start..token.end])),
                Class::Close => return None,
                Class::Open | Class::Scalar => {
                    self.index += 1;
                    return Some((
                        key.unwrap_or_else(|| (self.index - 1).to_string().into_bytes().into()),
                        token,
                    ));
                }
            }
        }
    }
}

/// Passes over the value that starts with `first`, and gives its end, or `None` if the text ends first.
fn skip_value(tokens: &mut Tokens, first: Token) -> Option<usize> {
    let (mut depth, mut last) = (usize::from(first.class == Class::Open), first);
    while depth > 0 {
        last = tokens.next()?;
        depth = depth + usize::from(last.class == Class::Open) - usize::from(last.class == Class::Close);
    }
    Some(last.end)
}

/// Where the object or array starts that `path` leads to, in the document that starts `text`.
pub(crate) fn find(text: &[u8], path: &[String]) -> Option<usize> {
    let mut tokens = Tokens::new(text, 0);
    let mut value = tokens.next().filter(|token| token.class == Class::Open)?;
    for wanted in path {
        let mut children = Children { text, tokens: &mut tokens, index: 0 };
        value = loop {
            let (key, first) = children.next()?;
            if *key == *wanted.as_bytes() && first.class == Class::Open {
                break first;
            }
            skip_value(children.tokens, first)?;
        };
    }
    Some(value.start)
}

/// An array that starts with an object, and lies in no other array.
pub(super) struct RecordList {
    pub(super) path: Vec<String>,
    /// It ends with the text if that ends first.
    pub(super) bytes: Range<usize>,
}

/// Those of the object that starts `text`, and where it ends, if it does.
pub(super) fn record_lists(text: &[u8]) -> (Vec<RecordList>, Option<usize>) {
    let (mut tokens, mut lists) = (Tokens::new(text, 0), Vec::new());
    tokens.next();
    add_lists(text, &mut tokens, &mut Vec::new(), &mut lists);
    let end = tokens.offset();
    (lists, text[..end].ends_with(b"}").then_some(end))
}

fn add_lists<'a>(
    text: &'a [u8],
    tokens: &mut Tokens<'a>,
    path: &mut Vec<String>,
    lists: &mut Vec<RecordList>,
) {
    let mut children = Children { text, tokens, index: 0 };
    while let Some((key, first)) = children.next() {
        if first.class != Class::Open {
            continue;
        }
        path.push(String::from_utf8_lossy(&key).into_owned());
        if text[first.start] == b'{' && path.len() < MAX_GUESSED_DEPTH {
            add_lists(text, children.tokens, path, lists);
        } else {
            let end = skip_value(children.tokens, first).unwrap_or(text.len());
            if text[first.start] == b'[' && text[first.end..].trim_ascii_start().starts_with(b"{") {
                lists.push(RecordList { path: path.clone(), bytes: first.start..end });
            }
        }
        path.pop();
    }
}
