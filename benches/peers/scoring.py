"""What `score` and `accuracy` share: where a record lies, and what counts as right."""
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

CIGAR = re.compile(r"(\d+)(\D)")
# A read's name, and whether it is a second mate.
Read = tuple[str, bool]


class Place(NamedTuple):
    """From the first to past the last base, counted from 0, with any clips undone."""

    contig: str
    is_reverse: bool
    start: int
    end: int

    def is_near(self, other: "Place") -> bool:
        apart = min(abs(self.start - other.start), abs(self.end - other.end))
        return self[:2] == other[:2] and apart <= 10


class Primary(NamedTuple):
    read: Read
    place: Place
    mapq: int
    # The fields after the CIGAR.
    rest: str


def primaries(path: str) -> Iterator[Primary]:
    view = subprocess.Popen(["samtools", "view", "-F", "0x904", path], stdout=subprocess.PIPE, text=True)
    for line in view.stdout or ():
        name, flags, contig, pos, mapq, cigar, rest = line.split("\t", 6)
        ops = [(int(n), op) for n, op in CIGAR.findall(cigar)]
        start = int(pos) - 1 - (ops[0][0] if ops[0][1] in "SH" else 0)
        end = start + sum(n for n, op in ops if op not in "IP")
        name, _, mate = name.partition("/")
        read = name, bool(int(flags) & 128) or mate == "2"
        yield Primary(read, Place(contig.split()[0], bool(int(flags) & 16), start, end), int(mapq), rest)
    if view.wait():
        sys.exit(f"samtools cannot read {path}")


def usable(right: Counter[int], wrong: Counter[int]) -> int:
    """From counts by MAPQ: the right reads kept by the loosest cut-off with at most 1 in 10,000 wrong."""
    most = kept_right = kept_wrong = 0
    for mapq in sorted(right.keys() | wrong.keys(), reverse=True):
        kept_right, kept_wrong = kept_right + right[mapq], kept_wrong + wrong[mapq]
        if kept_wrong * 10_000 <= kept_right + kept_wrong:
            most = kept_right
    return most
