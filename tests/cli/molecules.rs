//! UMIs, barcodes and the matrix of `-x cells`, against naive versions of their rules.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;

use crate::mapping::support::oracle::oriented;
use crate::mapping::support::sam::{self, Record};
use crate::mapping::support::simulate::Simulator;
use crate::support::Folder;

const GENES: usize = 40;
/// A gene has two exons with an intron between them, and a gap follows it. Each is this long.
const PART: usize = 300;
const CELLS: &str = "map -x cells --barcodes list.txt --matrix out ref.idx";

/// Molecules by barcode and gene.
type Matrix = BTreeMap<(String, usize), usize>;

#[derive(Clone)]
struct Pair {
    barcode: String,
    qualities: String,
    umi: String,
    cdna: Vec<u8>,
    /// The gene that it counts for, and whether it fits the exons.
    gene: Option<(usize, bool)>,
}

/// Odd genes are on the reverse strand. The last two are exact copies, and the first has an
/// unannotated copy.
struct Organism {
    simulator: Simulator,
    folder: Folder,
    text: Vec<u8>,
    list: Vec<String>,
}

impl Organism {
    fn new(seed: u64) -> Self {
        let (mut simulator, folder) = (Simulator::new(seed), Folder::new());
        let mut text = Vec::from_iter((0..(GENES - 1) * 4 * PART).map(|_| simulator.pick(b"ACGT")));
        let (copy, gap) =
            (text[(GENES - 2) * 4 * PART..][..3 * PART].to_vec(), simulator.bases(PART));
        text.extend([oriented(&copy, true), gap, text[..3 * PART].to_vec()].concat());
        let mut gtf = String::new();
        for (gene, exon) in (0..GENES).flat_map(|gene| [(gene, 0), (gene, 2)]) {
            let (start, strand) = ((4 * gene + exon) * PART, ['+', '-'][gene % 2]);
            gtf += &format!(
                "c0\t.\texon\t{}\t{}\t.\t{strand}\t.\tgene_id \"g{gene}\"; transcript_id \"t{gene}\"; gene_name \"N{gene}\";\n",
                start + 1,
                start + PART
            );
        }
        folder.write("ref.fa", [b">c0\n", &text[..]].concat());
        folder.write("genes.gtf", gtf);
        folder.stdout("index ref.fa --genes genes.gtf");
        let mut organism = Self { simulator, folder, text, list: Vec::new() };
        // Barcodes two mismatches apart leave some errors in doubt.
        for _ in 0..400 {
            let barcode = organism.word(16);
            let once = organism.mistaken(&barcode);
            let twice = organism.mistaken(&once).replace('N', "A");
            organism.list.extend([barcode, twice]);
        }
        organism.folder.write("list.txt", organism.list.join("\n"));
        organism
    }

    fn word(&mut self, len: usize) -> String {
        String::from_utf8(self.simulator.bases(len)).unwrap()
    }

    /// Errors fall among the first few letters, so that they often meet.
    fn mistaken(&mut self, word: &str) -> String {
        let (at, mut letters) = (self.simulator.rng.usize(..3), word.as_bytes().to_vec());
        letters[at] = self.simulator.pick(b"ACGTACGTN");
        String::from_utf8(letters).unwrap()
    }

    /// A read of a gene: of an exon, across the intron, within it, beyond the gene, or antisense.
    fn pair(&mut self, barcode: &str, umi: &str, gene: usize, kind: usize) -> Pair {
        let (own, at) = (&self.text[4 * gene * PART..], self.simulator.rng.usize(20..70));
        let letters = match kind {
            1 => [&own[PART - at..PART], &own[2 * PART..2 * PART + 90 - at]].concat(),
            2 => own[PART + at..][..90].to_vec(),
            3 => own[3 * PART + at..][..90].to_vec(),
            _ => own[at..][..90].to_vec(),
        };
        let cdna = oriented(&letters, (gene % 2 == 1) != (kind == 4));
        let gene = (kind < 3 && gene < GENES - 2).then_some((gene, kind < 2));
        let qualities = (0..barcode.len()).map(|_| self.simulator.pick(&['#', ',', 'F'])).collect();
        Pair { barcode: barcode.into(), qualities, umi: umi.into(), cdna, gene }
    }

    fn noisy_pairs(&mut self, umi_len: usize) -> Vec<Pair> {
        let mut pairs = Vec::new();
        for cell in 0..30 {
            let umis =
                Vec::from_iter((0..25).map(|_| self.word(umi_len)).chain(["T".repeat(umi_len)]));
            for _ in 0..[40, 2][cell % 2] {
                let (umi, gene) =
                    (&umis[self.simulator.rng.usize(..26)], self.simulator.rng.usize(..GENES));
                for _ in 0..self.simulator.pick(&[1, 1, 2, 5, 9]) {
                    let [barcode, umi] = [&self.list[cell].clone(), umi].map(|word| {
                        if self.simulator.rng.usize(..4) == 0 {
                            self.mistaken(word)
                        } else {
                            word.clone()
                        }
                    });
                    let kind = self.simulator.pick(&[0, 0, 0, 1, 1, 2, 3, 4]);
                    let mut pair = self.pair(&barcode, &umi, gene, kind);
                    match self.simulator.rng.usize(..8) {
                        0 => {
                            pair.cdna = [b"AAGCAGTGGTATCAACGCAGAGTACATGGG", &pair.cdna[..]].concat()
                        }
                        1 => pair.cdna.extend([b'A'; 50]),
                        _ => {}
                    }
                    pairs.push(pair);
                }
            }
        }
        self.simulator.rng.shuffle(&mut pairs);
        pairs
    }

    /// First mates go on with `rest`.
    fn write(&self, stem: &str, pairs: &[Pair], rest: &str) {
        let (mut first, mut second) = (String::new(), String::new());
        for (nth, Pair { barcode, qualities, umi, cdna, .. }) in pairs.iter().enumerate() {
            let more = "F".repeat(umi.len() + rest.len());
            first += &format!("@r{nth}\n{barcode}{umi}{rest}\n+\n{qualities}{more}\n");
            second += &format!("@r{nth}\n{}\n+\n{}\n", cdna.escape_ascii(), "F".repeat(cdna.len()));
        }
        self.folder.write(&format!("{stem}1.fq"), first);
        self.folder.write(&format!("{stem}2.fq"), second);
    }

    fn matrix(&self, part: &str) -> Matrix {
        let [matrix, features, barcodes] =
            ["matrix.mtx", "features.tsv", "barcodes.tsv"].map(|name| {
                let (bytes, mut text) =
                    (self.folder.read(&format!("out/{part}/{name}.gz")), String::new());
                flate2::read::GzDecoder::new(&bytes[..]).read_to_string(&mut text).unwrap();
                Vec::from_iter(text.lines().map(String::from))
            });
        assert_eq!((features.len(), &*features[3]), (GENES, "g3\tN3\tGene Expression"));
        assert_eq!(matrix[2], format!("{GENES} {} {}", barcodes.len(), matrix.len() - 3));
        let entry = |line: &String| {
            let numbers =
                Vec::from_iter(line.split(' ').map(|word| word.parse::<usize>().unwrap()));
            ((barcodes[numbers[1] - 1].clone(), numbers[0] - 1), numbers[2])
        };
        matrix[3..].iter().map(entry).collect()
    }
}

fn differences(a: &str, b: &str) -> Vec<usize> {
    a.bytes().zip(b.bytes()).enumerate().filter(|(_, (a, b))| a != b).map(|(at, _)| at).collect()
}

fn naive_cell(list: &[String], pairs: &[Pair], pair: &Pair) -> Option<String> {
    if list.contains(&pair.barcode) {
        return Some(pair.barcode.clone());
    }
    let weights = BTreeMap::from_iter(list.iter().filter_map(|own| {
        let [at] = differences(own, &pair.barcode)[..] else { return None };
        let (exact, quality) =
            (pairs.iter().filter(|other| other.barcode == *own), pair.qualities.as_bytes()[at]);
        Some((
            own,
            (exact.count() + 1) as f64 / 10f64.powf(f64::from((quality - 33).min(33)) / 10.0),
        ))
    }));
    let sum: f64 = weights.values().sum();
    weights.into_iter().find(|&(_, weight)| weight >= 0.975 * sum).map(|(own, _)| own.clone())
}

/// The UMI that each of some reads' UMIs joins.
fn naive_roots<'u>(umis: &[&'u str]) -> BTreeMap<&'u str, &'u str> {
    let reads = |umi: &str| umis.iter().filter(|&&own| own == umi).count();
    let (mut order, mut roots) = (umis.to_vec(), BTreeMap::new());
    order.sort_by_key(|&umi| (reads(umi), umi));
    for &root in order.iter().rev() {
        let (mut reached, mut seen) = (vec![root], BTreeSet::new());
        while let Some(umi) = reached.pop() {
            roots.entry(umi).or_insert(root);
            let is_led =
                |to: &&str| differences(umi, to).len() == 1 && reads(umi) + 1 >= 2 * reads(to);
            reached.extend(umis.iter().copied().filter(is_led).filter(|&to| seen.insert(to)));
        }
    }
    roots
}

/// The cell, gene and UMI of each pair's molecule.
fn naive_molecules(
    cells: &[Option<String>],
    pairs: &[Pair],
    flags: &str,
) -> Vec<Option<(String, usize, String)>> {
    let keys = Vec::from_iter(pairs.iter().zip(cells).map(|(pair, cell)| {
        let (gene, _) = pair.gene.filter(|&(_, fits)| fits || !flags.contains("--exons-only"))?;
        let is_valid = !pair.umi.contains('N') && BTreeSet::from_iter(pair.umi.bytes()).len() > 1;
        is_valid.then_some((cell.as_ref()?, gene, &*pair.umi))
    }));
    let joined = Vec::from_iter(keys.iter().map(|key| {
        let (cell, gene, umi) = (*key)?;
        let same = keys.iter().flatten().filter(|other| other.1 == gene && other.0 == cell);
        let root = naive_roots(&Vec::from_iter(same.map(|other| other.2)))[umi];
        Some((cell, gene, if flags.contains("--umi-errors 0") { umi } else { root }))
    }));
    let mut reads = BTreeMap::<_, usize>::new();
    joined.iter().flatten().for_each(|&key| *reads.entry(key).or_default() += 1);
    let kept = joined.iter().map(|key| {
        let own @ (cell, gene, umi) = (*key)?;
        let is_beaten = (0..GENES)
            .any(|other| other != gene && reads.get(&(cell, other, umi)) >= reads.get(&own));
        (!is_beaten).then(|| (cell.clone(), gene, umi.to_owned()))
    });
    kept.collect()
}

fn matrix_of(molecules: &[Option<(String, usize, String)>]) -> Matrix {
    let mut matrix = Matrix::new();
    for (cell, gene, _) in BTreeSet::from_iter(molecules.iter().flatten()) {
        *matrix.entry((cell.clone(), *gene)).or_default() += 1;
    }
    matrix
}

#[test]
fn barcodes_umis_and_counts_follow_their_rules_in_every_kit() {
    let kits = [
        (12, "", false, ""),
        (10, "", false, "--exons-only"),
        (10, "TTTCTTATATGGG", true, "--umi-errors 0"),
        (12, "TTTTTTTT", true, "-t 3"),
    ];
    for (seed, (umi_len, rest, is_five_prime, flags)) in (310..).zip(kits) {
        let mut organism = Organism::new(seed);
        let mut pairs = organism.noisy_pairs(umi_len);
        if is_five_prime {
            pairs.retain(|pair| pair.cdna.len() == 90);
            pairs.iter_mut().for_each(|pair| pair.cdna = oriented(&pair.cdna, true));
        }
        organism.write("", &pairs, rest);
        let sam = organism
            .folder
            .stdout(&format!("{CELLS} 1.fq 2.fq --sort -O sam --stats s.json {flags}"));
        let cells =
            Vec::from_iter(pairs.iter().map(|pair| naive_cell(&organism.list, &pairs, pair)));
        let molecules = naive_molecules(&cells, &pairs, flags);
        assert_eq!(organism.matrix("raw"), matrix_of(&molecules), "{flags}");
        let records = sam::by_name(&sam).concat();
        assert_eq!(records.len(), pairs.len());
        for record in records {
            let nth: usize = record.name()[1..].parse().unwrap();
            let Pair { barcode, qualities, umi, .. } = &pairs[nth];
            let raw = [barcode, qualities, umi].map(|own| Some(own.as_str()));
            assert_eq!(["CR", "CY", "UR"].map(|tag| record.tag(tag)), raw);
            assert_eq!(record.tag("CB"), cells[nth].as_deref());
            assert_eq!(record.tag("UB"), molecules[nth].as_ref().map(|own| &*own.2));
            if let Some((_, gene, _)) = &molecules[nth] {
                assert_eq!(
                    ["GX", "GN"].map(|tag| record.tag(tag).unwrap()[1..].parse()),
                    [Ok(*gene), Ok(*gene)]
                );
            }
        }
        let stats: serde_json::Value =
            serde_json::from_slice(&organism.folder.read("s.json")).unwrap();
        assert_eq!(stats["cells"]["valid_barcodes"], cells.iter().flatten().count());
        assert_eq!(stats["cells"]["counted_reads"], molecules.iter().flatten().count());
        assert!(
            organism.folder.stdout("report --multiqc qc s.json").contains("\tsaturation_percent\t")
        );
        assert!(organism.folder.path("qc/mapper_knee_mqc.json").exists());
    }
}

#[test]
fn barcodes_with_no_list_are_taken_as_they_are() {
    let mut organism = Organism::new(315);
    let pairs = organism.noisy_pairs(8);
    organism.write("", &pairs, "");
    let said = organism
        .folder
        .stdout("map -x cells --read-structure 16C8M,+T --matrix out ref.idx 1.fq 2.fq");
    let cells =
        pairs.iter().map(|pair| Some(pair.barcode.clone()).filter(|own| !own.contains('N')));
    let molecules = naive_molecules(&Vec::from_iter(cells), &pairs, "");
    assert_eq!((organism.matrix("raw"), &*said), (matrix_of(&molecules), ""));
}

#[test]
fn lanes_and_a_small_budget_give_the_same_matrix_and_records() {
    let mut organism = Organism::new(316);
    let pairs = organism.noisy_pairs(12);
    let many = Vec::from_iter(pairs.iter().cycle().take(90_000).cloned());
    organism.write("", &many, "");
    for name in ["1.fq", "2.fq"] {
        let text = organism.folder.read(name);
        let (first, rest) = text.split_at(memchr::memmem::find(&text, b"@r2\n").unwrap());
        organism.folder.write(&format!("a{name}"), first);
        organism.folder.write(&format!("b{name}"), rest);
    }
    let molecules = |sam: String| {
        let tags =
            |record: &Record| ["CB", "GX", "UB"].map(|tag| record.tag(tag).map(String::from));
        Vec::from_iter(sam::by_name(&sam).iter().flatten().map(tags))
    };
    let expected = molecules(organism.folder.stdout(&format!("{CELLS} 1.fq 2.fq --sort -O sam")));
    let (matrix, lanes) =
        (organism.matrix("raw"), format!("{CELLS} a1.fq,b1.fq a2.fq,b2.fq --sort -O sam -t 2"));
    let refusal = organism.folder.failure(&format!("{lanes} --memory 1M"), 1);
    let least = refusal.split("needs ").nth(1).unwrap().split(' ').next().unwrap();
    assert!(expected == molecules(organism.folder.stdout(&format!("{lanes} --memory {least}"))));
    assert_eq!(organism.matrix("raw"), matrix);
}

#[test]
fn cells_are_those_above_the_knee_and_small_ones_unlike_the_ambient_rna() {
    let (mut organism, mut pairs) = (Organism::new(317), Vec::new());
    // Large cells, small ones, droplets of as much ambient RNA, and empty ones.
    let kinds = [(3, 8000, 0..38), (5, 600, 20..30), (5, 600, 0..20), (200, 20, 0..20)];
    let mut barcodes = organism.list.clone().into_iter().step_by(2);
    for (droplets, molecules, genes) in kinds {
        for barcode in barcodes.by_ref().take(droplets) {
            for _ in 0..molecules {
                let (umi, gene) = (organism.word(12), organism.simulator.rng.usize(genes.clone()));
                pairs.push(organism.pair(&barcode, &umi, gene, 0));
            }
        }
    }
    organism.write("", &pairs, "");
    organism.folder.stdout(&format!("{CELLS} 1.fq 2.fq"));
    let (mut raw, filtered) = (organism.matrix("raw"), organism.matrix("filtered"));
    let cells = BTreeSet::from_iter(filtered.keys().map(|key| &key.0));
    let expected = BTreeSet::from_iter(organism.list.iter().step_by(2).take(8));
    assert!(cells.is_superset(&expected) && cells.len() <= 9, "{cells:?}");
    raw.retain(|key, _| cells.contains(&key.0));
    assert_eq!(raw, filtered);
}

#[test]
fn a_few_cells_stand_out_from_empty_droplets_that_hold_more_in_all() {
    let (mut organism, mut pairs) = (Organism::new(321), Vec::new());
    for (nth, barcode) in organism.list.clone().iter().step_by(2).enumerate() {
        for gene in (0..20).cycle().take(if nth < 2 { 400 } else { 20 }) {
            let umi = organism.word(12);
            pairs.push(organism.pair(barcode, &umi, gene, 0));
        }
    }
    organism.write("", &pairs, "");
    organism.folder.stdout(&format!("{CELLS} 1.fq 2.fq"));
    assert_eq!(organism.matrix("filtered").len(), 2 * 20);
}

#[test]
fn a_wrong_list_or_swapped_files_are_errors_that_leave_nothing() {
    let mut organism = Organism::new(318);
    let mut pairs = organism.noisy_pairs(12);
    organism.write("", &pairs, "");
    let older = organism.noisy_pairs(10);
    organism.write("old", &older, "");
    pairs.retain(|pair| pair.gene.is_none() && pair.cdna.len() == 90);
    pairs.iter_mut().for_each(|pair| pair.cdna = organism.simulator.bases(90));
    organism.write("foreign", &pairs, "");
    let other = Vec::from_iter((0..50).map(|_| organism.word(16)));
    let folder = &organism.folder;
    folder.write("other.txt", other.join("\n"));
    folder.write("bad.txt", "ACGT\nACGU\n");
    folder.stdout("index ref.fa -o plain.idx");
    for (arguments, code, said) in [
        (
            "--barcodes other.txt ref.idx 1.fq 2.fq",
            1,
            "0.0% of the first barcodes are in other.txt",
        ),
        ("--barcodes other.txt --read-structure 16C12M,+T ref.idx 1.fq 2.fq", 1, "other.txt"),
        ("--barcodes bad.txt ref.idx 1.fq 2.fq", 1, "bad.txt, line 2"),
        ("--barcodes list.txt ref.idx 2.fq 1.fq", 1, "swapped"),
        ("--read-structure 16C12M,+T ref.idx 2.fq 1.fq", 1, "swapped"),
        ("--read-structure 16C14M,+T ref.idx 1.fq 2.fq", 1, "needs 30 bases"),
        ("--read-structure 16C12M,+T ref.idx 1.fq", 1, "is for pairs"),
        ("--read-structure 16C12M ref.idx 1.fq 2.fq", 2, "no read has a T"),
        ("--barcodes list.txt ref.idx old1.fq,1.fq old2.fq,2.fq", 1, "the lane before"),
        ("ref.idx 1.fq 2.fq", 1, "--barcodes"),
        ("--barcodes list.txt plain.idx 1.fq 2.fq", 1, "mapper index --genes"),
        ("--barcodes list.txt ref.idx foreign1.fq foreign2.fq", 1, "would be empty"),
    ] {
        let message = folder.failure(&format!("map -x cells --matrix out {arguments}"), code);
        assert!(message.contains(said) && !folder.path("out").exists(), "{arguments}: {message}");
    }
}

#[test]
fn a_read_structure_moves_umis_to_tags_and_clips_them() {
    let organism = Organism::new(319);
    let (folder, text) = (&organism.folder, &organism.text[5000..]);
    let read = |front: &[u8], bases: &[u8]| [b">r_TTGA+CC\n", front, bases].concat();
    folder.write("1.fa", read(b"ACGTT", &text[..80]));
    folder.write("2.fa", read(b"GG", &oriented(&text[200..280], true)));
    for (flags, cigars, umi) in [
        ("--read-structure 4M1S+T,2M70T", ["5S80M", "10S70M2S"], "ACGT-GG"),
        (
            "--read-structure 5S+T,2S+T --umi-from-name --trim-front 1,0",
            ["6S79M", "80M2S"],
            "TTGA-CC",
        ),
    ] {
        let records =
            sam::by_name(&folder.stdout(&format!("map -O sam {flags} ref.idx 1.fa 2.fa")));
        let found = records[0].iter().map(|record| (record.cigar(), record.tag("RX")));
        assert_eq!(Vec::from_iter(found), cigars.map(|cigar| (cigar, Some(umi))));
    }
    folder.write("bare.fa", [b">r:7\n", &text[..80]].concat());
    assert!(folder.failure("map --umi-from-name ref.idx bare.fa", 1).contains("bare.fa, record 1"));
}

#[test]
fn duplicates_are_all_but_one_read_of_each_cell_and_joined_umi() {
    let (mut organism, mut reads) = (Organism::new(320), Vec::new());
    let umis = [(); 12].map(|()| organism.word(6));
    for _ in 0..1500 {
        let umi = &umis[organism.simulator.rng.usize(..12)];
        let umi = if organism.simulator.rng.bool() { organism.mistaken(umi) } else { umi.clone() };
        reads.push((
            5000 + organism.simulator.rng.usize(..8),
            organism.simulator.pick(&["AA", "AC"]),
            umi,
        ));
    }
    let record = |(nth, (start, cell, umi)): (usize, &(usize, &str, String))| {
        format!(">r{nth}\n{cell}{umi}{}\n", organism.text[*start..][..60].escape_ascii())
    };
    organism.folder.write("reads.fa", String::from_iter(reads.iter().enumerate().map(record)));
    for (flags, by_cell) in [("", true), ("--umi-tag UR", false), ("--umi-tag CR,UR --sort", true)]
    {
        let map = "map -O sam --read-structure 2C6M+T --mark-duplicates --umi-errors 1";
        let records =
            sam::by_name(&organism.folder.stdout(&format!("{map} {flags} ref.idx reads.fa")));
        let key =
            |(start, cell, _): &(usize, &'static str, String)| (*start, by_cell.then_some(*cell));
        let kept = records.iter().flatten().filter(|record| !record.has(sam::DUPLICATE));
        let kept = kept.map(|record| &reads[record.name()[1..].parse::<usize>().unwrap()]);
        let mut kept = Vec::from_iter(kept.map(|read| (key(read), &*read.2)));
        kept.sort_unstable();
        let expected = BTreeSet::from_iter(reads.iter().map(key)).into_iter().flat_map(|place| {
            let umis =
                Vec::from_iter(reads.iter().filter(|read| key(read) == place).map(|read| &*read.2));
            BTreeSet::from_iter(naive_roots(&umis).into_values())
                .into_iter()
                .map(move |root| (place, root))
        });
        assert_eq!(kept, Vec::from_iter(expected), "{flags}");
    }
}
