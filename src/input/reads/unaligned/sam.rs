//! SAM, in parcels of whole lines.

use std::borrow::Cow;
use std::io;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::{Recoder, as_failure};
use crate::input::compression::{Packed, Parcel, Parcels};
use crate::input::limits::{Limits, MAX_HEADER_SIZE, header_too_large, overrun_means};
use crate::input::scanner::Scanner;

const PARCEL_SIZE: usize = 256 << 10;
const MAX_PARCELS_AHEAD: usize = 16;

pub fn read_header(scanner: &mut Scanner) -> Result<String> {
    let (mut text, fence) = (String::new(), scanner.position() + MAX_HEADER_SIZE);
    while matches!(scanner.peek(1)?, b"@" | b"\n" | b"\r")
        && let Some(line) = scanner.line(fence).map_err(overrun_means(header_too_large))?
    {
        text += &String::from_utf8_lossy(&scanner.taken()[line]);
        text.push('\n');
    }
    Ok(text)
}

pub fn parcels(scanner: Scanner, limits: Limits) -> Arc<Parcels> {
    Parcels::new(Lines(scanner, limits), MAX_PARCELS_AHEAD)
}

struct Lines(Scanner, Limits);

impl Packed for Lines {
    fn next_parcel(&mut self) -> io::Result<Option<Parcel>> {
        let mut lines = Vec::new();
        let gathering = self.gather(&mut lines);
        if lines.is_empty() {
            return gathering.map(|()| None).map_err(as_failure);
        }
        Ok(Some(Box::new(move |out| recode(&lines, out).and(gathering).map_err(as_failure))))
    }
}

impl Lines {
    fn gather(&mut self, lines: &mut Vec<u8>) -> Result<()> {
        let Self(scanner, limits) = self;
        let too_large = overrun_means(|| limits.record_too_large());
        scanner.forget();
        // Blank lines count towards the record that follows them.
        let mut fence = scanner.position() + limits.record_size;
        while lines.len() < PARCEL_SIZE
            && let Some(line) = scanner.line(fence).map_err(&too_large)?
        {
            if !line.is_empty() {
                lines.extend(&scanner.taken()[line]);
                lines.push(b'\n');
                scanner.forget();
                fence = scanner.position() + limits.record_size;
            }
        }
        Ok(())
    }
}

fn recode(lines: &[u8], out: &mut Vec<u8>) -> Result<()> {
    let lines = with_commas_in_empty_arrays(lines);
    let (mut reader, mut recoder) = (noodles_sam::io::Reader::new(&*lines), Recoder::new(out));
    let mut record = noodles_sam::Record::default();
    while let Some(&first) = reader.get_ref().first() {
        ensure!(first != b'@', "a header line stands among the records; were files joined?");
        reader.read_record(&mut record).context("the line lacks some of SAM's eleven fields")?;
        recoder.add(&record)?;
    }
    Ok(())
}

/// noodles refuses an empty array, such as `ML:B:C`, before another tag, unless a comma ends it.
fn with_commas_in_empty_arrays(lines: &[u8]) -> Cow<'_, [u8]> {
    const MANDATORY_FIELDS: usize = 11;
    let (mut mended, mut copied) = (Vec::new(), 0);
    for at in memchr::memmem::find_iter(lines, b":B:") {
        let (before, end) = (&lines[..at], at + ":B:C".len());
        if lines.get(end) != Some(&b'\t') || !matches!(before, [.., b'\t', _, _]) {
            continue;
        }
        // Qualities may look the same.
        let line = before.iter().rev().take_while(|&&byte| byte != b'\n');
        if line.filter(|&&byte| byte == b'\t').nth(MANDATORY_FIELDS - 1).is_some() {
            mended.extend_from_slice(&lines[copied..end]);
            mended.push(b',');
            copied = end;
        }
    }
    if copied == 0 {
        return lines.into();
    }
    mended.extend_from_slice(&lines[copied..]);
    mended.into()
}
