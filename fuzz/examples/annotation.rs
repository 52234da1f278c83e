//! Any bytes are refused, or give sound transcripts, junctions or ALT contigs. Those survive being
//! written out and read again, and do not depend on the order of the lines.

#![no_main]

use std::collections::HashSet;

use libfuzzer_sys::fuzz_target;
use mapper::internals::annotation_from_bytes::{alt_contigs, junctions, transcripts};
use mapper::internals::{Strand, Transcript};

const CONTIGS: [(&str, usize); 3] = [("1", 5000), ("X", 2000), ("M", 300)];

fuzz_target!(|bytes: &[u8]| {
    check_transcripts(bytes);
    check_junctions(bytes);
    check_alt_contigs(bytes);
});

fn check_transcripts(bytes: &[u8]) {
    let Ok(found) = transcripts(bytes, &CONTIGS) else { return };
    assert!(!found.is_empty());
    assert!(found.is_sorted_by_key(|each| (each.contig, each.exons[0].start)));
    let (mut names, mut gtf, mut gff3) = (HashSet::new(), String::new(), String::new());
    for Transcript { name, contig, strand, exons, .. } in &found {
        assert!(!name.is_empty() && !name.starts_with(['*', '=']) && names.insert(name));
        assert!(
            name.bytes().all(|byte| byte.is_ascii_graphic() && !b"\\,\"'`()[]{}<>".contains(&byte))
        );
        let ((contig, length), sign) = (CONTIGS[*contig], sign(*strand));
        let edges = exons.iter().flat_map(|exon| [exon.start, exon.end]);
        assert!(edges.chain([length + 1]).is_sorted_by(|a, b| a < b));
        let escaped = String::from_iter(name.bytes().map(|byte| format!("%{byte:02X}")));
        for exon in exons {
            let columns =
                format!("{contig}\t.\texon\t{}\t{}\t.\t{sign}\t.", exon.start + 1, exon.end);
            gtf += &format!("{columns}\ttranscript_id \"{name}\";\n");
            gff3 += &format!("{columns}\tParent={escaped}\n");
        }
    }
    let found = by_name(found);
    for text in [gtf, gff3] {
        assert_eq!(by_name(transcripts(text.as_bytes(), &CONTIGS).unwrap()), found);
    }
    if let Some(text) = reversed(bytes) {
        assert_eq!(by_name(transcripts(&text, &CONTIGS).unwrap()), found);
    }
}

fn check_junctions(bytes: &[u8]) {
    let Ok(found) = junctions(bytes, &CONTIGS) else { return };
    let places = found.iter().map(|each| (each.contig, each.intron.start, each.intron.end));
    assert!(places.is_sorted_by(|a, b| a < b));
    let (mut bed, mut star) = (String::new(), String::new());
    for junction in &found {
        let (contig, length) = CONTIGS[junction.contig];
        let (start, end) = (junction.intron.start, junction.intron.end);
        assert!(0 < start && start < end && end < length);
        let digit = (junction.strand as usize + 1) % 3;
        bed += &format!("{contig}\t{start}\t{end}\t.\t0\t{}\n", sign(junction.strand));
        star += &format!("{contig}\t{}\t{end}\t{digit}\t0\t0\t1\t0\t30\n", start + 1);
    }
    for text in [bed.into_bytes(), star.into_bytes()].into_iter().chain(reversed(bytes)) {
        assert_eq!(junctions(&text, &CONTIGS).unwrap(), found);
    }
}

fn check_alt_contigs(bytes: &[u8]) {
    let Ok(found) = alt_contigs(bytes, &CONTIGS) else { return };
    assert!(found.is_sorted_by(|a, b| a < b));
    let list = String::from_iter(found.iter().map(|&contig| format!("{}\n", CONTIGS[contig].0)));
    let list = (!found.is_empty()).then(|| list.into_bytes());
    for text in list.into_iter().chain(reversed(bytes)) {
        assert_eq!(alt_contigs(&text, &CONTIGS).unwrap(), found);
    }
}

fn sign(strand: Strand) -> char {
    ['+', '-', '.'][strand as usize]
}

fn by_name(mut transcripts: Vec<Transcript>) -> Vec<Transcript> {
    transcripts.sort_by(|a, b| a.name.cmp(&b.name));
    transcripts
}

/// The lines from last to first, if they are plain text without FASTA.
fn reversed(bytes: &[u8]) -> Option<Vec<u8>> {
    let is_plain = |byte: &u8| matches!(byte, b'\t' | b'\n' | b' '..=b'~') && *byte != b'>';
    let text = str::from_utf8(bytes).ok().filter(|_| bytes.iter().all(is_plain))?;
    // The comment keeps a line from being taken for the mark of another format.
    let lines = Vec::from_iter(["#"].into_iter().chain(text.lines().rev()));
    (!text.contains("##FASTA")).then(|| lines.join("\n").into_bytes())
}
