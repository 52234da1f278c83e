"""The command lines that are compared on simulated reads and on the example data."""

import re
from collections.abc import Iterator
from itertools import product

from .case import Case
from .genome import CIRCLES

ALT, CIRCULAR, GENES = "--alt in/ref.alt", f"--circular {','.join(CIRCLES)}", "--genes in/genes.gtf"
INDEXES = {
    "plain": "in/ref.fa",
    "alt": f"in/ref.fa {ALT}",
    "circular": f"in/ref.fa {CIRCULAR}",
    "genes": f"in/ref.fa {GENES}",
    "bisulfite": "in/ref.fa --bisulfite",
    "full": f"in/ref.fa {ALT} {CIRCULAR} {GENES} --bisulfite",
    "sampled": f"in/ref.fa {ALT} {CIRCULAR} {GENES} --bisulfite --sampling 8",
    "transcripts": "in/transcripts.fa",
    "bee": "in/example/bee.fa",
    "recipes": "in/recipes/genome.fa in/recipes/extra.fa in/recipes/virus.fa in/recipes/hairpins.fa",
    "small-memory": "in/ref.fa --sampling 32 --memory 64M",
    "piped": "- < in/ref.fa",
}
MODES = {"best": "-m best", "all-best": "-m all-best", "strata": "-s 1", "all": "-m all"}
LAYOUTS = {
    "single": "in/{0}_1.fq",
    "paired": "in/{0}_1.fq in/{0}_2.fq",
    "interleaved": "--interleaved in/{0}_both.fq",
}
# Each preset's options, and the indexes with the reads that it maps to them.
ON_DNA = dict.fromkeys(("plain", "alt", "circular"), "dna")
PRESETS = {
    "none": ("", ON_DNA),
    "dna": ("-x dna", ON_DNA | {"full": "dna"}),
    "hic": ("-x hic", ON_DNA),
    "quant": ("-x quant", ON_DNA | {"transcripts": "rna"}),
    "rna": ("-x rna --write-junctions junctions.tab", dict.fromkeys(("plain", "genes", "full"), "rna")),
    "bisulfite": ("-x bisulfite", dict.fromkeys(("bisulfite", "full"), "directional")),
}
# These are tried on single reads and on pairs, with each kind of library.
READ_OPTIONS = [
    "-e 0",
    "-e 12",
    "--max-errors 3",
    "--hamming",
    "--hamming -m all --limit 7",
    "--cutoff 1",
    "-s 2 --cutoff 5",
    "-m all --limit 4 --secondary tag",
    "-m all-best --limit 3 --secondary-seq",
    "--strand forward",
    "--strand reverse -m all-best --limit 20",
    "-5 -M --no-unmapped",
    "--trim-adapters --trim-quality 15",
    "--adapter GGGGGGGGGG --trim-front 5,12 --prefix 70",
]
PAIR_OPTIONS = [
    "--insert-size 250-380",
    "--orientation rf",
    "--orientation ff --insert-size 1-5000",
    "--mates-apart",
    "--proper-only",
    "--proper-only --cutoff 2",
    "--list-pairs",
    "--list-pairs -m all-best",
    "--list-pairs --proper-only -s 2 --limit 10",
]
# The index, options and reads of each kind of library.
KINDS = {
    "none": ("plain", "", "dna"),
    "dna": ("full", "-x dna", "dna"),
    "rna": ("full", "-x rna", "rna"),
    "bisulfite": ("full", "-x bisulfite", "directional"),
}
DNA, RNA = (LAYOUTS["paired"].format(stem) for stem in ("dna", "rna"))
BEE = "in/example/bee_1.fq.gz in/example/bee_2.fq.gz"
LANES = "in/dna_1.fq,in/wide_1.fq,in/few_1.fq in/dna_2.fq,in/wide_2.fq,in/few_2.fq"
GROUPS = [rf"-R '@RG\tID:{number}\tSM:s\tLB:{library}'" for number, library in enumerate("aba")]


def slug(words: str) -> str:
    """A name made of a command's words."""
    words = re.sub(r"\b(in|idx)/|/ref\.idx", "", words.replace("<", "piped"))
    return re.sub(r"[^\w.]+", "-", words).strip("-") or "defaults"


def paired(stem: str) -> str:
    return LAYOUTS["paired"].format(stem)


def map_command(index: str, words: str, output: str = "out.sam", stats: str = "stats.json") -> str:
    threads = "" if re.search(r"(^| )-t ", words) else "-t 1"
    return f"map {threads} --stats {stats} -o {output} idx/{index}/ref.idx {words}"


def mapping(group: str, index: str, words: str, output: str = "out.sam") -> Case:
    return Case(f"{group}/{index}/{slug(words)[:90]}.{output.split('.')[-1]}", [map_command(index, words, output)])


def indexing(name: str, words: str) -> Case:
    return Case(f"index/{name}", [f"index -t 2 -o ref.idx {words}", "info --verify ref.idx"])


def presets_and_modes() -> Iterator[Case]:
    for preset, (options, reads) in PRESETS.items():
        for (index, stem), mode, layout in product(reads.items(), MODES, LAYOUTS):
            command = map_command(index, f"{options} {MODES[mode]} {LAYOUTS[layout].format(stem)}")
            yield Case(f"preset/{preset}/{index}/{mode}-{layout}", [command])


def options() -> Iterator[Case]:
    for kind, (index, preset, stem) in KINDS.items():
        own = ["--end-to-end" if preset else "--local"]
        runs = [*product(READ_OPTIONS + own, ("single", "paired")), *product(PAIR_OPTIONS, ["paired"])]
        for words, layout in runs:
            command = map_command(index, f"{preset} {words} {LAYOUTS[layout].format(stem)}")
            yield Case(f"option/{kind}/{slug(words)}-{layout}", [command])


def libraries() -> Iterator[Case]:
    for stem, (index, words) in product(
        ("short", "wide", "few", "rf", "ff"), [("plain", "-e 8"), ("plain", "-x dna"), ("full", "-x dna")]
    ):
        yield mapping("library", index, f"{words} {paired(stem)}")
    for words in "-e 15", "-x dna -e 15 -m all --limit 9", "--hamming --max-errors 2 -m all":
        yield mapping("library", "plain", f"{words} {paired('short')}")
    yield mapping("library", "full", f"-x dna -t 3 --load private {paired('many')}")
    for words in f"-x hic --insert-size 100-500 {DNA}", f"-x quant --secondary tag {DNA}", f"-x dna {RNA}":
        yield mapping("library", "genes", words)
    for words in f"-x dna {DNA}", f"-x rna {RNA}", f"-x bisulfite {paired('directional')}", "-x long in/long.fq":
        yield mapping("library", "sampled", words)
    for words in f"-x dna --trim-adapters {paired('recipes/atac')}", f"-x dna {paired('recipes/amplicons')}":
        yield mapping("library", "recipes", words)
    for words in f"-x hic {paired('recipes/hic')}", f"-x dna {paired('recipes/hic')}":
        yield mapping("library", "recipes", words)
    yield mapping("library", "recipes", "--trim-adapters --trim-front 3 --max-errors 1 -m all in/recipes/small.fq")
    for words in "", "-x dna", "-x dna --trim-adapters", "-x hic", "-x quant", "-x rna", "-e 10 -m all":
        yield mapping("example", "bee", f"{words} {BEE}")
    yield mapping("example", "bee", f"-x dna {BEE.split()[0]}")
    for name, (index, preset, stem) in KINDS.items():
        first = map_command(index, f"{preset} {paired(stem)}", "first.sam", "first.json")
        again = map_command(index, f"{preset} --library first.json {paired('few')}")
        yield Case(f"library/given/{name}", [first, again, "report --multiqc qc first.json stats.json"])


def spliced() -> Iterator[Case]:
    for index, words in product(("plain", "genes", "full"), ("--max-intron 500", "--junctions in/introns.bed")):
        yield mapping("rna", index, f"-x rna --write-junctions junctions.tab {words} {RNA}")
    for index in "genes", "full":
        yield mapping("rna", index, f"--spliced -m all {RNA}")
        yield mapping("rna", index, f"-x rna {DNA}")
        yield mapping("rna", index, "-x rna --transcript-output transcripts.sam in/rna_2.fq")
        yield mapping("rna", index, f"-x rna --transcript-output transcripts.bam --trim-adapters {GROUPS[0]} {RNA}")
    yield mapping("rna", "circular", f"-x rna {RNA}")
    yield mapping("rna", "plain", "-x rna -t 3 in/few_1.fq,in/rna_1.fq in/few_2.fq,in/rna_2.fq")
    yield mapping("rna", "plain", "-x rna --interleaved - < in/rna_both.fq")
    first = map_command("plain", f"-x rna --write-junctions first.tab {RNA}", "first.sam", "first.json")
    yield Case("rna/two-passes", [first, map_command("plain", f"-x rna --junctions first.tab {RNA}")])


def converted() -> Iterator[Case]:
    protocols = "directional", "pbat", "non-directional"
    for protocol, stem in product(protocols, protocols):
        yield mapping("bisulfite", "bisulfite", f"-x bisulfite --protocol {protocol} {paired(stem)}")
    for protocol, words in product(protocols, ("-m all in/{0}_1.fq", "--local in/{0}_1.fq in/{0}_2.fq")):
        yield mapping("bisulfite", "full", f"--converted --protocol {protocol} {words.format(protocol)}")
    yield mapping("bisulfite", "plain", f"-x dna {paired('pbat')}")


def long_reads() -> Iterator[Case]:
    for index in "plain", "alt", "circular", "full":
        yield mapping("long", index, "-x long in/long.fq")
    for words in "-5 -M --no-unmapped", "--strand reverse", "-e 1", "--trim-front 30 --prefix 5000", "-t 3":
        yield mapping("long", "full", f"-x long {words} in/long.fq")
    yield mapping("long", "full", "-x long in/dna_1.fq")
    yield mapping("long", "recipes", "-x long in/recipes/long.sam")
    for words in "-e 3", "-x dna", "-x rna":
        yield mapping("long", "full", f"{words} in/medium.fq")


def input_forms() -> Iterator[Case]:
    for words in (
        *(f"in/{name}" for name in ("dna.fq.gz", "dna.fq.bz2", "dna.fq.xz", "dna.fa", "empty.fq", "libraries.sam")),
        "- < in/dna.fq.gz",
        "- < in/libraries.sam",
        "--phred64 in/phred64.fq",
        "-p -Y -K 1000 in/mixed.fq",
        rf"-C -H '@CO\tmade up' {paired('umi')}",
        f"{GROUPS[0]} {LANES}",
        f"-t 3 {' '.join(GROUPS)} {LANES}",
        "in/dna_1.fq,in/empty.fq,in/wide_1.fq",
    ):
        yield mapping("input", "full", f"-x dna {words}")


def output_forms() -> Iterator[Case]:
    finished = "--sort --mark-duplicates"
    for (index, preset, stem), form in product(KINDS.values(), ("sam", "bam", "cram")):
        yield mapping("output", index, f"{preset} {finished} {paired(stem)}", f"out.{form}")
    for form in "bam", "cram":
        yield mapping("output", "full", f"-x dna -m all-best --limit 5 --compression-level 6 {DNA}", f"out.{form}")
        yield mapping("output", "full", f"-x long {finished} in/long.fq", f"out.{form}")
    for words in (
        f"--sort --csi {DNA}",
        "--mark-duplicates in/dna_1.fq",
        f"-C --mark-duplicates --umi-tag RX --optical-distance 2500 {paired('umi')}",
        f"{finished} {' '.join(GROUPS)} {LANES}",
        f"{finished} --memory 51M --tmp-dir . {paired('many')}",
    ):
        yield mapping("output", "plain", f"-x dna {words}", "out.bam")
    for words in "", "-O sam", "-O ubam", "-O cram":
        yield Case(f"output/stdout/{slug(words)}", [f"map -t 1 {words} idx/plain/ref.idx {paired('few')}"])
    chunks = [map_command("full", f"-x dna {paired(stem)}", f"{stem}.bam", f"{stem}.json") for stem in ("dna", "few")]
    for form in "bam", "cram":
        finish = f"finish -t 1 {finished} --stats stats.json -o out.{form} idx/full/ref.idx dna.bam few.bam"
        yield Case(f"output/finish/{form}", [*chunks, finish, "report dna.json few.json stats.json"])


def queries() -> Iterator[Case]:
    patterns = "-f in/patterns.fa"
    finds = ["GAATTC GCCNNNNNGGC", "--count CG RGATCY", patterns, f"{patterns} --hamming --max-errors 2"]
    gapped = [f"{patterns} --max-errors 2", f"{patterns} --max-errors 2 --exact-suffix 3 --count"]
    regions = ["chrM scrap8 chr1:1,001-2,000 chr1_alt:-90", "-i -n 50 plasmid:600-900 chr2:100-300"]
    tracks = ["--length 36", "--length 60 --max-errors 2 --hamming --pileup", "--length 100 --max-errors 1 --gms"]
    commands = [
        *(f"find idx/{index}/ref.idx {words}" for index, words in product(("plain", "full"), finds + gapped)),
        *(f"find in/ref.fa {words}" for words in finds),
        *(f"extract idx/{index}/ref.idx {words}" for index, words in product(("plain", "full"), regions)),
        *(f"mappability idx/{index}/ref.idx {words}" for index, words in product(("bee", "alt"), tracks)),
        "info idx/full/ref.idx",
    ]
    return (Case(f"query/{slug(command)}", [f"{command} -t 1"]) for command in commands)


def all_cases() -> Iterator[Case]:
    yield from (indexing(name, words) for name, words in INDEXES.items())
    for group in presets_and_modes, options, libraries, spliced, converted, long_reads, input_forms, output_forms:
        yield from group()
    yield from queries()
