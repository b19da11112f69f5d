//! What a file's entry tells queries: its layout, and the notes after it.

use apar_format::Revision;
use apar_format::layout::guess::guess_uncounted;
use apar_format::layout::{CodePage, Doubts, Layout, Notes};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

use super::shape::{FileStart, Shape, Splitter};

/// A code page is guessed from so many bytes of the lines that are not ASCII. The detector is slow, and more seldom
/// changes its answer.
const CODE_PAGE_SAMPLE_LEN: usize = 8 << 10;
/// The bytes on each side of one that is not ASCII, which show the detector its word.
const CONTEXT_LEN: usize = 32;

/// What a file's start shows, besides its shape.
#[derive(Default)]
pub(crate) struct Findings {
    /// The notes of a table that the file's layout does not describe.
    uncounted: Option<Notes>,
    code_page: Option<CodePage>,
    /// Readers of revision 1.0 must know all that is stored.
    is_for_first_revision: bool,
}

impl Findings {
    pub(crate) fn of(file: FileStart, shape: &Shape) -> Self {
        if file.revision == Revision::V1_0 {
            return Self { is_for_first_revision: true, ..Self::default() };
        }
        let is_counted = shape.layout().has_columns();
        let may_hide_table = !shape.is_compressed() && shape.splitter().is_none_or(Splitter::may_hide_table);
        let uncounted = (!is_counted && may_hide_table).then(|| guess_uncounted(file.input())).flatten();
        let is_narrow = || file.input().encoding().is_some_and(|encoding| encoding.unit_len() == 1);
        let code_page =
            ((is_counted || uncounted.is_some()) && is_narrow()).then(|| guess_code_page(file.at_hand));
        Self { uncounted, code_page: code_page.flatten(), is_for_first_revision: false }
    }

    /// The layout and the notes to store, once `shape` has seen all of the file.
    pub(crate) fn finish(self, shape: &Shape) -> (Layout, Box<[u8]>) {
        let layout = shape.layout();
        if self.is_for_first_revision {
            // The nearest layout that such a reader knows would give it wrong values, so it gets no rows.
            let is_right = layout.revision() == Revision::V1_0
                && shape.splitter().is_none_or(|splitter| splitter.notes().uncounted.is_none());
            return (if is_right { layout } else { Layout::Bytes }, Box::default());
        }
        let own = || shape.splitter().filter(|_| layout.has_columns()).map(Splitter::notes);
        let Some(mut notes) = self.uncounted.or_else(own) else { return (layout, Box::default()) };
        notes.doubts.add_if(Doubts::CODE_PAGE, self.code_page.is_some());
        notes.code_page = self.code_page;
        (layout, notes.write())
    }
}

/// `None` for UTF-8.
fn guess_code_page(text: &[u8]) -> Option<CodePage> {
    // The text may end inside a character.
    let first_fault = str::from_utf8(text).err().filter(|error| error.error_len().is_some())?.valid_up_to();
    let (mut sample, mut at) = (Vec::new(), 0);
    while sample.len() < CODE_PAGE_SAMPLE_LEN
        && let Some(found) = text[at..].iter().position(|byte| !byte.is_ascii())
    {
        // A piece starts and ends in ASCII, so that it cuts no character in two.
        let (start, least_end) =
            (at + found.saturating_sub(CONTEXT_LEN), text.len().min(at + found + CONTEXT_LEN));
        let rest = &text[least_end..text.len().min(least_end + CODE_PAGE_SAMPLE_LEN)];
        at = least_end + rest.iter().position(|&byte| byte < b'0').unwrap_or(rest.len());
        sample.extend(text[start..at].iter().chain(b" "));
        if sample.len() >= CODE_PAGE_SAMPLE_LEN / 2 {
            at = at.max(first_fault.saturating_sub(CONTEXT_LEN));
        }
    }
    let (mut sound, mut stray) = (0, 0);
    for chunk in sample.utf8_chunks() {
        sound += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    // Chinese in a code page has sound characters by chance, but fewer than stray bytes.
    if sound >= stray {
        return Some(CodePage { label: "windows-1252".into(), is_for_stray_bytes: true });
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, true);
    Some(CodePage {
        label: detector.guess(None, Utf8Detection::Deny).name().to_ascii_lowercase(),
        is_for_stray_bytes: false,
    })
}
