"""Writes the files that the cases read."""

import bz2
import gzip
import lzma
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from .genome import ALTS, CIRCLES, Dice, Genome, reverse
from .reads import Pair, Read, Sequencer

ROOT = Path(__file__).resolve().parents[2]
RECIPES = ROOT / "tests/recipes"
# A change to any of these makes stored inputs stale.
SOURCES = [
    *(Path(__file__).with_name(name) for name in ("genome.py", "reads.py", "inputs.py")),
    *(RECIPES / name for name in ("sequencer.py", "simulate.py")),
    *sorted(ROOT.glob("data/bee*.gz")),
    ROOT / "data/bee.fa",
]
# More than two batches, so that a run goes on past the pairs that its estimates come from.
PAIRS = 2200
MALFORMED = {
    "empty.fq": "",
    "prose.txt": "These are no reads.\n",
    "cut.fq": "@a\nACGTACGTACGT\n+\nFFFFFFFFFFFF\n@b\nACGT",
    "few-qualities.fq": "@a\nACGTACGTACGT\n+\nFFFF\n",
    "digits.fq": "@a\nACGT12GTACGT\n+\nFFFFFFFFFFFF\n",
    "no-plus.fq": "@a\nACGTACGTACGT\nFFFFFFFFFFFF\n@b\n",
    "bad-tag.fq": "@a NM:i:x\nACGTACGTACGT\n+\nFFFFFFFFFFFF\n",
    "same-names.fa": ">a\nACGTACGT\n>a\nACGTTTGT\n",
    "bad.gtf": "chr1\tmade_up\texon\tten\t20\t.\t+\t.\ttranscript_id \"t\";\n",
    "foreign.gtf": "nowhere\tmade_up\texon\t10\t20\t.\t+\t.\ttranscript_id \"t\";\n",
    "bad.bed": "chr1\t500\tten\n",
    "bad.json": '{"library": 7}\n',
}


def fastq(reads: Iterable[Read]) -> str:
    return "".join(f"@{name}\n{bases}\n+\n{qualities}\n" for name, bases, qualities in reads)


def fasta(sequences: Iterable[tuple[str, str]]) -> str:
    return "".join(f">{name}\n{bases}\n" for name, bases in sequences)


def write_pairs(folder: Path, stem: str, made: Iterable[Pair]) -> list[Pair]:
    pairs = list(made)
    for mate in 0, 1:
        (folder / f"{stem}_{mate + 1}.fq").write_text(fastq(pair[mate] for pair in pairs))
    (folder / f"{stem}_both.fq").write_text(fastq(read for pair in pairs for read in pair))
    return pairs


def write_reference(folder: Path, genome: Genome) -> None:
    (folder / "ref.fa").write_text(fasta(sorted(genome.contigs.items())))
    (folder / "ref.alt").write_text("".join(f"{name}\n" for name in ALTS))
    (folder / "genes.gtf").write_text(genome.gtf())
    (folder / "introns.bed").write_text(genome.unannotated_introns())
    spliced = map(genome.spliced, genome.transcripts)
    (folder / "transcripts.fa").write_text(fasta((f"t{number}", bases) for number, bases in enumerate(spliced)))


def genomic_sources(genome: Genome) -> list[tuple[str, float]]:
    contigs = genome.contigs
    weights = {"chr1": 55, "chr2": 8, "ring": 3, "chrM": 3} | dict.fromkeys(ALTS, 5)
    sources = [(bases, weights.get(name, 0.4)) for name, bases in contigs.items()]
    sources += [(contigs[name][-500:] + contigs[name][:500], 2) for name in CIRCLES]
    return [*sources, (contigs["plasmid"] * 8, 2), (contigs["chrM"] * 3, 2), (contigs["ring"][:3000], 2)]


def write_other_forms(folder: Path, pairs: list[Pair]) -> None:
    """The same reads in the other formats, and with the tags and read groups that those can carry."""
    dice, firsts = Dice("tags"), [first for first, _ in pairs]
    text = fastq(firsts).encode()
    packed = gzip.compress(text, mtime=0)
    (folder / "dna.fq.gz").write_bytes(packed)
    (folder / "cut.fq.gz").write_bytes(packed[: len(packed) // 2])
    (folder / "dna.fq.bz2").write_bytes(bz2.compress(text))
    (folder / "dna.fq.xz").write_bytes(lzma.compress(text))
    (folder / "dna.fa").write_text(fasta((name, bases) for name, bases, _ in firsts))
    shifted = (Read(name, bases, "".join(chr(ord(one) + 31) for one in old)) for name, bases, old in firsts)
    (folder / "phred64.fq").write_text(fastq(shifted))
    mixed = (read for number, pair in enumerate(pairs) for read in pair[: 2 if number % 7 else 1])
    (folder / "mixed.fq").write_text(fastq(mixed))
    tagged = ((first._replace(name=f"{first.name} RX:Z:{dice.bases(1)}"), second) for first, second in pairs)
    write_pairs(folder, "umi", tagged)


def write_two_libraries(folder: Path, libraries: dict[str, list[Pair]]) -> None:
    lines = [f"@RG\tID:{name}\tSM:s\tLB:{name}\n" for name in libraries]
    for turn in zip(*libraries.values()):
        for group, pair in zip(libraries, turn):
            for flag, (name, bases, qualities) in zip((77, 141), pair):
                fields = f"{bases or '*'}\t{qualities or '*'}\tRG:Z:{group}"
                lines.append(f"{group}{name}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{fields}\n")
    (folder / "libraries.sam").write_text("".join(lines))


def write_dna(folder: Path, genome: Genome) -> None:
    sequencer = Sequencer("dna", genomic_sources(genome))
    pairs = write_pairs(folder, "dna", sequencer.pairs(PAIRS, 100, 320))
    write_other_forms(folder, pairs[:1000])
    wide = write_pairs(folder, "wide", sequencer.pairs(600, 250, 600))
    write_two_libraries(folder, {"a": pairs, "b": wide})
    write_pairs(folder, "short", sequencer.pairs(1000, 36, 200))
    write_pairs(folder, "few", sequencer.pairs(30, 100, 320))
    write_pairs(folder, "rf", sequencer.pairs(600, 75, 2000, "rf"))
    write_pairs(folder, "ff", sequencer.pairs(600, 75, 400, "ff"))
    # More than the sixteen batches that insert sizes are estimated from.
    write_pairs(folder, "many", sequencer.pairs(20_000, 75, 300))
    long = list(sequencer.long_reads(150))
    (folder / "long.fq").write_text(fastq(long))
    (folder / "medium.fq").write_text(fastq(read for read in long[:60] if len(read.bases) < 5000))
    patterns = (sequencer.dice.mutated(sequencer.piece(length), 0.03) for length in [14, 23, 40, 90] * 25)
    kept = (bases for bases in patterns if len(bases) > 10 and "NN" not in bases)
    (folder / "patterns.fa").write_text(fasta((f"p{number}", bases) for number, bases in enumerate(kept)))


def write_rna(folder: Path, genome: Genome) -> None:
    dice = Dice("levels")
    sources = [(genome.spliced(one), dice.lognormvariate(0, 1)) for one in genome.transcripts]
    sources += [(bases, weight / 4) for bases, weight in genomic_sources(genome)]
    write_pairs(folder, "rna", Sequencer("rna", sources, is_stranded=True).pairs(PAIRS, 100, 260))


def write_converted(folder: Path, genome: Genome) -> None:
    sequencer = Sequencer("converted", genomic_sources(genome))
    convert, either_strand = sequencer.converted, sequencer.dice.either_strand
    write_pairs(folder, "directional", sequencer.pairs(1200, 100, 280, treat=convert))
    write_pairs(folder, "pbat", sequencer.pairs(600, 100, 280, treat=lambda bases: reverse(convert(bases))))
    both = sequencer.pairs(600, 100, 280, treat=lambda bases: either_strand(convert(bases)))
    write_pairs(folder, "non-directional", both)


def write_simulated(folder: Path) -> None:
    genome = Genome(Dice("genome"))
    for write in write_reference, write_dna, write_rna, write_converted:
        write(folder, genome)
    for name, text in MALFORMED.items():
        (folder / name).write_text(text)
    shutil.copytree(ROOT / "data", folder / "example")
    (folder / "recipes").mkdir()
    subprocess.run([sys.executable, "-B", RECIPES / "simulate.py", folder / "recipes"], check=True)


def write_real(folder: Path, data: Path) -> None:
    """Links the real sets, and simulates reads for the satellites, which come without any."""
    (folder / "real").symlink_to(data / "real")
    (folder / "chr21.fa.gz").symlink_to(data / "chr21.fa.gz")
    with gzip.open(data / "real/satellites/ref.fa.gz", "rt") as file:
        texts = ["".join(entry.splitlines()[1:]).upper() for entry in file.read().split(">")[1:]]
    sequencer = Sequencer("satellites", [(text, len(text)) for text in texts])
    write_pairs(folder, "satellites", sequencer.pairs(1500, 150, 400))
    (folder / "satellites_long.fq").write_text(fastq(sequencer.long_reads(40)))
