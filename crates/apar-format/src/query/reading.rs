//! How a file is read: what its entry says, with what the options say instead.

use std::ops::Range;
use std::sync::Arc;

use super::value::Rules;
use crate::container::entry::{Content, Entry};
use crate::error::{Error, Result};
use crate::layout::guess::{
    DelimitedGuess, Input, guess_uncounted, guess_with_options, json_start, text_lines,
};
use crate::layout::{
    Charset, Decoded, Doubts, Encoding, Layout, Notes, Syntax, TableFormat, TableOptions, Uncounted,
};
use crate::name::escape;
use crate::read::{Archive, EntryReader};
use crate::scalar::{DateTime, DecimalMark};

/// A footer that an option asks for is looked for in so many of a large file's last bytes.
const TAIL_LEN: u64 = 1 << 20;
/// So much of a file is read to say what is doubtful about it, or why it is no table: a page or two.
const GLANCE_LEN: usize = 64 << 10;
/// Enough to tell whether a quote that is still open after that closes within the reach of release 1.0.
const LONG_GLANCE_LEN: u64 = 512 << 10;

pub(super) struct Reading {
    /// Those of the entry, or of the guess that the options led to. Its doubts are those that no option settles.
    pub(super) notes: Notes,
    /// The entry has no notes, so its layout was guessed as release 1.0 did, and no option has replaced it.
    pub(super) is_unexamined: bool,
    /// No option says how fields are marked, or where the names start.
    pub(super) minds_long_rows: bool,
    pub(super) is_mark_given: bool,
    pub(super) code_page: Option<Charset>,
    pub(super) nulls: Vec<Vec<u8>>,
    pub(super) rules: Rules,
}

/// A file in an archive, to guess from.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub(super) archive: &'a Archive,
    pub(super) entry: &'a Entry,
}

impl Reading {
    pub(super) fn new(subject: Subject, content: &Content, options: &TableOptions) -> Result<Self> {
        options.check()?;
        if let Some(format) = options.date_format.as_ref().filter(|format| !DateTime::is_format(format)) {
            let format = escape(format.as_bytes());
            return Err(Error::invalid_input(format!("'{format}' is no format of dates; one is %d/%m/%Y")));
        }
        let given = options.encoding.as_deref().map(Charset::named).transpose()?;
        let stored = Notes::read(&content.notes);
        // A table that release 1.0 packed keeps the types that it gave.
        let is_lenient = stored.is_some() || !content.layout.has_columns();
        let (mut is_unexamined, mut notes) = (stored.is_none(), stored.unwrap_or_default());
        let own = notes.uncounted.as_ref().map_or(&content.layout, |table| &table.layout);
        let own_width = own.syntax().map(|syntax| {
            notes
                .uncounted
                .as_ref()
                .map_or(1, |table| table.encoding.unit_len())
                .max(syntax.encoding().unit_len())
        });
        let changes_units = given.is_some_and(|given| Some(given.code_units().unit_len()) != own_width);
        if options.moves_fields() || changes_units {
            let mut guessed = subject.guess(own, !is_unexamined, options, given)?;
            guessed.uncounted.take_if(|table| table.is_counted_by(&content.layout));
            if !is_lenient {
                (guessed.null, guessed.is_padded) = (None, false);
            }
            guessed.doubts.add_if(Doubts::CODE_PAGE, notes.doubts.has(Doubts::CODE_PAGE));
            (notes, is_unexamined) = (Notes { code_page: notes.code_page, ..guessed }, false);
        }
        settle(&mut notes.doubts, options);

        let layout = notes.uncounted.as_ref().map_or(&content.layout, |table| &table.layout);
        let delimiter =
            layout.syntax().filter(|syntax| syntax.keys().is_none()).map(|syntax| syntax.separator());
        let usual_mark = is_lenient.then(|| notes.decimal_mark.unwrap_or(DecimalMark::usual(delimiter)));
        let code_page = given
            .or_else(|| Charset::noted(notes.code_page.as_ref()?))
            .filter(|charset| charset.is_code_page());
        let given_nulls = options.null.iter().map(|null| null.as_bytes().trim_ascii().to_vec());
        let nulls: Vec<_> = notes.null.iter().cloned().chain(given_nulls).collect();
        let rules = Rules {
            // JSON's numbers have only one spelling.
            decimal_mark: options.decimal.or(usual_mark).filter(|_| delimiter.is_some()),
            date_format: options.date_format.clone(),
            is_lenient,
            needs_text: options.date_format.is_some()
                || nulls.iter().flatten().any(u8::is_ascii_digit)
                || code_page.is_some_and(|code_page| !code_page.decodes_anything()),
        };
        let (minds_long_rows, is_mark_given) =
            (!options.says_delimited() && options.header.is_none(), options.decimal.is_some());
        Ok(Self { notes, is_unexamined, minds_long_rows, is_mark_given, code_page, nulls, rules })
    }

    /// Some text in UTF-8, as far as its code page gives that.
    pub(super) fn decode(&self, text: &[u8]) -> Vec<u8> {
        self.code_page.and_then(|code_page| code_page.decode(text)).unwrap_or_else(|| text.to_vec())
    }

    /// `None` if `layout` has no columns.
    pub(super) fn syntax(&self, layout: &Layout) -> Option<Arc<dyn Syntax>> {
        let (inner, is_padded) = (layout.syntax()?, self.notes.is_padded);
        if self.code_page.is_none() && self.nulls.is_empty() && !is_padded {
            return Some(inner);
        }
        let code_page = self.code_page.filter(|_| inner.encoding() == Encoding::Bytes);
        Some(Arc::new(Decoded { inner, code_page, is_padded, nulls: self.nulls.clone() }))
    }
}

impl Uncounted {
    /// Whether the archive's counts for `layout` are its own.
    fn is_counted_by(&self, layout: &Layout) -> bool {
        self.layout == *layout && self.encoding == Encoding::Bytes && self.start == 0 && self.path.is_none()
    }
}

fn settle(doubts: &mut Doubts, options: &TableOptions) {
    let settled = [
        (Doubts::SKIPPED_LINES, options.skip.is_some()),
        (Doubts::FOOTER, options.footer.is_some()),
        (Doubts::TOTALS, options.footer.is_some()),
        (Doubts::RAGGED_ROWS, options.says_delimited() || options.header.is_some()),
        (Doubts::SECOND_HEADER, options.skip_after_header.is_some()),
        (Doubts::CODE_PAGE, options.encoding.is_some()),
        (Doubts::DECIMAL_MARK, options.decimal.is_some()),
        (Doubts::WIDTHS, options.widths.is_some()),
    ];
    settled.into_iter().filter(|&(_, is_settled)| is_settled).for_each(|(doubt, _)| doubts.remove(doubt));
}

impl Subject<'_> {
    pub(super) fn read(&self, bytes: Range<u64>) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        EntryReader::new(self.archive.clone(), self.entry.clone())?.copy_range(bytes, &mut text)?;
        Ok(text)
    }

    fn input<'a>(&'a self, bytes: &'a [u8]) -> Input<'a> {
        Input { name: self.entry.name(), bytes, size: self.entry.size() }
    }

    /// The table that the options describe. `own` is the file's layout, and `is_revised` says that all of the file went into that.
    fn guess(
        &self,
        own: &Layout,
        is_revised: bool,
        options: &TableOptions,
        charset: Option<Charset>,
    ) -> Result<Notes> {
        let head = self.read(0..Input::MAX_LEN as u64)?;
        let input = self.input(&head);
        let tail =
            if input.is_whole() { Vec::new() } else { self.read((input.size - TAIL_LEN) & !1..input.size)? };
        let marked = input
            .encoding()
            .filter(|&found| found != Encoding::Bytes && head.starts_with(found.byte_order_mark()));
        // The label `utf-16` leaves the order of bytes to a mark.
        let given = charset
            .map(Charset::code_units)
            .map(|given| marked.filter(|_| given != Encoding::Bytes).unwrap_or(given));
        let encoding = given.or(input.encoding()).unwrap_or_default();
        let may_be_utf8 = !charset.is_some_and(Charset::is_code_page);
        let Some(mut notes) = guess_with_options(input, &tail, encoding, own.format(), options, may_be_utf8)
        else {
            let cause = match (&options.records, own.format()) {
                (Some(_), _) => "it is not JSON",
                (None, Some(TableFormat::Json)) => {
                    "it is JSON, which has no header, footer or comments to set"
                }
                _ => "its lines have no columns in common; --delimiter or --widths says where they are",
            };
            return Err(Error::invalid_input(format!(
                "'{}' cannot be read with these options: {cause}",
                escape(input.name)
            )));
        };
        if let Some(Uncounted { layout: Layout::Delimited(guessed), .. }) = &mut notes.uncounted
            && !input.is_whole()
        {
            // The guess has not seen the middle of the file.
            match own {
                Layout::Delimited(own)
                    if is_revised
                        && own.dialect.delimiter == guessed.dialect.delimiter
                        && options.quote.is_none()
                        && options.escape.is_none() =>
                {
                    (guessed.dialect, guessed.skips_spaces) = (own.dialect, own.skips_spaces);
                }
                _ => {
                    guessed.skips_spaces = true;
                    guessed.dialect.has_long_quotes |= options.quote.is_some();
                }
            }
        }
        Ok(notes)
    }

    /// What would be guessed today from the file's start, if that is a table.
    pub(super) fn glance(&self, own: &Layout) -> Result<Option<Notes>> {
        let mut head = self.read(0..GLANCE_LEN as u64)?;
        if own.may_have_long_quote(&head) {
            head = self.read(0..LONG_GLANCE_LEN)?;
        }
        let input = self.input(&head);
        let Some(encoding) = input.encoding() else { return Ok(None) };
        Ok(guess_with_options(input, &[], encoding, own.format(), &TableOptions::default(), true))
    }

    /// Why a file has no columns, in words that can follow a colon.
    pub(super) fn why_no_table(&self) -> Result<&'static str> {
        let head = self.read(0..GLANCE_LEN as u64)?;
        let input = self.input(&head);
        let Some(encoding) = input.encoding() else { return Ok("it is binary") };
        let text = encoding.narrow(&head[..]);
        let uncounted = guess_uncounted(input).and_then(|notes| notes.uncounted).map(|table| table.layout);
        Ok(match uncounted {
            _ if text.trim_ascii().is_empty() => "it is empty",
            _ if encoding.is_out_of_step(&head) => "its UTF-16 has gained or lost a byte",
            Some(Layout::Json(_)) => {
                "its JSON records were not noted when it was packed; --records says where they are"
            }
            Some(_) => {
                "its columns were not noted when it was packed; --widths or --delimiter spaces says where they are"
            }
            None if DelimitedGuess::new(input).is_some() => {
                "its columns were not noted when it was packed; --delimiter says what lies between them"
            }
            None if json_start(&text).is_some() => {
                "it may be JSON, but no list of objects was found in it; --records says where one is"
            }
            None if text_lines(&text).nth(1).is_none() => {
                "it has only one line at its start; --delimiter says what lies between its fields"
            }
            None if memchr::memmem::find(&head, "\u{a0}\u{a0}".as_bytes()).is_some() => {
                "it is padded with no-break spaces; --widths says where its columns are"
            }
            None if !text.contains(&b'\n') => {
                "its lines end with CR alone, and no delimiter cuts them into like rows; --delimiter names one"
            }
            None => {
                "no delimiter cuts its lines into like rows, and they are not aligned; --delimiter, --widths or --skip says how to read them"
            }
        })
    }
}
