"""A made-up genome with what makes mapping hard: repeats, genes, ALT contigs and circles."""

import random
from itertools import pairwise
from typing import NamedTuple

COMPLEMENT = str.maketrans("ACGT", "TGCA")
# The usual splice motif is the likeliest, and the last is none.
MOTIFS = [("GT", "AG")] * 12 + [("GC", "AG"), ("AT", "AC"), ("CA", "TT")]
CIRCLES = "chrM", "plasmid", "ring"
ALTS = "chr1_alt", "chr2_alt"


def reverse(bases: str) -> str:
    return bases.translate(COMPLEMENT)[::-1]


class Dice(random.Random):
    def bases(self, count: int) -> str:
        return "".join(self.choices("ACGT", k=count))

    def either_strand(self, bases: str) -> str:
        return self.choice((bases, reverse(bases)))

    def mutated(self, bases: str, rate: float, indel_share: float = 0.15) -> str:
        parts, done = [], 0
        while rate and (at := done + int(self.expovariate(rate))) < len(bases):
            if self.random() < indel_share:
                edit = self.choice(("", bases[at] + self.bases(self.choice((1, 1, 2, 3)))))
            else:
                edit = self.choice("ACGT".replace(bases[at], ""))
            parts += [bases[done:at], edit]
            done = at + 1
        return "".join(parts) + bases[done:]

    def stretch(self, text: str, length: int) -> str:
        start = self.randint(0, max(0, len(text) - length))
        return text[start : start + length]


class Transcript(NamedTuple):
    gene: str
    contig: str
    strand: str
    exons: list[tuple[int, int]]
    is_annotated: bool


class Genome:
    def __init__(self, dice: Dice) -> None:
        self.dice = dice
        self.contigs: dict[str, str] = {}
        self.transcripts: list[Transcript] = []
        self.contigs["chrM"], self.contigs["plasmid"] = dice.bases(16_000), dice.bases(700)
        self.add_genes("chr2", 24)
        # The index cuts a circle where its rotation sorts first, so this run puts the cut in a gene.
        self.add_genes("ring", 3, first_intron_holds="A" * 40)
        self.contigs["ring"] += dice.bases(140_000)
        self.contigs["chr1"] = self.repetitive_contig()
        for name in ALTS:
            copy = dice.mutated(self.contigs[name.removesuffix("_alt")][3000:23_000], 0.006)
            self.contigs[name] = copy[:9000] + dice.bases(1500) + copy[9000:]
        for length in 8, 60, 140, 400:
            self.contigs[f"scrap{length}"] = dice.bases(length)

    def spliced(self, transcript: Transcript) -> str:
        bases = "".join(self.contigs[transcript.contig][start:end] for start, end in transcript.exons)
        return bases if transcript.strand == "+" else reverse(bases)

    def add_genes(self, contig: str, count: int, first_intron_holds: str = "") -> None:
        dice, text = self.dice, self.dice.bases(300)
        for number in range(count):
            strand, exons = "+-"[number % 2], list[tuple[int, int]]()
            for _ in range(dice.randint(4, 7)):
                if exons:
                    inner = dice.bases(dice.choice((30, 80, 300, 900, 4000))) + first_intron_holds
                    intron, first_intron_holds = inner.join(dice.choice(MOTIFS)), ""
                    text += intron if strand == "+" else reverse(intron)
                length = dice.choice((7, 25, 90, 140, 200, 400)) if exons else 250
                exons.append((len(text), len(text) + length))
                text += dice.bases(length)
            other_donor = [(exons[0][0], exons[0][1] - 6), *exons[1:]]
            for isoform in exons, exons[:1] + exons[2:], exons[:2] + exons[3:], other_donor:
                is_annotated = number % 6 != 5 and (isoform is exons or dice.random() < 0.6)
                self.transcripts.append(Transcript(f"{contig}g{number}", contig, strand, isoform, is_annotated))
            text += dice.bases(1000)
        self.contigs[contig] = text

    def repetitive_contig(self) -> str:
        dice = self.dice
        old, young, satellite = dice.bases(300), dice.bases(130), dice.bases(171)
        parts = [dice.mutated(old, dice.uniform(0.01, 0.12)) for _ in range(150)]
        parts += [dice.mutated(young, dice.choice((0, 0, 0.01))) for _ in range(300)]
        for divergence in 0, 0.001, 0.005, 0.02:
            unit = dice.bases(4000)
            parts += [dice.mutated(unit, divergence) for _ in range(dice.randint(2, 3))]
        parts += ["".join(dice.mutated(satellite, 0.02) for _ in range(80)), dice.bases(53) * 60]
        for period in 1, 1, 2, 2, 3, 4, 5, 7, 12, 31:
            parts.append(dice.mutated(dice.bases(period) * (dice.randint(40, 300) // period), 0.01))
        # Processed pseudogenes, a paralogue, and a piece of the mitochondrion in the nucleus.
        parts += [dice.mutated(self.spliced(one), dice.choice((0, 0.01))) for one in self.transcripts[::20]]
        parts += [dice.mutated(self.contigs["chr2"][:9000], 0.01), dice.mutated(self.contigs["chrM"][-2500:], 0.01)]
        parts += ["N" * 300, "N", "NNN", "R", "Y"]
        dice.shuffle(parts)
        return "".join(dice.bases(dice.randint(20, 700)) + dice.either_strand(part) for part in parts)

    def gtf(self) -> str:
        return "".join(
            f"{one.contig}\tmade_up\texon\t{start + 1}\t{end}\t.\t{one.strand}\t.\t"
            f'gene_id "{one.gene}"; transcript_id "t{number}";\n'
            for number, one in enumerate(self.transcripts)
            if one.is_annotated
            for start, end in one.exons
        )

    def unannotated_introns(self) -> str:
        """As BED."""
        return "".join(
            f"{one.contig}\t{before[1]}\t{after[0]}\t.\t0\t{one.strand}\n"
            for one in self.transcripts
            if not one.is_annotated
            for before, after in pairwise(one.exons)
        )
