//! The words of titles, and text from a file in a message.

use std::ops::Range;

/// Where a title's first word is.
#[inline]
pub fn first_word(title: &[u8]) -> Range<usize> {
    let start = title.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
    start..memchr::memchr2(b' ', b'\t', &title[start..]).map_or(title.len(), |end| start + end)
}

/// Text from a file, made short and safe for a message.
pub fn quoted(text: &[u8]) -> String {
    const MAX_SHOWN: usize = 80;
    let ellipsis = if text.len() > MAX_SHOWN { "..." } else { "" };
    format!("'{}{ellipsis}'", text[..text.len().min(MAX_SHOWN)].escape_ascii())
}
