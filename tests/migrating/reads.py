"""A made-up reference, and reads on which the options of mappers give different answers.

A read's name is its kind and a number. Every other read of a kind is from the reverse strand.
"""
import random
from collections.abc import Callable, Iterable
from itertools import accumulate, pairwise
from pathlib import Path

COMPLEMENT = str.maketrans("ACGT", "TGCA")
OF_EACH_KIND = 4
FLANK = 40
GOOD, BAD = "I", "#"
# The bases and qualities of a read, or of each of two mates.
Template = list[tuple[str, str]]


def reverse(bases: str) -> str:
    return bases.translate(COMPLEMENT)[::-1]


def evenly(count: int, length: int) -> list[int]:
    return [length * (2 * n + 1) // (2 * count) for n in range(count)]


def changed(bases: str, places: Iterable[int]) -> str:
    letters = list(bases)
    for at in places:
        letters[at] = letters[at].translate(COMPLEMENT)
    return "".join(letters)


def good(*mates: str) -> Template:
    return [(bases, GOOD * len(bases)) for bases in mates]


class Workload:
    def __init__(self) -> None:
        self.rng = random.Random(1)
        self.reference: list[str] = []
        self.sets: dict[str, list[tuple[str, Template]]] = {}
        self.is_reverse = False
        self.exons: list[str] = []

    def bases(self, count: int) -> str:
        return "".join(self.rng.choices("ACGT", k=count))

    def plant(self, bases: str) -> str:
        self.reference += [self.bases(FLANK), reverse(bases) if self.is_reverse else bases]
        return bases

    def add(self, name: str, kind: str, make: Callable[..., Template], *values: object, count: int = OF_EACH_KIND) -> None:
        for number in range(count):
            self.is_reverse = number % 2 == 1
            self.sets.setdefault(name, []).append((f"{kind}.{number}", make(*values)))

    def copies(self, length: int, *errors: int) -> Template:
        """A read with a location for each number of mismatches."""
        read = self.bases(length)
        for count in errors:
            self.plant(changed(read, evenly(count, length)))
        return good(read)

    def mismatches_at(self, length: int, *places: int) -> Template:
        return good(changed(self.plant(self.bases(length)), places))

    def deletion(self, size: int) -> Template:
        origin = self.plant(self.bases(100 + size))
        return good(origin[:50] + origin[50 + size :])

    def bad_end(self, head: int, middle: int, tail: int) -> Template:
        length = head + middle + tail
        [(read, _)] = self.mismatches_at(length, *range(head), *range(length - tail, length))
        return [(read, GOOD * (head + middle) + BAD * tail)]

    def chimera(self, *lengths: int) -> Template:
        read = self.bases(sum(lengths))
        for start, end in pairwise([0, *accumulate(lengths)]):
            # Mismatches on both sides, so that no part matches on by chance.
            self.plant(changed(read, [*range(start), *range(end, len(read))]) + self.bases(1000))
        return good(read)

    def clipped_copies(self) -> Template:
        [(part, _)] = self.copies(70, 0, 0, 0)
        return good(part + self.bases(30))

    def pair(self, outer: int, orientation: str = "fr", copies: int = 1, gap: int = 0, errors: int = 0) -> Template:
        fragment = self.bases(outer)
        for _ in range(copies):
            self.plant(fragment)
        first, second = fragment[:100], reverse(fragment)
        second = changed(second[:50] + second[50 + gap : 100 + gap], evenly(errors, 100))
        return good(first, second) if orientation == "fr" else good(reverse(first), reverse(second))

    def pair_with_bad_tail(self) -> Template:
        (first, _), (second, _) = self.pair(250)
        return good(first, changed(second, range(50, 100)))

    def pair_with_mate(self, outer: int, mate: str) -> Template:
        self.plant(self.bases(2000))
        fragment = self.plant(self.bases(outer - len(mate)) + reverse(mate))
        return good(fragment[:100], mate)

    def spliced(self, overhang: int, intron: int, is_known: bool) -> Template:
        """A read with `overhang` bases after an intron. They differ from the intron's own first bases."""
        first, second = self.bases(149) + "T", "C" + self.bases(149)
        start = sum(map(len, self.reference)) + FLANK + 1
        self.plant(f"{first}GT{self.bases(intron - 4)}AG{second}")
        for at in (start, start + 150 + intron) if is_known else ():
            names = f'gene_id "{start}"; transcript_id "{start}";'
            self.exons.append(f"ref\t.\texon\t{at}\t{at + 149}\t.\t{'+-'[self.is_reverse]}\t.\t{names}\n")
        return good(first[overhang - 100 :] + second[:overhang])

    def long_gap(self, size: int) -> Template:
        origin = self.plant(self.bases(12_000 + size))
        return good(changed(origin[:6000] + origin[6000 + size :], evenly(30, 12_000)))

    def write(self, folder: Path) -> None:
        (folder / "genes.gtf").write_text("".join(self.exons))
        (folder / "ref.fa").write_text(">ref\n" + "".join(self.reference) + self.bases(1000) + "\n")
        for name, templates in self.sets.items():
            for mate in range(len(templates[0][1])):
                text = "".join(f"@{title}\n{mates[mate][0]}\n+\n{mates[mate][1]}\n" for title, mates in templates)
                (folder / f"{name}_{mate + 1}.fq").write_text(text)


def add_single_reads(work: Workload) -> None:
    work.add("single", "foreign", work.copies, 100)
    for errors in 0, 1, 2, 3, 4, 5, 6, 10, 11:
        work.add("single", f"{errors}-of-100-wrong", work.copies, 100, errors)
    for errors in 1, 2, 3, 4:
        work.add("single", f"{errors}-of-70-wrong", work.copies, 70, errors)
    for size in 1, 2:
        work.add("single", f"gap-of-{size}", work.deletion, size)
    work.add("single", "10-wrong-at-the-end", work.mismatches_at, 100, *range(50, 100, 5))
    work.add("single", "family", work.copies, 100, 0, 0, 1, 2, 3, 4, 5, 6)
    work.add("single", "one-best", work.copies, 100, 1, 2, 3, 4)
    work.add("single", "family-of-70", work.copies, 70, 0, 1, 2, 3)
    for count in 10, 11, 101, 250:
        work.add("single", f"{count}-copies", work.copies, 100, *[0] * count)

    for errors in 0, 1, 2, 3:
        work.add("short", f"{errors}-in-seed", work.mismatches_at, 36, *evenly(errors, 28))
    work.add("short", "2-in-seed-1-after", lambda: [(work.mismatches_at(36, 5, 20, 32)[0][0], GOOD * 28 + BAD * 8)])
    work.add("short", "gap-of-1", lambda: good(work.deletion(1)[0][0][32:68]))

    work.add("exact", "whole", work.copies, 100, 0)
    for errors in 2, 3:
        work.add("heads", f"{errors}-wrong-after-it", work.mismatches_at, 100, *range(20 + errors))
    work.add("heads", "gap-after-it", work.deletion, 1)
    work.add("ends", "whole", work.copies, 100, 0)
    work.add("ends", "bad-head", work.bad_end, 20, 80, 0)
    work.add("tails", "whole", work.copies, 100, 0)
    for kept in 25, 35, 50, 80:
        work.add("tails", f"{kept}-before-bad-tail", work.bad_end, 0, kept, 100 - kept)
    work.add("ends", "bad-tail", work.bad_end, 0, 50, 50)

    work.add("pieces", "whole", work.copies, 100, 2)
    work.add("pieces", "foreign", work.copies, 100)
    work.add("pieces", "bad-tail", work.bad_end, 0, 70, 30)
    work.add("pieces", "gap-of-15", work.deletion, 15)
    work.add("pieces", "two-parts", work.chimera, 60, 40)
    work.add("pieces", "three-parts", work.chimera, 40, 60, 50)
    work.add("pieces", "copies", work.copies, 100, 0, 0, 1)
    work.add("pieces", "clipped-copies", work.clipped_copies)


def add_pairs(work: Workload) -> None:
    work.add("pairs", "usual", lambda: work.pair(work.rng.randint(240, 260)), count=300)
    for outer in 160, 175, 185, 265, 275, 330, 395, 415, 425, 590, 610, 900, 1100:
        work.add("pairs", f"{outer}-apart", work.pair, outer)
    for outer in 250, 395, 450:
        work.add("pairs", f"{outer}-apart-outward", work.pair, outer, "rf")

    repeat = work.copies(100, *[0] * 2000)[0][0]
    for outer in 380, 381, 500, 619, 620:
        work.add("repeated-mates", f"{outer}-apart", work.pair_with_mate, outer, repeat, count=2)

    work.add("mates", "usual", lambda: work.pair(work.rng.randint(240, 260)), count=300)
    work.add("mates", "foreign", lambda: good(work.bases(100), work.bases(100)))
    work.add("mates", "foreign-mate", lambda: work.copies(100, 0) + work.copies(100))
    for copies in 3, 250:
        work.add("mates", f"{copies}-copies", work.pair, 250, "fr", copies)
    for gap in 1, 15:
        work.add("mates", f"gap-of-{gap}", work.pair, 250, "fr", 1, gap)
    for errors in 10, 11:
        work.add("mates", f"{errors}-of-100-wrong", work.pair, 250, "fr", 1, 0, errors)

    for gap in 0, 1, 15:
        work.add("rescue", f"gap-of-{gap}", work.pair, 250, "fr", 1, gap)
    work.add("rescue", "bad-tail", work.pair_with_bad_tail)

    work.add("contacts", "usual", lambda: work.pair(work.rng.randint(240, 260)), count=300)
    work.add("contacts", "far", lambda: work.chimera(100) + work.chimera(100))
    work.add("contacts", "short-first-part", lambda: work.chimera(40, 60) + work.chimera(100))


def add_spliced_and_long_reads(work: Workload) -> None:
    work.add("spliced", "whole", work.copies, 100, 0)
    for overhang in 1, 40:
        work.add("spliced", f"{overhang}-past-known-intron", work.spliced, overhang, 300, True)
    for intron in 300, 3000:
        work.add("spliced", f"new-intron-of-{intron}", work.spliced, 40, intron, False)
    work.add("isoforms", "new-intron", work.spliced, 40, 300, False)
    for count in 1, 3, 11:
        work.add("isoforms", f"{count}-copies", work.copies, 100, *[0] * count)

    work.add("long", "gap-of-2000", work.long_gap, 2000, count=2)
    work.add("long", "two-parts", lambda: good(work.plant(work.bases(8000)) + reverse(work.plant(work.bases(4000)))), count=2)


def write_all(folder: Path) -> None:
    work = Workload()
    add_single_reads(work)
    add_pairs(work)
    add_spliced_and_long_reads(work)
    work.write(folder)

    def records(name: str) -> list[list[str]]:
        lines = (folder / f"{name}.fq").read_text().splitlines()
        return [lines[at : at + 4] for at in range(0, len(lines), 4)]

    def write(name: str, reads: Iterable[list[str]]) -> None:
        (folder / f"{name}_1.fq").write_text("".join(f"{line}\n" for read in reads for line in read))

    short = records("short_1")
    write("phred64", ([*read[:3], "".join(chr(ord(letter) + 31) for letter in read[3])] for read in short))
    write("comments", ([f"{read[0]} BC:Z:ACGT\tRX:Z:TTGA", *read[1:]] for read in short))
    write("long-comments", ([f"{read[0]} BC:Z:ACGT\tRX:Z:TTGA", *read[1:]] for read in records("long_1")))
    mixed = [read for pair in zip(records("contacts_1")[:300], records("contacts_2")) for read in pair]
    write("interleaved", mixed[:100] + records("ends_1")[:3] + mixed[100:])
