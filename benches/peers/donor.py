"""A simulated diploid donor with structural variants, for `call-structural`.

Plants deletions, tandem duplications, inversions and insertions of new sequence along a text, for as
long as it lasts. A third are homozygous. Each haplotype also has a SNP in 1,000 bases and a small
indel in 10,000.
"""
import math
import random
from collections.abc import Iterator
from itertools import cycle, product
from pathlib import Path
from typing import NamedTuple

KINDS = "DEL", "DUP", "INV", "INS"
SIZES = range(30, 50), range(50, 100), range(100, 300), range(300, 1000), range(1000, 10_001)
# Far more than a fragment, so that no pair sees two variants.
SPACING = range(4000, 8000)
SMALL_VARIANT_RATE = 0.0011
COMPLEMENT = str.maketrans("ACGT", "TGCA")


class Variant(NamedTuple):
    kind: str
    # Counted from 0.
    start: int
    size: int
    copies: int

    @property
    def end(self) -> int:
        return self.start if self.kind == "INS" else self.start + self.size


def plan(text: str, classes: tuple[range, ...], rng: random.Random) -> Iterator[Variant]:
    end = 0
    for sizes, kind in cycle(product(classes, KINDS)):
        size = int(math.exp(rng.uniform(math.log(sizes.start), math.log(sizes.stop))))
        variant = Variant(kind, end + rng.choice(SPACING), size, rng.choice((1, 1, 2)))
        end = variant.end
        if end + SPACING.start > len(text):
            return
        if "N" not in text[variant.start - 1000 : end + 1000]:
            yield variant


def random_bases(count: int, rng: random.Random) -> str:
    return "".join(rng.choices("ACGT", k=count))


def allele(variant: Variant, text: str, rng: random.Random) -> str:
    if variant.kind == "INS":
        return random_bases(variant.size, rng)
    bases = text[variant.start : variant.end]
    return {"DEL": "", "DUP": 2 * bases, "INV": bases.translate(COMPLEMENT)[::-1]}[variant.kind]


def with_small_variants(text: str, rng: random.Random) -> str:
    parts, done = [], 0
    while (at := done + int(rng.expovariate(SMALL_VARIANT_RATE))) < len(text):
        parts.append(text[done:at])
        done, draw = at, rng.randrange(22)
        if draw == 0:
            done += rng.randint(1, 6)
        elif draw == 1:
            parts.append(random_bases(rng.randint(1, 6), rng))
        else:
            parts.append(rng.choice("ACGT".replace(text[at], "")))
            done += 1
    return "".join(parts) + text[done:]


def haplotypes(text: str, variants: list[Variant], rng: random.Random) -> list[str]:
    both: tuple[list[str], list[str]] = [], []
    done = 0
    for variant in variants:
        changed, carriers = allele(variant, text, rng), rng.sample((0, 1), variant.copies)
        for number, parts in enumerate(both):
            parts.append(text[done : variant.start])
            parts.append(changed if number in carriers else text[variant.start : variant.end])
        done = variant.end
    return [with_small_variants("".join(parts) + text[done:], rng) for parts in both]


def read_truth(path: Path) -> list[Variant]:
    rows = map(str.split, path.read_text().splitlines())
    return [Variant(kind, *map(int, numbers)) for kind, *numbers in rows]


def write(seed: int, text: str, sizes: tuple[range, ...], donor: Path, truth: Path, offset: int) -> list[str]:
    """Returns the haplotypes. `offset` is where the text begins in its contig."""
    rng = random.Random(seed)
    variants = list(plan(text, sizes, rng))
    both = haplotypes(text, variants, rng)
    donor.write_text("".join(f">{n}\n{bases}\n" for n, bases in enumerate(both)))
    truth.write_text("".join(f"{v.kind}\t{v.start + offset}\t{v.size}\t{v.copies}\n" for v in variants))
    return both
