"""The configuration, checked. Snakemake reads each value as YAML, so `key=` arrives as None."""

import os
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass

from sample_sheet import URL

TABLE_FLAGS = {"counts": "--gene-counts", "junctions": "--write-junctions"}


@dataclass(frozen=True)
class Settings:
    reference: str
    genes: str
    barcodes: str
    alt: str
    circular: list[str]
    samples: str
    outdir: str
    map_options: str
    preset: str
    tables: list[str]
    strandedness: str
    mark_duplicates: bool
    library_options: str
    index_options: str
    finish_options: str
    chunk_size: int
    threads: int
    platform: str
    format: str
    bam_index: str


def preset_in(options: str) -> str:
    found = re.search(r"(?:^|\s)(?:-x|--preset)[\s=]*['\"]?(\w+)", options)
    return found[1] if found else ""


def rna_tables(has_genes: bool, map_options: str) -> list[str]:
    """The tables of spliced reads to make. A flag can be given only once, so one in the options is left to them."""
    if preset_in(map_options) == "cells":
        return []
    if not has_genes or not (preset_in(map_options) == "rna" or "--spliced" in map_options.split()):
        return []
    return [table for table, flag in TABLE_FLAGS.items() if flag not in map_options]


def check_cells(settings: Settings, has_genes: bool) -> None:
    if settings.preset != "cells":
        if settings.barcodes:
            raise ValueError("barcodes needs -x cells in map_options")
    elif not has_genes:
        raise ValueError("-x cells needs genes")
    elif not (settings.barcodes or re.search("--barcodes|--read-structure", settings.map_options)):
        raise ValueError("-x cells needs barcodes, or --read-structure in map_options")
    elif settings.chunk_size:
        raise ValueError("chunk_size must be 0 with -x cells, since matrices cannot be added up")


def read_settings(config: Mapping[str, object]) -> Settings:
    def text(key: str) -> str:
        if config.get(key) in (None, ""):
            raise ValueError(f"{key} is not set; add --config {key}=VALUE")
        return str(config[key])

    def path(key: str) -> str:
        if re.match(URL, text(key)):
            raise ValueError(f"{key} must be a path, not the URL {text(key)}")
        # Snakemake takes `out//x` and `./out/x` for other files than `out/x`.
        return os.path.normpath(os.path.expanduser(text(key)))

    def optional_path(key: str) -> str:
        return path(key) if config.get(key) else ""

    def names(key: str) -> list[str]:
        value = config.get(key)
        return list(map(str, value)) if isinstance(value, list) else str(value or "").replace(",", " ").split()

    def switch(key: str, default: bool) -> bool:
        value = str(config.get(key, default)).lower()
        if value not in ("true", "false"):
            raise ValueError(f"{key} must be true or false, not {config[key]}")
        return value == "true"

    def options(key: str) -> str:
        value = config.get(key)
        return shlex.join(map(str, value)) if isinstance(value, list) else str(value or "")

    def number(key: str, least: int) -> int:
        if not text(key).isdecimal() or int(text(key)) < least:
            raise ValueError(f"{key} must be a whole number of {least} or more, not {text(key)}")
        return int(text(key))

    def choice(key: str, *choices: str) -> str:
        if text(key) not in choices:
            raise ValueError(f"{key} must be {' or '.join(choices)}, not {text(key)}")
        return text(key)

    usual_options = "-x cells" if optional_path("barcodes") else "-x rna" if optional_path("genes") else "-x dna"
    map_options = options("map_options") if "map_options" in config else usual_options
    has_genes = bool(optional_path("genes")) or "--genes" in options("index_options")
    settings = Settings(
        reference=path("reference"),
        genes=optional_path("genes"),
        barcodes=optional_path("barcodes"),
        alt=optional_path("alt"),
        circular=names("circular"),
        samples=path("samples"),
        outdir=path("outdir"),
        map_options=map_options,
        preset=preset_in(map_options),
        tables=rna_tables(has_genes, map_options),
        strandedness=choice("strandedness", "auto", "unstranded", "forward", "reverse"),
        mark_duplicates=switch("mark_duplicates", preset_in(map_options) != "long"),
        library_options=options("library_options"),
        index_options=options("index_options"),
        finish_options=options("finish_options"),
        chunk_size=number("chunk_size", 0),
        threads=number("threads", 1),
        platform=text("platform"),
        format=choice("format", "bam", "cram"),
        bam_index=choice("bam_index", "bai", "csi"),
    )
    check_cells(settings, has_genes)
    return settings
