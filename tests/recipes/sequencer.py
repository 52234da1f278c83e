"""Made-up molecules, and the reads that a sequencer would give of them."""

import random
from collections.abc import Iterable, Mapping
from pathlib import Path

COMPLEMENT = str.maketrans("ACGT", "TGCA")
ERROR_RATE = 0.002
TRUSEQ = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT"
NEXTERA = "CTGTCTCTTATACACATCTCCGAGCCCACGAGAC", "CTGTCTCTTATACACATCTGACGCTGCCGACGA"
SMALL_RNA = ("TGGAATTCTCGGGTGCCAAGG",)
# A name that tells its origin, and its bases.
Molecule = tuple[str, str]


def reverse(bases: str) -> str:
    return bases.translate(COMPLEMENT)[::-1]


def with_snp(bases: str, at: int) -> str:
    return bases[:at] + reverse(bases[at]) + bases[at + 1 :]


class Sequencer(random.Random):
    def bases(self, count: int) -> str:
        return "".join(self.choices("ACGT", k=count))

    def mutated(self, bases: str, rate: float) -> str:
        at = -1
        while (at := at + 1 + int(self.expovariate(rate))) < len(bases):
            bases = with_snp(bases, at)
        return bases

    def either_strand(self, bases: str) -> str:
        return self.choice((bases, reverse(bases)))

    def fragment(self, text: str, mean: int) -> str:
        length = min(round(self.gauss(mean, mean / 10)), len(text))
        start = self.randint(0, len(text) - length)
        return self.either_strand(text[start : start + length])

    def write_reads(
        self, stem: Path, molecules: Iterable[Molecule], length: int, adapters: tuple[str, ...] = TRUSEQ
    ) -> None:
        """With two adapters, STEM_1.fq and STEM_2.fq; with one, STEM.fq."""
        files: list[list[str]] = [[] for _ in adapters]
        for number, (name, bases) in enumerate(molecules):
            for records, strand, adapter in zip(files, (bases, reverse(bases)), adapters):
                read = self.mutated((strand + adapter + "G" * length)[:length], ERROR_RATE)
                records.append(f"@{name}:{number}\n{read}\n+\n{'F' * length}\n")
        for mate, records in enumerate(files, 1):
            Path(f"{stem}_{mate}.fq" if len(files) == 2 else f"{stem}.fq").write_text("".join(records))


def write_fasta(path: Path, sequences: Mapping[str, str]) -> None:
    path.write_text("".join(f">{name}\n{bases}\n" for name, bases in sequences.items()))
