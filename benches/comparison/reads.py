"""Made-up reads that need mate rescue, pairing, clipping and splitting, and that strain MAPQ."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from .genome import Dice, reverse

ADAPTERS = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT"
ERROR_RATES = [0, 0.003, 0.003, 0.01, 0.01, 0.02, 0.04, 0.07, 0.13]


class Read(NamedTuple):
    name: str
    bases: str
    qualities: str


Pair = tuple[Read, Read]


class Sequencer:
    def __init__(self, seed: str, sources: list[tuple[str, float]], is_stranded: bool = False) -> None:
        """`sources` are the texts that molecules come from, each with its weight."""
        self.dice = Dice(seed)
        self.texts, self.weights = zip(*sources)
        self.is_stranded = is_stranded

    def piece(self, length: int) -> str:
        [text] = self.dice.choices(self.texts, self.weights)
        bases = re.sub("[^ACGT]", "N", self.dice.stretch(text, length))
        return reverse(bases) if self.is_stranded else self.dice.either_strand(bases)

    def rearranged(self, bases: str, at: int, size: int) -> str:
        """With a deletion, insertion, duplication or inversion, or with another place's bases."""
        inner = bases[at : at + size]
        middle = self.dice.choice(("", self.dice.bases(size) + inner, 2 * inner, reverse(inner), self.piece(size)))
        return bases[:at] + middle + bases[at + size :]

    def fragment(self, mean: int) -> str:
        dice = self.dice
        size = max(30, round(dice.gauss(mean, mean / 9)))
        match dice.randrange(30):
            case 0 | 1:
                return self.piece(dice.randint(25, 110))
            case 2:
                return self.piece(dice.randint(size, 8 * size))
            case 3:
                return self.piece(size) + self.piece(size)
            case 4 | 5:
                return self.piece(dice.randint(20, 90)) + self.piece(size)
            case 6 | 7 | 8:
                return self.rearranged(self.piece(size), dice.randint(10, 90), dice.choice((4, 9, 18, 35, 70)))
            case 9:
                return dice.bases(dice.choice((15, 40, 150))) + self.piece(size)
            case 10:
                return dice.bases(size)
            case _:
                return self.piece(size)

    def read(self, name: str, strand: str, adapter: str, length: int) -> Read:
        dice = self.dice
        if dice.random() < 0.06:
            length = dice.choice((0, 9, 18, 25, 36, 50, 2 * length))
        template = (strand + adapter + "G" * 2 * length)[: length + 30]
        bases = dice.mutated(template, dice.choice(ERROR_RATES))[:length]
        qualities = "".join(dice.choices("F:,#", (80, 12, 6, 2), k=len(bases)))
        match dice.randrange(25):
            case 0:
                kept = dice.randint(len(bases) // 3, len(bases))
                bases = bases[:kept] + dice.mutated(bases[kept:], 0.5, indel_share=0)
                qualities = qualities[:kept].ljust(len(bases), "#")
            case 1:
                bases = "".join("N" if dice.random() < 0.03 else base for base in bases)
        return Read(name, bases, qualities)

    def pairs(
        self, count: int, length: int, mean: int, facing: str = "fr", treat: Callable[[str], str] = str
    ) -> Iterator[Pair]:
        """Some are duplicates, and their names have the tile and position that optical ones need."""
        dice, fragment = self.dice, ""
        for number in range(count):
            if not fragment or dice.random() > 0.06:
                fragment = treat(self.fragment(mean))
            name = f"m:1:f:1:{1101 + number // 500}:{1000 + 7 * number}:{dice.randint(1000, 1200)}"
            own = facing if dice.random() > 0.03 else dice.choice(("fr", "rf", "ff"))
            first = fragment if own[0] == "f" else reverse(fragment[:length])
            second = reverse(fragment) if own[1] == "r" else fragment[-length:]
            yield self.read(name, first, ADAPTERS[0], length), self.read(name, second, ADAPTERS[1], length)

    def converted(self, bases: str) -> str:
        """Most CpGs are methylated, and a few other cytosines escape conversion."""
        return re.sub(
            "C(?=(G?))", lambda found: "C" if self.dice.random() < (0.7 if found[1] else 0.01) else "T", bases
        )

    def long_reads(self, count: int) -> Iterator[Read]:
        dice = self.dice
        for number in range(count):
            bases = self.piece(dice.choice((150, 900, 3000, 6000, 12_000, 30_000)))
            for _ in range(dice.choice((0, 0, 1, 2))):
                bases = self.rearranged(bases, dice.randrange(len(bases) + 1), dice.choice((40, 200, 1500)))
            bases += dice.choice(("", "", "", "", dice.bases(300), self.piece(2000)))
            bases = dice.mutated(bases, dice.choice((0, 0.002, 0.002, 0.02, 0.05, 0.1)), indel_share=0.6)
            yield Read(f"long{number}", bases, "".join(dice.choices("+5?", k=len(bases))))
