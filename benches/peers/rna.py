"""What `call-fusions` and `count-transcripts` share: annotated transcripts, and pairs read from them."""

import gzip
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from simulate import other, revcomp, rng, spots

ERROR_RATE = 0.005


class Transcript(NamedTuple):
    name: str
    gene: str
    contig: str
    strand: str
    # From left to right, counted from 0, without their ends.
    exons: list[tuple[int, int]]

    def positions(self) -> list[int]:
        """Where each base lies on the contig, from the 5' end."""
        ascending = [at for start, end in self.exons for at in range(start, end)]
        return ascending[::-1] if self.strand == "-" else ascending

    def bases(self, contigs: dict[str, str]) -> str:
        text = "".join(contigs[self.contig][start:end] for start, end in self.exons)
        return revcomp(text) if self.strand == "-" else text


def read_text(path: Path) -> str:
    data = path.read_bytes()
    return (gzip.decompress(data) if path.suffix == ".gz" else data).decode()


def read_contigs(path: Path) -> dict[str, str]:
    entries = (entry.partition("\n") for entry in read_text(path).split(">")[1:])
    return {
        title.split()[0]: lines.replace("\n", "").upper() for title, _, lines in entries
    }


def read_transcripts(path: Path) -> list[Transcript]:
    exons: dict[tuple[str, str, str, str], list[tuple[int, int]]] = defaultdict(list)
    for fields in (line.split("\t") for line in read_text(path).splitlines()):
        if len(fields) == 9 and fields[2] == "exon":
            ids = dict(re.findall(r'(\w+) "(.*?)"', fields[8]))
            key = ids["transcript_id"], ids["gene_id"], fields[0], fields[6]
            exons[key].append((int(fields[3]) - 1, int(fields[4])))
    return [Transcript(*key, sorted(spans)) for key, spans in exons.items()]


def fragment_size(read_length: int, most: int) -> int:
    return min(most, max(read_length, round(rng.gauss(200, 50))))


def read_pair(fragment: str, length: int, is_flipped: bool) -> list[str]:
    """Both mates, with errors. The first is antisense if `is_flipped`."""
    mates = [list(fragment[:length]), list(revcomp(fragment[-length:]))]
    for bases in mates:
        for at in spots(len(bases), ERROR_RATE):
            bases[at] = other(bases[at])
    return ["".join(bases) for bases in mates[:: -1 if is_flipped else 1]]


def write_pairs(pairs: list[tuple[str, list[str]]]) -> None:
    """Shuffles them into reads_1.fq and reads_2.fq, and ends each name with a serial number."""
    rng.shuffle(pairs)
    for mate in 0, 1:
        with open(f"reads_{mate + 1}.fq", "w") as out:
            out.writelines(
                f"@{name}:{number}\n{mates[mate]}\n+\n{'F' * len(mates[mate])}\n"
                for number, (name, mates) in enumerate(pairs)
            )


def run(*command: str | Path, log: str = "log") -> None:
    with open(log, "a") as out:
        if subprocess.run(command, stdout=out, stderr=out, check=False).returncode:
            sys.exit(f"{command[0]} failed: see {Path(log).resolve()}")


def index_for_star(reference: Path, genes: Path, options: str) -> None:
    if not Path("star/SAindex").exists():
        Path("star").mkdir(exist_ok=True)
        fixed = "--runThreadN 2 --runMode genomeGenerate --genomeDir star --outFileNamePrefix star/"
        run(
            "STAR",
            *fixed.split(),
            *options.split(),
            "--genomeFastaFiles",
            reference,
            "--sjdbGTFfile",
            genes,
        )


def index_for_mapper(reference: Path, genes: Path) -> None:
    if not Path("genes.idx").exists():
        run("mapper", "index", "--genes", genes, "-o", "genes.idx", reference)


def print_table(head: list[str], rows: list[list[object]]) -> None:
    print(f"| {' | '.join(head)} |\n{'|---' * len(head)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |")
