#!/usr/bin/env python3
"""The gene counts and junctions of both workflows.

`sum` adds up the tables of each sample's mapping jobs. A job is given by its --stats file,
NAME.json, which names its sample. Its tables are NAME.ReadsPerGene.out.tab and NAME.SJ.out.tab.

`join` makes one table of the samples' counts, taking each one's column by its strandedness.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

COUNTS = ".ReadsPerGene.out.tab"
JUNCTIONS = ".SJ.out.tab"
# Beside the samples' counts.
SPLICED_READS = "spliced_reads.tsv"
# In the order of --gene-counts.
COLUMNS = ("unstranded", "forward", "reverse")
SUMMARY_ROWS = 4
MIN_SPLICED = 50


@dataclass
class Sample:
    jobs: list[str] = field(default_factory=list)
    sense: int = 0
    antisense: int = 0


def read_samples(stats_files: list[Path]) -> dict[str, Sample]:
    samples: dict[str, Sample] = {}
    for path in stats_files:
        stats = json.loads(path.read_bytes())
        if not stats.get("splicing"):
            raise ValueError(f"{path} is not from a job that mapped spliced reads")
        sample = samples.setdefault(stats.get("sample") or path.stem, Sample())
        sample.jobs.append(path.stem)
        sample.sense += stats["splicing"]["sense"]
        sample.antisense += stats["splicing"]["antisense"]
    return dict(sorted(samples.items()))


def read_table(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8", errors="surrogateescape") as file:
        return [line.rstrip("\n").split("\t") for line in file]


def write_table(path: Path, rows: Iterable[Iterable[object]]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", errors="surrogateescape") as file:
        file.writelines("\t".join(map(str, row)) + "\n" for row in rows)


def contig_ranks(index: Path) -> dict[str, int]:
    """The tables cannot give the order, since each lacks the contigs where it has no junction."""
    command = ["mapper", "map", "-t", "1", "--load", "shared", "-O", "sam", "--", str(index), "/dev/null"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="surrogateescape", check=False)
    if done.returncode:
        raise ValueError(f"cannot list the contigs of {index}: {done.stderr.strip()}")
    lines = [line for line in done.stdout.split("\n") if line.startswith("@SQ\tSN:")]
    return {line.split("\t")[1][len("SN:") :]: rank for rank, line in enumerate(lines)}


def sum_junctions(paths: list[Path], ranks: dict[str, int]) -> list[list[object]]:
    seen: dict[tuple[str, int, int], list[int]] = {}
    for path in paths:
        for contig, *numbers in read_table(path):
            if contig not in ranks:
                raise ValueError(f"{path}: the index has no contig {contig}")
            first, last, *kind, unique, repeated, overhang = map(int, numbers)
            sums = seen.setdefault((contig, first, last), [*kind, 0, 0, 0])
            sums[-3:] = sums[-3] + unique, sums[-2] + repeated, max(sums[-1], overhang)
    return [[*intron, *seen[intron]] for intron in sorted(seen, key=lambda key: (ranks[key[0]], key[1:]))]


def sum_counts(paths: list[Path], names: list[str]) -> list[list[int]]:
    """The three counts of each row."""
    sums = [[0] * len(COLUMNS) for _ in names]
    for path in paths:
        rows = read_table(path)
        if [row[0] for row in rows] != names:
            raise ValueError(f"{path} lists other genes than the first table does")
        sums = [[own[at] + int(row[1 + at]) for at in range(len(COLUMNS))] for own, row in zip(sums, rows)]
    return sums


def infer(sense: int, antisense: int) -> str | None:
    """The rule of `strandedness` in --stats, for the reads of all the sample's jobs."""
    if sense + antisense < MIN_SPLICED:
        return None
    tenths = 10 * sense // (sense + antisense)
    if tenths in (4, 5):
        return "unstranded"
    return "reverse" if tenths < 2 else "forward" if tenths >= 8 else None


def choose(name: str, inferred: str | None, setting: str) -> tuple[str, str]:
    """The column to take, and why. If in doubt, it is the one that drops neither strand."""
    if setting != "auto":
        column, source = setting, "setting"
    else:
        column, source = (inferred, "data") if inferred else ("unstranded", "fallback")
    if source == "fallback":
        print(f"warning: the strandedness of {name} is unclear, so it is counted as unstranded", file=sys.stderr)
    elif inferred and inferred != column:
        print(f"warning: {name} looks {inferred}, but is counted as {column}", file=sys.stderr)
    return column, source


def sum_jobs(given: argparse.Namespace) -> None:
    samples = read_samples(given.stats)
    if given.counts:
        names = [row[0] for row in read_table(given.parts / (given.stats[0].stem + COUNTS))]
        for name, sample in samples.items():
            sums = sum_counts([given.parts / (job + COUNTS) for job in sample.jobs], names)
            write_table(given.outdir / "counts" / (name + COUNTS), ([row, *own] for row, own in zip(names, sums)))
        spliced = [(name, sample.sense, sample.antisense) for name, sample in samples.items()]
        write_table(given.outdir / "counts" / SPLICED_READS, [("sample", "sense", "antisense"), *spliced])
    if given.junctions:
        ranks = contig_ranks(given.index)
        for name, sample in samples.items():
            rows = sum_junctions([given.parts / (job + JUNCTIONS) for job in sample.jobs], ranks)
            write_table(given.outdir / "junctions" / (name + JUNCTIONS), rows)


def join_samples(given: argparse.Namespace) -> None:
    paths = dict(sorted((path.name[: -len(COUNTS)], path) for path in given.counts))
    spliced = {name: reads for name, *reads in read_table(given.counts[0].with_name(SPLICED_READS))[1:]}
    names = [row[0] for row in read_table(given.counts[0])]
    columns = []
    choices: list[Iterable[object]] = [("sample", "column", "chosen_by", "inferred", "counted")]
    for name, path in paths.items():
        inferred = infer(*map(int, spliced[name]))
        column, source = choose(name, inferred, given.strandedness)
        at = COLUMNS.index(column)
        columns.append(array("Q", (own[at] for own in sum_counts([path], names)[SUMMARY_ROWS:])))
        choices.append((name, column, source, inferred or "unclear", sum(columns[-1])))
    write_table(given.outdir / "gene_counts.tsv", chain([("gene_id", *paths)], zip(names[SUMMARY_ROWS:], *columns)))
    write_table(given.outdir / "strandedness.tsv", choices)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    adding, joining = commands.add_parser("sum"), commands.add_parser("join")
    adding.add_argument("stats", nargs="+", type=Path, metavar="NAME.json")
    adding.add_argument("--parts", type=Path, required=True, help="the folder of the jobs' tables")
    adding.add_argument("--index", type=Path, required=True, help="gives the order of the contigs")
    adding.add_argument("--counts", action="store_true", help="write counts/")
    adding.add_argument("--junctions", action="store_true", help="write junctions/")
    joining.add_argument("counts", nargs="+", type=Path, metavar="SAMPLE" + COUNTS)
    joining.add_argument("--strandedness", choices=("auto", *COLUMNS), default="auto")
    for command, run in [(adding, sum_jobs), (joining, join_samples)]:
        command.add_argument("--outdir", type=Path, default=Path())
        command.set_defaults(run=run)
    given = parser.parse_args()
    try:
        given.run(given)
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
