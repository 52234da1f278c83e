"""The sample sheet: a line for each sequencing run, with its sample and its files."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

# Safe in a file name, a read group and a shell.
NAME = r"[A-Za-z0-9_][A-Za-z0-9_.-]*"
URL = r"[A-Za-z][A-Za-z0-9+.-]*://"
HEADINGS = ("sample", "fastq_1", "fastq_2")
LIKE_FASTQ_2 = r"(?i)(fastq|fq|reads?|mates?|r)[ _.-]*r?2"
READS_SUFFIX = r"(?i)\.(fastq|fq|fasta|fa|fna|bam|sam|cram)\b"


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


def check_lanes_of_cells(runs: list[Run]) -> None:
    """Matrices cannot be added up, so one command must take them all, even if they are lone files."""
    if len({run.is_paired for run in runs}) > 1:
        raise ValueError(f"{runs[0].sample} has both single and paired runs, which -x cells cannot join")
    if len(runs) > 1 and any("," in file for run in runs for file in run.files):
        raise ValueError(f"{runs[0].sample} has a comma in a path, so -x cells cannot join its runs")


def read_rows(sheet: Path) -> dict[int, list[str]]:
    """The cells of each row that has any, by its first line. Spreadsheets write an empty row as commas."""
    rows, line = {}, 1
    # A note in another encoding does no harm.
    text = sheet.read_text(encoding="utf-8-sig", errors="surrogateescape")
    headings = next((each for each in text.split("\n") if "fastq_1" in each.lower()), "")
    delimiter = next((mark for mark in ",;\t" if mark in headings), ",")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        if any(reads_suffix(cell.partition("\n")[2]) for cell in cells):
            raise ValueError(f"{sheet}, line {line}: a quote is not closed, and hides the next runs")
        if any(cell.strip() for cell in cells):
            rows[line] = [cell.strip() for cell in cells]
        line = reader.line_num + 1
    return rows


def reads_suffix(name: str) -> str:
    suffixes = re.findall(READS_SUFFIX, name)
    return suffixes[-1].lower() if suffixes else ""


def check_other_cells(place: str, header: list[str], cells: list[str]) -> None:
    """Refuses a row whose mates may be in a cell that is not read."""
    if extra := [cell for cell in cells[len(header) :] if cell]:
        raise ValueError(f"{place}: '{extra[0]}' has no heading")
    if "fastq_2" in header:
        return
    suffixes = {"fastq", "fq", reads_suffix(dict(zip(header, cells)).get("fastq_1", ""))} - {""}
    for heading, cell in zip(header, cells):
        is_like_mates = re.fullmatch(LIKE_FASTQ_2, heading) or reads_suffix(cell) in suffixes
        if cell and heading not in HEADINGS and is_like_mates:
            raise ValueError(
                f"{place}: '{cell}' looks like mates, but is under '{heading}';"
                " head it fastq_2, or add an empty fastq_2 column"
            )


def read_runs(sheet: Path) -> dict[str, Run]:
    """Each run by its ID, which is the sample's name and a number. Paths start from the sheet."""
    rows = read_rows(sheet)
    written = rows.pop(min(rows)) if rows else []
    # Capitals matter only where they tell two columns apart.
    header = [heading if heading.lower() in written else heading.lower() for heading in written]
    if not {"sample", "fastq_1"} <= set(header):
        raise ValueError(f"{sheet}: the first line must be sample,fastq_1,fastq_2")
    for heading in HEADINGS:
        if header.count(heading) > 1:
            raise ValueError(f"{sheet}: more than one column is headed {heading}")
    runs: dict[str, Run] = {}
    for line, cells in rows.items():
        place = f"{sheet}, line {line}"
        check_other_cells(place, header, cells)
        row = dict(zip(header, cells))
        sample, reads, mates = (row.get(heading, "") for heading in HEADINGS)
        if not (sample or reads or mates):
            continue
        if not re.fullmatch(NAME, sample):
            raise ValueError(f"{place}: name the sample with letters, digits, _, . and -")
        if not reads:
            raise ValueError(f"{place}: fastq_1 is empty")
        if reads == mates:
            raise ValueError(f"{place}: fastq_1 and fastq_2 are the same file")
        if re.match(URL, reads) or re.match(URL, mates):
            raise ValueError(f"{place}: this workflow takes no URL; download the file, and give its path")
        files = tuple(str((sheet.parent / name).absolute()) for name in (reads, mates) if name)
        number = 1 + sum(run.sample == sample for run in runs.values())
        runs[f"{sample}.{number}"] = Run(sample, files)
    if not runs:
        raise ValueError(f"{sheet} lists no sample")
    return runs
