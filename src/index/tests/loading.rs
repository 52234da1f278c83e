use super::*;

const VERSION_1: &[u8] = include_bytes!("../../../tests/data/version1.idx");
const VERSION_1_FASTA: &str = include_str!("../../../tests/data/version1.fa");

/// Places in the header, as `docs/index.md` gives them.
const VERSION_AT: usize = 8;
const SECTIONS_AT: usize = 12;
const ENTRIES_AT: usize = 48;
const ENTRY_LEN: usize = 24;

fn refusal(bytes: &[u8]) -> String {
    format!("{:#}", Index::from_bytes(bytes).err().expect("it should be refused"))
}

#[test]
fn a_file_of_version_1_opens_whole() {
    let index = Index::from_bytes(VERSION_1).unwrap();
    let (fm, text, contigs) = (index.fm(), index.text(), index.contigs());
    let records: Vec<&str> = VERSION_1_FASTA.split('>').skip(1).collect();
    assert_eq!(contigs.len(), records.len());
    for (id, record) in records.iter().enumerate() {
        let (name, lines) = record.split_once('\n').unwrap();
        let mut letters = Vec::new();
        text.letters(contigs.span(id), &mut letters);
        assert_eq!(contigs.name(id), name);
        assert_eq!(letters, lines.replace('\n', "").to_uppercase().as_bytes());
        assert_eq!(contigs.md5(id), <[u8; 16]>::from(<md5::Md5 as md5::Digest>::digest(&letters)));
    }
    let codes = codes(text);
    for (row, position) in sorted_suffixes(&codes).into_iter().enumerate() {
        assert_eq!(locate(fm, row), position);
        if let Some(qgram) = codes.get(position..position + fm.q()) {
            let code = qgram.iter().fold(0, |code, &base| code << 2 | usize::from(base));
            let rows = fm.qgram_rows(code, fm.q());
            assert!((rows.start..rows.end).contains(&row));
        }
    }
}

#[test]
fn a_cut_at_any_offset_is_called_truncated() {
    assert!(refusal(&[]).contains("empty"));
    for len in 1..VERSION_1.len() {
        assert!(refusal(&VERSION_1[..len]).contains("truncated"), "{len}");
    }
    assert!(refusal(&[VERSION_1, b"\n"].concat()).contains("damaged"));
}

#[test]
fn a_flipped_bit_in_any_byte_is_noticed() {
    for at in 0..VERSION_1.len() {
        let mut bytes = VERSION_1.to_vec();
        bytes[at] ^= 1 << (at % 8);
        let message = refusal(&bytes);
        assert!(at < SECTIONS_AT + 4 || message.contains("damaged"), "{at}: {message}");
    }
}

#[test]
fn both_residences_hold_the_file_and_notice_damage_in_any_chunk() {
    let letters = random_bases(&mut Rng::with_seed(5), 500_000);
    let bytes = build_with(&vec![("c".into(), letters)], 1, |_| ());
    let file = tempfile::NamedTempFile::new().unwrap();
    for residence in [Residence::Shared, Residence::Private] {
        std::fs::write(&file, &bytes).unwrap();
        let load = || IndexFile::open(file.path()).unwrap().load(residence);
        assert!(load().unwrap().bytes()[..] == bytes);
        for at in [5000, 1 << 20, bytes.len() - 100, bytes.len() - 1] {
            let mut damaged = bytes.clone();
            damaged[at] ^= 1;
            std::fs::write(&file, damaged).unwrap();
            let error = load().err().unwrap();
            assert!(format!("{error:#}").contains("damaged"));
        }
    }
}

#[test]
fn a_newer_version_is_named() {
    let mut bytes = VERSION_1.to_vec();
    bytes[VERSION_AT] = 2;
    assert!(refusal(&bytes).contains("version 2, from a newer"));
}

#[test]
fn an_unknown_section_is_ignored_only_if_it_is_optional() {
    let with_section = |flags: u8| {
        // The padding after the header has room for one more entry.
        let mut bytes = VERSION_1.to_vec();
        let entry = &mut bytes[ENTRIES_AT + Section::ALL.len() * ENTRY_LEN..][..ENTRY_LEN];
        entry.fill(0);
        (entry[0], entry[4]) = (99, flags);
        bytes[SECTIONS_AT] += 1;
        reseal(&mut bytes);
        bytes
    };
    assert!(Index::from_bytes(&with_section(1)).is_ok());
    assert!(refusal(&with_section(0)).contains("newer version"));
}

#[test]
fn nonsense_with_right_checksums_never_panics_the_loader() {
    let parsed = file::load_bytes(VERSION_1).unwrap().0.range(Section::Text).start;
    let mut refused = 0;
    for at in (VERSION_AT..parsed).step_by(4) {
        for value in [0, 1, 64, 1000, u64::from(u32::MAX), 1 << 40, u64::MAX - 63, u64::MAX] {
            for width in [4, 8] {
                let mut bytes = VERSION_1.to_vec();
                bytes[at..at + width].copy_from_slice(&value.to_le_bytes()[..width]);
                reseal(&mut bytes);
                let Ok(index) = Index::from_bytes(&bytes) else {
                    refused += 1;
                    continue;
                };
                index.fm().all_rows();
                index.text().letters(0..index.text().len(), &mut Vec::new());
            }
        }
    }
    assert!(refused > 1000, "only {refused} were refused");
}
