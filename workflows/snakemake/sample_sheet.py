"""The sample sheet: a line for each sequencing run, with its sample and its files."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

# Safe in a file name, a read group and a shell.
NAME = r"[A-Za-z0-9_][A-Za-z0-9_.-]*"


@dataclass(frozen=True)
class Run:
    sample: str
    files: tuple[str, ...]

    @property
    def is_paired(self) -> bool:
        return len(self.files) == 2


def are_lanes(runs: list[Run]) -> bool:
    """Whether one command can take them all. A lone file may hold single reads or pairs."""
    return len(runs) == 1 or all(run.is_paired and "," not in "".join(run.files) for run in runs)


def read_runs(sheet: Path) -> dict[str, Run]:
    """Each run by its ID, which is the sample's name and a number. Paths start from the sheet."""
    runs: dict[str, Run] = {}
    with sheet.open(newline="", encoding="utf-8-sig") as lines:
        rows = csv.DictReader(lines, restval="", skipinitialspace=True)
        rows.fieldnames = [name.strip() for name in rows.fieldnames or []]
        if not {"sample", "fastq_1"} <= set(rows.fieldnames):
            raise ValueError(f"{sheet}: the first line must be sample,fastq_1,fastq_2")
        for row in rows:
            place = f"{sheet}, line {rows.line_num}"
            sample, reads, mates = (
                row.get(key, "").strip() for key in ("sample", "fastq_1", "fastq_2")
            )
            # Spreadsheets write an empty row as commas.
            if not (sample or reads or mates):
                continue
            if not re.fullmatch(NAME, sample):
                raise ValueError(f"{place}: name the sample with letters, digits, _, . and -")
            if not reads:
                raise ValueError(f"{place}: fastq_1 is empty")
            files = tuple(str((sheet.parent / name).absolute()) for name in (reads, mates) if name)
            number = 1 + sum(run.sample == sample for run in runs.values())
            runs[f"{sample}.{number}"] = Run(sample, files)
    if not runs:
        raise ValueError(f"{sheet} lists no sample")
    return runs
