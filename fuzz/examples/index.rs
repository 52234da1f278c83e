//! A changed index file is refused. With its checksums mended it may load, but never panics.
//!
//! Random bytes would not get past the checksums, so the input is a list of changes to a small
//! index: two bytes of offset, and the byte to put there.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use mapper::internals::{Index, build, reseal};

static ORIGINAL: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let contigs: [(&str, &[u8]); 3] =
        [("one", b"ACGTTGCANNNNGATTACARYGATTACA"), ("two", b"N"), ("three", b"TTTTTTTTTTCAGGN")];
    let reference = build::Reference::from_contigs(&contigs);
    let plan = build::Plan::new(&reference, Some(4)).unwrap();
    build::to_bytes(reference, &plan)
});

fuzz_target!(|data: &[u8]| {
    let _ = Index::from_bytes(data);

    let mut file = ORIGINAL.clone();
    for &[low, high, byte] in data.as_chunks().0 {
        file[usize::from(u16::from_le_bytes([low, high])) % ORIGINAL.len()] = byte;
    }
    assert_eq!(Index::from_bytes(&file).is_ok(), file == *ORIGINAL);

    reseal(&mut file);
    if let Ok(index) = Index::from_bytes(&file) {
        let _ = (index.fm(), index.text());
    }
});
