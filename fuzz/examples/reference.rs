//! Any bytes are refused, or give contigs that survive being written out and read again.

#![no_main]

use anyhow::Result;
use libfuzzer_sys::fuzz_target;
use mapper::internals::{ReferenceSink, read_reference_bytes};

/// Writes what it is given as plain FASTA.
#[derive(Debug, Default, PartialEq)]
struct Rewriter {
    fasta: Vec<u8>,
    /// The length so far of the contig that has begun.
    length: Option<usize>,
}

impl ReferenceSink for Rewriter {
    fn begin_contig(&mut self, name: &str) -> Result<()> {
        assert_eq!(self.length.replace(0), None);
        assert!(!name.is_empty() && name.bytes().all(|byte| byte.is_ascii_graphic()));
        self.fasta.extend(format!(">{name}\n").bytes());
        Ok(())
    }

    fn letters(&mut self, letters: &[u8]) -> Result<()> {
        assert!(letters.iter().all(|letter| b"ACGTMRWSYKVHDBN".contains(letter)));
        *self.length.as_mut().unwrap() += letters.len();
        self.fasta.extend(letters);
        Ok(())
    }

    fn end_contig(&mut self) -> Result<()> {
        assert!(self.length.take().unwrap() > 0);
        self.fasta.push(b'\n');
        Ok(())
    }
}

fuzz_target!(|bytes: &[u8]| {
    let (mut first, mut again) = (Rewriter::default(), Rewriter::default());
    if read_reference_bytes(bytes, &mut first).is_ok() {
        read_reference_bytes(&first.fasta, &mut again).unwrap();
        assert_eq!(first, again);
    }
});
