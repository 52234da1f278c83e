//! Reads as FASTQ, compressed in pieces that any thread can make and that join into one file.

use std::io::{self, Write};
use std::path::Path;

use super::bgzf::{self, Blocks};
use super::{sam, stranded};
use crate::input::Read;
use crate::sam_spec::fields;

/// What a read without qualities gets, as from `samtools fastq`.
const NO_QUALITY: u8 = b'"';

#[derive(Clone, Copy, PartialEq)]
pub enum Compression {
    None,
    /// As BGZF, which any reader of gzip takes.
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Compression {
    pub fn by_name(path: &Path) -> Self {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("gz" | "gzip" | "bgz" | "bgzf") => Self::Gzip,
            Some("bz2") => Self::Bzip2,
            Some("xz") => Self::Xz,
            Some("zst" | "zstd") => Self::Zstd,
            _ => Self::None,
        }
    }

    /// Appends `text` as a piece. An empty one ends a file, and makes a valid one by itself.
    pub fn append(self, text: &[u8], out: &mut Vec<u8>) -> io::Result<()> {
        match self {
            Self::None => out.extend_from_slice(text),
            Self::Gzip if text.is_empty() => out.extend_from_slice(bgzf::END_OF_FILE),
            Self::Gzip => Blocks::new(1).append(text, out),
            Self::Zstd => out.extend(zstd::bulk::compress(text, 1)?),
            Self::Bzip2 => {
                let mut encoder = bzip2::write::BzEncoder::new(out, bzip2::Compression::fast());
                encoder.write_all(text).and_then(|()| encoder.finish())?;
            }
            Self::Xz => {
                let mut encoder = liblzma::write::XzEncoder::new(out, 0);
                encoder.write_all(text).and_then(|()| encoder.finish())?;
            }
        }
        Ok(())
    }
}

/// Appends a whole read, with `mark` after its name and its tags as the comment.
pub fn append(read: &Read, mark: &[u8], out: &mut Vec<u8>) {
    [b"@", read.name, mark].iter().for_each(|part| out.extend_from_slice(part));
    let mut turned = Vec::new();
    for field in fields(read.tags) {
        let is_turned =
            read.are_tags_turned && stranded::turn(&field, read.bases.len(), &mut turned);
        sam::copied_tag(&is_turned.then(|| fields(&turned).next()).flatten().unwrap_or(field), out);
    }
    [b"\n", read.bases, b"\n+\n", read.qualities]
        .iter()
        .for_each(|part| out.extend_from_slice(part));
    out.resize(out.len() + read.bases.len() - read.qualities.len(), NO_QUALITY);
    out.push(b'\n');
}
