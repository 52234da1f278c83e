//! The last column of GTF and GFF3, taken apart into keys and values.
//!
//! Real files break the rules of both, mostly in free text. Such a fault spoils only its own
//! attribute, so that the identifiers beside it are still found.

use std::borrow::Cow;

use anyhow::{Result, ensure};
use memchr::{memchr, memchr_iter, memchr2};

use crate::input::words::quoted;

pub struct Attributes<'a> {
    all: Vec<Attribute<'a>>,
    /// Whether the first value follows `=`, and not a space.
    pub is_gff3: bool,
}

struct Attribute<'a> {
    key: &'a [u8],
    value: &'a [u8],
    lacks_closing_quote: bool,
}

impl<'a> Attributes<'a> {
    pub fn parse(column: &'a [u8]) -> Self {
        let has_semicolons = column.contains(&b';');
        let (mut all, mut is_gff3, mut rest) = (Vec::new(), false, column);
        loop {
            rest = &rest[span(rest, |byte| b"; \t".contains(&byte))..];
            if rest.is_empty() || rest[0] == b'#' && !is_gff3 {
                return Self { all, is_gff3 };
            }
            let (key, after) = rest.split_at(span(rest, |byte| !b"=; \t\"".contains(&byte)));
            let (after, mut lacks_closing_quote) = (after.trim_ascii_start(), false);
            let value;
            (value, rest) = match after {
                [b'=', text @ ..] => {
                    is_gff3 |= all.is_empty();
                    text.split_at(memchr2(b';', b'\t', text).unwrap_or(text.len()))
                }
                [b'"', text @ ..] if !is_gff3 => match closing_quote(text) {
                    Some(end) => (&text[..end], &text[end + 1..]),
                    None => {
                        lacks_closing_quote = true;
                        to_semicolon(text)
                    }
                },
                text if has_semicolons => to_semicolon(text),
                text => text.split_at(span(text, |byte| !byte.is_ascii_whitespace())),
            };
            // In GFF3, words without `=` are the rest of a note that had a semicolon, unless
            // the line mixes the two forms.
            let is_stray = is_gff3 && !after.starts_with(b"=") && key != b"transcript_id";
            if !is_stray && !value.is_empty() {
                all.push(Attribute { key, value, lacks_closing_quote });
            }
        }
    }

    /// The first value of `key` that is not empty.
    pub fn get(&self, key: &str) -> Result<Option<Cow<'a, [u8]>>> {
        let Some(attribute) = self.find(key).next() else { return Ok(None) };
        ensure!(
            !attribute.lacks_closing_quote,
            "the attributes are neither GTF's nor GFF3's: the {key} {} has no closing quote",
            quoted(attribute.value)
        );
        Ok(Some(self.decoded(attribute.value)))
    }

    /// Every value of a `key` that may be repeated, or have commas between its values.
    pub fn list(&self, key: &str) -> impl Iterator<Item = Cow<'a, [u8]>> {
        let items = self.find(key).flat_map(|each| each.value.split(|&byte| byte == b','));
        items.map(|item| self.decoded(item)).filter(|item| !item.is_empty())
    }

    fn find(&self, key: &str) -> impl Iterator<Item = &Attribute<'a>> {
        self.all
            .iter()
            .filter(move |each| each.key == key.as_bytes() && !bare(each.value).is_empty())
    }

    /// GFF3 has escapes such as `%2C`. GTF has none, so a backslash there is only a backslash.
    fn decoded(&self, value: &'a [u8]) -> Cow<'a, [u8]> {
        let value = bare(value);
        if self.is_gff3 { percent_encoding::percent_decode(value).into() } else { value.into() }
    }
}

/// A column without the quotes that a spreadsheet puts around it, and doubles within it.
pub fn unwrapped(column: &[u8]) -> Cow<'_, [u8]> {
    let [b'"', inner @ .., b'"'] = column else { return column.into() };
    let runs = inner.chunk_by(|a, b| a == b);
    let halved = runs.map(|run| if run[0] == b'"' { &run[run.len() / 2..] } else { run });
    halved.flatten().copied().collect()
}

/// Where a value of GTF ends, in the `text` that follows its opening quote.
fn closing_quote(text: &[u8]) -> Option<usize> {
    for at in memchr_iter(b'"', text) {
        let (before, after) = (&text[..at], &text[at + 1..]);
        let next = after.trim_ascii_start();
        // GFF2 may have only a space before the next key.
        let key = span(next, is_in_key);
        let has_next_key = next.len() < after.len() && key > 0 && next.get(key) == Some(&b' ');
        if matches!(next, [] | [b';' | b'#', ..]) || has_next_key {
            return Some(at);
        }
        // After `; key` it opens the next value, so this one was never closed.
        let before = before.trim_ascii_end();
        let key = before.iter().rev().take_while(|&&byte| is_in_key(byte)).count();
        if key > 0 && before[..before.len() - key].trim_ascii_end().ends_with(b";") {
            return None;
        }
    }
    None
}

fn to_semicolon(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(memchr(b';', text).unwrap_or(text.len()))
}

/// Without spaces or quotes at its ends.
fn bare(mut value: &[u8]) -> &[u8] {
    while let [b' ' | b'"', rest @ ..] | [rest @ .., b' ' | b'"'] = value {
        value = rest;
    }
    value
}

fn is_in_key(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// How many of the first bytes pass a test.
fn span(text: &[u8], test: impl Fn(u8) -> bool) -> usize {
    text.iter().take_while(|&&byte| test(byte)).count()
}
