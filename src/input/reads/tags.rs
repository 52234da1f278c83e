//! The optional fields that reads bring with them, checked and kept in BAM's encoding.

use std::str::FromStr;

use anyhow::{Context, Result};

use crate::input::words::quoted;
use crate::sam_spec::{self, fields, is_key};

/// Tags that describe an alignment, and so would be stale or doubled in ours.
const REPLACED: [&[u8; 2]; 16] = [
    b"NM", b"MD", b"NH", b"HI", b"MC", b"MQ", b"ms", b"SA", b"XA", b"AS", b"XS", b"YU", b"YC",
    b"YL", b"PG", b"CG",
];

/// Appends a BAM record's fields to `tags`, refusing any that SAM could not show.
pub fn append_from_bam(mut fields: &[u8], tags: &mut Vec<u8>) -> Result<()> {
    let start = tags.len();
    while !fields.is_empty() {
        let size = valid_size(fields).with_context(|| {
            let key = quoted(&fields[..fields.len().min(2)]);
            format!("the tag {key} is not valid SAM; remove it with `samtools view -b -x`")
        })?;
        if is_wanted(fields, &tags[start..]) {
            tags.extend_from_slice(&fields[..size]);
        }
        fields = &fields[size..];
    }
    Ok(())
}

/// Appends the SAM tags in a title's comment to `tags`. Returns the first text that is not one.
pub fn append_from_comment<'a>(comment: &'a [u8], tags: &mut Vec<u8>) -> Option<&'a [u8]> {
    let (start, mut left_out) = (tags.len(), None);
    for text in split_comment(comment).filter(|text| !text.is_empty()) {
        let field = tags.len();
        let is_valid =
            encode(text, tags).is_some() && valid_size(&tags[field..]) == Some(tags.len() - field);
        if !is_valid {
            left_out.get_or_insert(text);
        }
        if !is_valid || !is_wanted(text, &tags[start..field]) {
            tags.truncate(field);
        }
    }
    left_out
}

/// The value of `RG` among checked `tags`.
pub fn read_group(tags: &[u8]) -> Option<&[u8]> {
    fields(tags).find(|field| field.tag == *b"RG")?.text()
}

/// Splits at tabs, and at a space only if a tag follows, since a string may hold spaces.
fn split_comment(mut rest: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let is_break = |at: &usize| match rest[*at..] {
            [b' ', a, b, b':', _, b':', ..] => is_key([a, b]),
            _ => rest[*at] == b'\t',
        };
        let end = (0..rest.len()).find(is_break).unwrap_or(rest.len());
        let text = (!rest.is_empty()).then(|| rest[..end].trim_ascii());
        rest = rest.get(end + 1..).unwrap_or_default();
        text
    })
}

/// Whether the key that begins `field` is neither ours to write nor among the `kept` fields.
fn is_wanted(field: &[u8], kept: &[u8]) -> bool {
    let key = [field[0], field[1]];
    !REPLACED.contains(&&key) && fields(kept).all(|other| other.tag != key)
}

/// The size of the encoded field that begins `fields`, if it is all there and SAM allows it.
fn valid_size(fields: &[u8]) -> Option<usize> {
    let size = sam_spec::fields(fields).next()?.bytes.len();
    let is_valid = match &fields[2..size] {
        [b'A', letter] => letter.is_ascii_graphic(),
        [b'Z', text @ .., _] => text.iter().all(|byte| matches!(byte, b' '..=b'~')),
        [b'H', hex @ .., _] => {
            hex.len().is_multiple_of(2)
                && hex.iter().all(|c| matches!(c, b'0'..=b'9' | b'A'..=b'F'))
        }
        [b'f', floats @ ..] | [b'B', b'f', _, _, _, _, floats @ ..] => {
            floats.as_chunks().0.iter().all(|&bytes| f32::from_le_bytes(bytes).is_finite())
        }
        _ => true,
    };
    // No header line could answer any other read group.
    let is_valid = is_valid && (!fields.starts_with(b"RG") || (fields[2] == b'Z' && size > 4));
    (is_valid && is_key([fields[0], fields[1]])).then_some(size)
}

/// Appends `KEY:TYPE:VALUE` in BAM's encoding, or part of it if it does not parse.
fn encode(text: &[u8], tags: &mut Vec<u8>) -> Option<()> {
    let &[a, b, b':', kind, b':', ref value @ ..] = text else { return None };
    let kind = if kind == b'i' && parse::<i32>(value).is_none() { b'I' } else { kind };
    tags.extend([a, b, kind]);
    match text[3] {
        b'A' => tags.extend(value),
        b'Z' | b'H' => tags.extend(value.iter().chain(&[0])),
        b'i' | b'f' => encode_number(kind, value, tags)?,
        b'B' => {
            let mut items = value.split(|&byte| byte == b',');
            let &[kind] = items.next()? else { return None };
            tags.push(kind);
            tags.extend((items.clone().count() as u32).to_le_bytes());
            items.try_for_each(|item| encode_number(kind, item, tags))?;
        }
        _ => return None,
    }
    Some(())
}

fn encode_number(kind: u8, text: &[u8], tags: &mut Vec<u8>) -> Option<()> {
    match kind {
        b'c' => tags.extend(parse::<i8>(text)?.to_le_bytes()),
        b'C' => tags.extend(parse::<u8>(text)?.to_le_bytes()),
        b's' => tags.extend(parse::<i16>(text)?.to_le_bytes()),
        b'S' => tags.extend(parse::<u16>(text)?.to_le_bytes()),
        b'i' => tags.extend(parse::<i32>(text)?.to_le_bytes()),
        b'I' => tags.extend(parse::<u32>(text)?.to_le_bytes()),
        b'f' => tags.extend(parse::<f32>(text)?.to_le_bytes()),
        _ => return None,
    }
    Some(())
}

fn parse<T: FromStr>(text: &[u8]) -> Option<T> {
    str::from_utf8(text).ok()?.parse().ok()
}
