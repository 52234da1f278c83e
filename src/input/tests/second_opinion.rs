//! FASTQ and FASTA in the forms that needletail reads too.

use needletail::Sequence;

use super::reference::list;
use super::*;

fn by_needletail(file: &str) -> Vec<OwnedRead> {
    let text = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).unwrap();
    let (mut reader, mut reads) =
        (needletail::parse_fastx_reader(file.as_bytes()).unwrap(), Vec::new());
    while let Some(record) = reader.next().transpose().unwrap() {
        let (title, qualities) = (text(record.id()), text(record.qual().unwrap_or_default()));
        let name = title.split_whitespace().next().unwrap();
        reads.push(OwnedRead::new(name, &text(&record.normalize(true)), &qualities));
    }
    reads
}

fn random_file(rng: &mut fastrand::Rng, is_fastq: bool) -> String {
    let mut file = String::new();
    for number in 0..rng.usize(1..400) {
        let title = format!("r{number}{}", ["", " a comment", "\t@>+"][rng.usize(..3)]);
        let alphabet: &[u8] = if rng.bool() { b"ACGT" } else { b"ACGTUNRYKMSWBDHVacgtunry" };
        let length = rng.usize(1..400);
        let bases: Vec<u8> = (0..length).map(|_| alphabet[rng.usize(..alphabet.len())]).collect();
        let lines = bases.chunks(if is_fastq { length } else { rng.usize(1..500) });
        let bases: String = lines.map(|line| format!("{}\n", line.escape_ascii())).collect();
        let qualities: String = (0..length).map(|_| rng.char('!'..='~')).collect();
        file += &match is_fastq {
            true => {
                format!("@{title}\n{bases}+{}\n{qualities}\n", if rng.bool() { &title } else { "" })
            }
            false => format!(">{title}\n{bases}"),
        };
    }
    file.truncate(file.len() - rng.usize(..2));
    if rng.bool() { file } else { file.replace('\n', "\r\n") }
}

#[test]
fn needletail_finds_the_same_reads() {
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..30 {
        let file = random_file(&mut rng, round % 2 == 0);
        assert!(read(&file).unwrap() == by_needletail(&file), "round {round}");
    }
}

#[test]
fn needletail_finds_the_same_contigs() {
    let mut rng = fastrand::Rng::with_seed(2);
    for round in 0..15 {
        let file = random_file(&mut rng, false);
        let contig = |contig: &OwnedRead| format!("{}={};", contig.name, contig.bases);
        let expected: String = by_needletail(&file).iter().map(contig).collect();
        assert!(list(&file).unwrap() == expected, "round {round}");
    }
}
