"""Writes the made-up libraries of docs/recipes.md: simulate.py DIR

What is planted in them is in the constants below, or in the names of the reads.
"""

import gzip
import sys
from collections.abc import Iterator
from pathlib import Path

from sequencer import (
    ERROR_RATE,
    NEXTERA,
    SMALL_RNA,
    Molecule,
    Sequencer,
    reverse,
    with_snp,
    write_fasta,
)

# Kind, start and size, counted from 0, on one of the donor's two copies of chr1.
SMALL_VARIANTS = [("SNP", 3000, 1), ("DEL", 5000, 12), ("INS", 7000, 9), ("DEL", 9000, 2)]
STRUCTURAL_VARIANTS = [
    ("DEL", 12_000, 60),
    ("INS", 16_000, 35),
    ("DEL", 20_000, 2000),
    ("DUP", 30_000, 1500),
    ("INV", 40_000, 3000),
]
# The middles of the open regions of chr1.
PEAKS = range(4000, 60_000, 6000)
AMPLICON_STARTS, AMPLICON_LENGTH, PRIMER_LENGTH = range(0, 2000, 200), 280, 22
SPACER, SCAFFOLD = "TTGTGGAAAGGACGAAACACCG", "GTTTTAGAGCTAGAAATAGCAAG"
# Each gene has four exons. Its second isoform, which the annotation lacks, skips the third.
GENES, EXON, INTRON = 8, 200, 400
# A cell has 60 to 120 molecules, and an empty droplet up to three.
CELLS, EMPTY_DROPLETS = 20, 150
# The cytosines of chr2 before this position are methylated if a G follows, and no others are.
METHYLATED_UNTIL = 2000
# chr2 from here on has an ALT copy, and the sample has a SNP there, and one at the plasmid's origin.
ALT_START, ALT_SNP, PLASMID_SNP = 16_000, 18_000, 3


def changed_chr1(rng: Sequencer, changed: str) -> str:
    for kind, start, size in reversed(SMALL_VARIANTS + STRUCTURAL_VARIANTS):
        old = changed[start : start + size]
        new = {"DEL": "", "DUP": 2 * old, "INS": rng.bases(size) + old}.get(kind, reverse(old))
        changed = changed[:start] + new + changed[start + size :]
    return changed


def donor(rng: Sequencer, genome: dict[str, str]) -> Iterator[Molecule]:
    for text in (genome["chr1"], changed_chr1(rng, genome["chr1"]), genome["chr2"], genome["chr2"]):
        for _ in range(len(text) // 15):
            yield "donor", rng.fragment(text, 400)


def open_chromatin(rng: Sequencer, chr1: str) -> Iterator[Molecule]:
    """Named by start and length. Many are shorter than a read, and a few begin with a piece from afar."""
    for number in range(6000):
        length = rng.choice((rng.randint(36, 110), round(rng.gauss(200, 25))))
        in_peak = rng.choice(PEAKS) + rng.randint(-100, 100) - length // 2
        start = in_peak if number % 2 else rng.randrange(len(chr1) - length)
        yield f"{start}:{length}", rng.either_strand(chr1[start : start + length])
    for start in range(0, 30_000, 1000):
        yield "chimera", chr1[start + 25_000 :][:35] + chr1[start : start + 200]


def contacts(rng: Sequencer, genome: dict[str, str]) -> Iterator[Molecule]:
    """Named by the contig and position of both outer ends. Many reads cross the ligation."""
    for _ in range(2000):
        ends, arms = [], []
        for _ in range(2):
            contig, length = rng.choice(list(genome)), rng.randint(35, 250)
            start = rng.randrange(len(genome[contig]) - length)
            arm, is_forward = genome[contig][start : start + length], rng.random() < 0.5
            arms.append(arm if is_forward else reverse(arm))
            ends.append(f"{contig}:{start + 1 if is_forward else start + length}")
        yield ":".join(ends), arms[0] + reverse(arms[1])


def converted(rng: Sequencer, text: str) -> Iterator[Molecule]:
    """Both strands of each fragment, as a directional library has them. Lower case is methylated."""
    text = text[:METHYLATED_UNTIL].replace("CG", "cg") + text[METHYLATED_UNTIL:]
    for _ in range(300):
        start = rng.randrange(len(text) - 250)
        top = text[start : start + 250]
        yield "top", top.replace("C", "T").upper()
        yield "bottom", reverse(top.replace("G", "A").upper())


def write_long_reads(rng: Sequencer, folder: Path, chr1: str) -> None:
    """Unaligned SAM from both copies of the donor's chr1, which calls the first CpG of each read."""
    records = []
    for text in [chr1, changed_chr1(rng, chr1)] * 100:
        bases = rng.mutated(rng.fragment(text, 11_000), 0.002)
        skipped = bases.split("CG")[0].count("C")
        tags = f"MM:Z:C+m?,{skipped};\tML:B:C,250\tMN:i:{len(bases)}"
        records.append(f"long:{len(records)}\t4\t*\t0\t0\t*\t*\t0\t0\t{bases}\t{'?' * len(bases)}\t{tags}\n")
    (folder / "long.sam").write_text("".join(records))


def write_merged_reads(rng: Sequencer, folder: Path, chr1: str) -> None:
    """Ancient fragments whose end bases are all damaged, among as many of microbes."""
    records = []
    for number in range(1000):
        origin = rng.choice(("chr1", "microbe"))
        bases = rng.fragment(chr1, 45) if origin == "chr1" else rng.bases(45)
        bases = bases[:2].replace("C", "T") + bases[2:-1] + bases[-1].replace("G", "A")
        records.append(f"@{origin}:{number}\n{bases}\n+\n{'F' * len(bases)}\n")
    (folder / "merged.fq").write_text("".join(records))


def write_extra_contigs(rng: Sequencer, folder: Path, chr2: str) -> None:
    plasmid = rng.bases(2000)
    write_fasta(folder / "extra.fa", {"chr2_alt": with_snp(chr2[ALT_START:], 9), "plasmid": plasmid})
    (folder / "extra.alt").write_text("chr2_alt\n")
    texts = with_snp(chr2, ALT_SNP)[ALT_START - 1000 :], 3 * with_snp(plasmid, PLASMID_SNP)
    rng.write_reads(folder / "sample", (("sample", rng.fragment(text, 400)) for text in texts * 500), 100)


def write_cells(rng: Sequencer, folder: Path, genes: dict[str, tuple[str, str]]) -> None:
    """A 10x 3' v3 run on each gene's spliced and unspliced RNA. Reads are named by gene, barcode and UMI."""
    barcodes = [rng.bases(16) for _ in range(1000)]
    (folder / "list.txt").write_text("".join(f"{barcode}\n" for barcode in sorted(barcodes)))
    pairs: list[tuple[str, str, str]] = []
    for number, barcode in enumerate(barcodes[: CELLS + EMPTY_DROPLETS]):
        size = rng.randint(60, 120) if number < CELLS else rng.randint(1, 3)
        for gene in rng.choices(list(genes), [rng.random() for _ in genes], k=size):
            umi, [text] = rng.bases(12), rng.choices(genes[gene], (4, 1))
            # Only errors that can be mended: one in a barcode, and one in the UMI of a further read.
            for read_umi in [umi, umi, with_snp(umi, rng.randrange(12))][: rng.choice((1, 1, 2, 2, 3))]:
                read_barcode = with_snp(barcode, rng.randrange(16)) if rng.random() < 0.05 else barcode
                cdna = rng.mutated((text[-rng.randint(60, 500) :] + "A" * 30)[:90], ERROR_RATE)
                pairs.append((f"{gene}:{barcode}:{umi}:{len(pairs)}", read_barcode + read_umi, cdna))
    rng.shuffle(pairs)
    for mate in 1, 2:
        records = "".join(f"@{pair[0]}\n{pair[mate]}\n+\n{'F' * len(pair[mate])}\n" for pair in pairs)
        (folder / f"cells_{mate}.fq.gz").write_bytes(gzip.compress(records.encode(), 1, mtime=0))


def write_genes(rng: Sequencer, folder: Path) -> None:
    """Genes on alternate strands. Reads are named by their gene, and by their isoform."""
    genome, lines, molecules, genes = rng.bases(500), [], [], {}
    for gene in range(GENES):
        exons, strand = [rng.bases(EXON) for _ in range(4)], "+-"[gene % 2]
        locus = exons[0] + "".join(f"GT{rng.bases(INTRON - 4)}AG{exon}" for exon in exons[1:])
        for start in range(len(genome), len(genome) + len(locus), EXON + INTRON):
            names = f'gene_id "gene{gene}"; transcript_id "gene{gene}.1";'
            lines.append(f"chr1\tmade_up\texon\t{start + 1}\t{start + EXON}\t.\t{strand}\t.\t{names}\n")
        genome += (locus if strand == "+" else reverse(locus)) + rng.bases(1000)
        genes[f"gene{gene}"] = "".join(exons), locus
        for isoform, text in enumerate(["".join(exons), exons[0] + exons[1] + exons[3]], 1):
            molecules += [(f"gene{gene}:{isoform}", rng.fragment(text, 220)) for _ in range(100 + 20 * gene)]
        # Reverse transcriptase may turn back on its template, which splits a read.
        molecules += [(f"gene{gene}:turned", reverse(exon[100:135]) + exon) for exon in exons]
    write_fasta(folder / "organism.fa", {"chr1": genome})
    (folder / "genes.gtf").write_text("".join(lines))
    rng.shuffle(molecules)
    rng.write_reads(folder / "spliced", molecules, 75)
    write_cells(rng, folder, genes)


def write_genome_libraries(rng: Sequencer, folder: Path) -> None:
    genome = {"chr1": rng.bases(60_000), "chr2": rng.bases(20_000)}
    write_fasta(folder / "genome.fa", genome)
    rng.write_reads(folder / "donor", donor(rng, genome), 150)
    rng.write_reads(folder / "atac", open_chromatin(rng, genome["chr1"]), 75, NEXTERA)
    rng.write_reads(folder / "hic", contacts(rng, genome), 100)
    rng.write_reads(folder / "converted", converted(rng, genome["chr2"][: 2 * METHYLATED_UNTIL]), 100)
    write_long_reads(rng, folder, genome["chr1"])
    write_extra_contigs(rng, folder, genome["chr2"])
    write_merged_reads(rng, folder, genome["chr1"])


def write_amplicons(rng: Sequencer, folder: Path) -> None:
    virus = rng.bases(AMPLICON_STARTS[-1] + AMPLICON_LENGTH)
    # Two SNPs lie under primers, which hide them in that amplicon's reads. A dash is a deleted base.
    strain = with_snp(with_snp(with_snp(virus, 410), 700), 1270)
    strain = strain[:1520] + "-" * 15 + strain[1535:]
    molecules, primers = [], []
    for number, start in enumerate(AMPLICON_STARTS):
        end = start + AMPLICON_LENGTH
        left, right = start + PRIMER_LENGTH, end - PRIMER_LENGTH
        amplicon = virus[start:left] + strain[left:right].replace("-", "") + virus[right:end]
        molecules += [(f"amplicon{number}", rng.either_strand(amplicon)) for _ in range(100)]
        primers.append(f"virus\t{start}\t{left}\tamplicon_{number}_LEFT\t60\t+\n")
        primers.append(f"virus\t{right}\t{end}\tamplicon_{number}_RIGHT\t60\t-\n")
    write_fasta(folder / "virus.fa", {"virus": virus})
    write_fasta(folder / "strain.fa", {"strain": strain.replace("-", "")})
    (folder / "primers.bed").write_text("".join(primers))
    rng.write_reads(folder / "amplicons", molecules, 150)


def write_transcripts(rng: Sequencer, folder: Path) -> None:
    """Genes with four isoforms, and a paralogue 2% apart. Reads are named by their transcript."""
    transcripts = {}
    for gene in range(30):
        exons = [rng.bases(rng.randint(100, 300)) for _ in range(6)]
        for isoform, skipped in enumerate([(), (1,), (3,), (2, 4)]):
            transcripts[f"gene{gene}.{isoform}"] = "".join(exons[n] for n in range(6) if n not in skipped)
        transcripts[f"paralogue{gene}"] = rng.mutated("".join(exons), 0.02)
    write_fasta(folder / "transcripts.fa", transcripts)
    weights = [len(bases) * rng.lognormvariate(0, 1.5) for bases in transcripts.values()]

    def molecule(name: str) -> Molecule:
        bases = rng.fragment(transcripts[name], 250)
        # Some have a gap, and some a foreign mate: RSEM takes neither.
        spoilt = [bases, bases[:40] + bases[41:], bases[:100] + rng.bases(150)]
        return name, rng.choices(spoilt, (98, 1, 1))[0]

    rng.write_reads(folder / "rna", map(molecule, rng.choices(list(transcripts), weights, k=20_000)), 75)


def write_short_inserts(rng: Sequencer, folder: Path) -> None:
    """Reads are named by their origin. Each reference also holds antisense copies."""
    mature = {f"mir{number}": rng.bases(22) for number in range(20)}
    hairpins = {name: rng.bases(20) + bases + rng.bases(30) for name, bases in mature.items()}
    write_fasta(folder / "hairpins.fa", hairpins | {"antisense": reverse(hairpins["mir0"])})
    small = ((name, rng.bases(3) + mature[name]) for name in rng.choices(list(mature), k=1000))
    rng.write_reads(folder / "small", small, 50, SMALL_RNA)

    guides = {f"guide{number}": rng.bases(20) for number in range(50)}
    write_fasta(folder / "library.fa", guides | {"antisense": reverse(guides["guide0"])})
    screen = ((name, SPACER + guides[name] + SCAFFOLD) for name in rng.choices(list(guides), k=2000))
    rng.write_reads(folder / "screen", screen, 60, SMALL_RNA)


if __name__ == "__main__":
    for write in write_genome_libraries, write_genes, write_amplicons, write_transcripts, write_short_inserts:
        write(Sequencer(write.__name__), Path(sys.argv[1]))
