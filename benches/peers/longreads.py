"""What `noisy-long`, `call-expansions` and `long-rna` share: running a mapper, and reading its records."""

import json
import os
import re
import sys
import time
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from subprocess import run
from typing import NamedTuple

import rna

UNMAPPED, REVERSE, SECONDARY, SUPPLEMENTARY = 4, 16, 256, 2048
Span = tuple[int, int]


class Record(NamedTuple):
    name: str
    flags: int
    contig: str
    start: int
    cigar: list[tuple[int, str]]
    tags: list[str]

    def on_read(self) -> Span:
        """The aligned part of the read, as it was sequenced."""
        cigar = self.cigar[:: -1 if self.flags & REVERSE else 1]
        start = sum(size for size, _ in takewhile(lambda step: step[1] in "SH", cigar))
        return start, start + sum(size for size, op in cigar if op in "MI=X")

    def exons(self) -> list[Span]:
        exons, start, at = [], self.start, self.start
        for size, op in self.cigar:
            if op == "N":
                exons.append((start, at))
                start = at + size
            if op in "MDN=X":
                at += size
        return [*exons, (start, at)]


def mapped_records(path: str) -> Iterator[Record]:
    """The primary and supplementary records of a SAM file."""
    with open(path) as sam:
        for fields in (line.rstrip("\n").split("\t") for line in sam if line[0] != "@"):
            if not int(fields[1]) & (UNMAPPED | SECONDARY):
                cigar = [(int(size), op) for size, op in re.findall(r"(\d+)(\D)", fields[5])]
                yield Record(fields[0], int(fields[1]), fields[2], int(fields[3]) - 1, cigar, fields[11:])


def shell(script: str) -> tuple[float, float]:
    """Seconds on the clock and of the processor."""
    start, used = time.perf_counter(), sum(os.times()[2:4])
    with open("log", "a") as log:
        if run(["bash", "-euo", "pipefail", "-c", script], stdout=log, stderr=log, check=False).returncode:
            sys.exit(f"failed, see {Path('log').absolute()}: {script}")
    return time.perf_counter() - start, sum(os.times()[2:4]) - used


def make(path: str, script: str) -> None:
    """Runs a script that writes `partial`, unless its result is there from an earlier run."""
    if not Path(path).exists():
        shell(f"{script}; mv partial {path}")


def write_reads(source: Path, stem: str) -> None:
    """Unpacks FASTQ to STEM.fq, so that no mapper is timed on gzip."""
    if not Path(f"{stem}.fq").exists():
        Path(f"{stem}.fq").write_text(rna.read_text(source))


def timed(command: str, reads: str, stem: str, is_kept: bool) -> list[str]:
    """Maps to STEM.sam. Gives the seconds on the clock and of the processor, less those for one read."""
    kept = Path(f"{stem}.seconds")
    if not (is_kept and kept.exists()):
        shell(f"head -n 4 {reads} >one.fq; rm -f {stem}.sam")
        # The first may have to fetch the index from disk.
        start_up = min(shell(f"{command} one.fq >/dev/null") for _ in range(2))
        whole = shell(f"{command} {reads} >{stem}.sam")
        kept.write_text(json.dumps([total - part for total, part in zip(whole, start_up)]))
    return [f"{seconds:.2f}" for seconds in json.loads(kept.read_text())]
