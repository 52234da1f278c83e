"""What a SAM file says of each read, in aspects on which two mappers can be compared."""
import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

CIGAR = re.compile(r"(\d+)(\D)")
PROPER, UNMAPPED, SECOND_MATE, SECONDARY, SUPPLEMENTARY = 2, 4, 128, 256, 2048


class Record(NamedTuple):
    flags: int
    cigar: str
    outer_length: int
    qualities: str
    tags: dict[str, str]

    def length(self, operations: str) -> int:
        return sum(int(count) for count, operation in CIGAR.findall(self.cigar) if operation in operations)


def mapped(records: list[Record]) -> list[Record]:
    return [record for record in records if not record.flags & UNMAPPED]


def primary(records: list[Record]) -> list[Record]:
    return [record for record in mapped(records) if not record.flags & (SECONDARY | SUPPLEMENTARY)]


def errors(records: list[Record]) -> list[int]:
    """Of each location, in a record or in XA. Unlike the places, these do not depend on how ties fall."""
    further = [place for record in records for place in record.tags.get("XA", "").split(";")[:-1]]
    in_records = [record.tags["NM"] for record in mapped(records)]
    return sorted(map(int, in_records + [place.rsplit(",", 1)[1] for place in further]))


ASPECTS: dict[str, Callable[[list[Record]], object]] = {
    "errors": errors,
    "records": lambda records: len(mapped(records)),
    "written": bool,
    "mapped": lambda records: bool(mapped(records)),
    "proper": lambda records: any(record.flags & PROPER for record in primary(records)),
    "beside its mate": lambda records: any(0 < record.outer_length < 1000 for record in primary(records)),
    "aligned": lambda records: [record.length("MI") for record in primary(records)],
    "parts": lambda records: sorted(
        (record.length("MI"), record.flags & (SECONDARY | SUPPLEMENTARY)) for record in mapped(records)
    ),
    "introns": lambda records: [record.length("N") for record in primary(records) if "N" in record.cigar],
    "parts and gaps": lambda records: sorted(
        (round(record.length("MI"), -2), record.length("D")) for record in mapped(records)
    ),
    "hard clips": lambda records: sum(record.length("H") for record in records),
    "qualities": lambda records: [record.qualities for record in records],
    "tags": lambda records: [[record.tags.get(tag) for tag in ("RG", "BC", "RX")] for record in records[:1]],
}


def read_sam(text: str) -> dict[tuple[str, bool], list[Record]]:
    """The records by name, and by whether they are of a second mate."""
    reads = defaultdict(list)
    for line in text.splitlines():
        if not line.startswith("@"):
            name, flags, _, _, _, cigar, _, _, tlen, _, qualities, *tags = line.split("\t")
            record = Record(int(flags), cigar, abs(int(tlen)), qualities, {tag[:2]: tag[5:] for tag in tags})
            reads[name, bool(record.flags & SECOND_MATE)].append(record)
    return reads
