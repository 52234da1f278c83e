//! References.

use super::*;
use crate::input::{ReferenceSink, read_reference, read_reference_bytes};

/// Writes each contig as `name=LETTERS;`.
#[derive(Default)]
struct Listing {
    text: String,
    largest_piece: usize,
}

impl ReferenceSink for Listing {
    fn begin_contig(&mut self, name: &str) -> Result<()> {
        self.text += &format!("{name}=");
        Ok(())
    }

    fn letters(&mut self, letters: &[u8]) -> Result<()> {
        self.largest_piece = self.largest_piece.max(letters.len());
        self.text += str::from_utf8(letters)?;
        Ok(())
    }

    fn end_contig(&mut self) -> Result<()> {
        self.text.push(';');
        Ok(())
    }
}

pub fn list(bytes: impl AsRef<[u8]>) -> Result<String> {
    let mut listing = Listing::default();
    read_reference_bytes(bytes.as_ref(), &mut listing)?;
    assert!(listing.largest_piece < 128 << 10);
    Ok(listing.text)
}

#[test]
fn every_way_of_saving_fasta_gives_the_same_contigs() {
    let clean = ">one\nACGTN\nRY\n>two\nTTGA\n";
    let forms = [
        clean.to_owned(),
        clean.trim_end().to_owned(),
        clean.replace('>', "\u{feff}>"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace('\n', " \t\n\n"),
        format!("\n;old\n{}", clean.replace("RY", ";old\nr y")),
        "> one é\nacgu-ry\n>empty\n\n>two\tx\nU\nUGA\n>last".to_owned(),
    ];
    for form in forms {
        assert_eq!(list(&form).unwrap(), "one=ACGTNRY;two=TTGA;", "{form:?}");
        assert_eq!(list(bgzf(form.as_bytes(), 1)).unwrap(), "one=ACGTNRY;two=TTGA;", "{form:?}");
    }
}

#[test]
fn long_lines_arrive_in_pieces() {
    let bases = "GATTACA".repeat(100_000);
    assert!(list(format!(">a\n{bases}\n>b\n{bases}")).unwrap() == format!("a={bases};b={bases};"));
}

#[test]
fn faults_are_named_with_their_line() {
    let cases = [
        (">a x\nAC\n", "line 3: duplicate contig name 'a', first used at line 1"),
        (">b(1)\nAC\n", "line 3: SAM forbids '('"),
        (">*b\nAC\n", "line 3: SAM forbids a contig name that begins with '*'"),
        (">\nAC\n", "line 3: the contig has no name"),
        (">b\nMEEP\n", "line 4, contig 'b': 'E' in the sequence is not a base: protein"),
        ("AC>b\nAC\n", "line 3, contig 'a': '>'"),
        ("AC\0\0", "binary"),
        (&"\n".repeat(200_000), "without a base"),
        (&format!(">b {}", "x".repeat(200_000)), "line 3: the title"),
    ];
    for (rest, cause) in cases {
        assert_refused(list(format!(">a\nAC\n{rest}")), &["ref.fa, line", cause]);
    }
    assert_refused(list(""), &["no bases"]);
    assert_refused(list(">a\n>b\n"), &["no bases"]);
    assert_refused(list("@r\nA\n+\nI\n"), &["must be FASTA"]);
}

#[test]
fn a_gzip_file_cut_at_any_offset_is_refused() {
    let packed = gzip(b">a\nACGTACGT\n>b\nGGCC\n");
    for cut in 2..packed.len() {
        assert_refused(list(&packed[..cut]), &["truncated"]);
    }
}

#[test]
fn files_are_joined_and_share_their_names() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("a", ">a\nAC"), ("b", ">b\nGT"), ("again", "\n>a\nGT")] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let join = |names: [&str; 2]| {
        let mut listing = Listing::default();
        read_reference(&names.map(|name| folder.path().join(name)), &mut listing)
            .map(|()| listing.text)
    };
    assert_eq!(join(["a", "b"]).unwrap(), "a=AC;b=GT;");
    assert_refused(join(["a", "again"]), &["again, line 2: duplicate"]);
    assert_refused(join(["a", "./a"]), &["given twice"]);
    assert_refused(join(["a", "missing"]), &["cannot open", "missing"]);
}
