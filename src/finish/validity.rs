//! What a record from another program must keep to, so that any format can hold it and be read back.

use anyhow::{Result, ensure};

use crate::index::Contigs;
use crate::output::BamRecord;
use crate::sam_spec::is_key;

const MAX_QUALITY: u8 = 93;
const DEFINED_FLAGS: u16 = 0xfff;
/// CRAM spells out the clips and insertions even of a record with no SEQ.
const LONGEST_READ: usize = 1 << 28;
/// Where a record has the numbers of its contig and its mate's, and where its name begins.
const CONTIGS_AT: [usize; 2] = [4, 24];
const NAME_AT: usize = 36;

/// `record` has passed [`BamRecord::checked`]. It may run over its contig's end, as on a circle.
pub fn check(record: BamRecord, contigs: &Contigs) -> Result<()> {
    let (bytes, name) = (record.bytes(), record.name());
    ensure!(
        name.first().is_some_and(|&first| first != b'@') && bytes[NAME_AT + name.len()] == 0,
        "its name is not valid SAM"
    );
    ensure!(!record.has(!DEFINED_FLAGS), "it has a flag that SAM does not define");
    for number in CONTIGS_AT.iter().filter_map(|&at| bytes[at..].first_chunk()) {
        let number = i32::from_le_bytes(*number);
        ensure!(number == -1 || (0..contigs.len() as i32).contains(&number), "it names no contig");
    }
    for (who, place) in [("it", record.place()), ("its mate", record.mate_place())] {
        let Some((contig, position)) = place else { continue };
        let len = contigs.span(contig).len();
        ensure!(
            position < len,
            "{who} is at {}:{}, but that contig has {len} bases",
            contigs.name(contig),
            position + 1
        );
    }
    ensure!(record.len_by_cigar() < LONGEST_READ, "its CIGAR is of a read of over 2^28 bases");
    let highest = record.qualities().iter().fold(0, |highest, &quality| quality.max(highest));
    ensure!(
        highest <= MAX_QUALITY || !record.has_qualities(),
        "the quality {highest} is over SAM's limit of {MAX_QUALITY}"
    );
    for field in record.tags() {
        let is_value = match (field.bytes[2], field.text()) {
            (b'H', Some(hex)) => {
                hex.len().is_multiple_of(2) && hex.iter().all(u8::is_ascii_hexdigit)
            }
            (b'A', Some(letter)) => letter.iter().all(u8::is_ascii_graphic),
            (_, Some(text)) => !text.iter().any(u8::is_ascii_control),
            (_, None) => true,
        };
        ensure!(
            is_key(field.tag) && is_value,
            "the tag '{}' is not valid SAM",
            field.tag.escape_ascii()
        );
    }
    Ok(())
}
