//! Where the index of a reference goes unless it is told otherwise.

use std::path::{Path, PathBuf};

const COMPRESSION_SUFFIXES: [&str; 6] = ["gz", "bgz", "bz2", "xz", "zst", "zstd"];
const FASTA_SUFFIXES: [&str; 3] = ["fa", "fasta", "fna"];

pub fn default_path(reference: &Path) -> PathBuf {
    without_reference_suffixes(reference).with_added_extension("idx")
}

pub fn is_named_like_a_reference(path: &Path) -> bool {
    without_reference_suffixes(path) != path
}

fn without_reference_suffixes(path: &Path) -> PathBuf {
    let mut path = path.to_path_buf();
    for suffixes in [&COMPRESSION_SUFFIXES[..], &FASTA_SUFFIXES] {
        let own = path.extension().unwrap_or_default();
        if suffixes.iter().any(|suffix| own.eq_ignore_ascii_case(suffix)) {
            path.set_extension("");
        }
    }
    path
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_path_replaces_only_known_suffixes() {
        for (reference, index) in [
            ("ref.fa", "ref.idx"),
            ("a.b/hg38.p14.FASTA.gz", "a.b/hg38.p14.idx"),
            ("ref.fna.zst", "ref.idx"),
            ("ref.v2", "ref.v2.idx"),
            ("ref.xz", "ref.idx"),
            ("ref.idx", "ref.idx.idx"),
        ] {
            assert_eq!(default_path(Path::new(reference)), Path::new(index));
        }
    }
}
