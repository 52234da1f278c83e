"""The configuration, checked. Snakemake reads each value as YAML, so `key=` arrives as None."""

import os
import shlex
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    reference: str
    samples: str
    outdir: str
    map_options: str
    library_options: str
    index_options: str
    finish_options: str
    chunk_size: int
    threads: int
    platform: str
    format: str
    bam_index: str


def read_settings(config: Mapping[str, object]) -> Settings:
    def text(key: str) -> str:
        if config.get(key) in (None, ""):
            raise ValueError(f"{key} is not set; add --config {key}=VALUE")
        return str(config[key])

    def path(key: str) -> str:
        # Snakemake takes `out//x` and `./out/x` for other files than `out/x`.
        return os.path.normpath(os.path.expanduser(text(key)))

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

    return Settings(
        reference=path("reference"),
        samples=path("samples"),
        outdir=path("outdir"),
        map_options=options("map_options"),
        library_options=options("library_options"),
        index_options=options("index_options"),
        finish_options=options("finish_options"),
        chunk_size=number("chunk_size", 0),
        threads=number("threads", 1),
        platform=text("platform"),
        format=choice("format", "bam", "cram"),
        bam_index=choice("bam_index", "bai", "csi"),
    )
