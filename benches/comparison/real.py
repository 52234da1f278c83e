"""The command lines that are compared on real reads, which are not part of the repository."""

from collections.abc import Iterator

from .case import Case
from .cases import indexing, map_command, paired, slug

PAIRS = "in/real/{0}/reads_1.fq.gz in/real/{0}/reads_2.fq.gz"
FIRSTS = "in/real/{0}/reads_1.fq.gz"
REFERENCE = "in/real/{0}/ref.fa.gz"
JUNCTIONS = "--write-junctions junctions.tab"
# For each set, the words that index it and those of each run. `{0}` stands for the set's name.
SETS = {
    "worm-wgs": (REFERENCE, [f"-x dna {PAIRS}", f"-m all-best --limit 20 {FIRSTS}"]),
    "human-hard": ("in/chr21.fa.gz", [f"-x dna {PAIRS}"]),
    "human-chrM": (REFERENCE, [PAIRS, f"-x dna --sort --mark-duplicates {PAIRS}"]),
    "human-chrM-iontorrent": (REFERENCE, ["-x dna in/real/{0}/reads.fq.gz"]),
    "human-ex1": (REFERENCE, [PAIRS, f"-x dna {PAIRS}"]),
    "phix": (REFERENCE, [f"-x dna {PAIRS}"]),
    "mammoth": (REFERENCE, [f"-x dna --trim-adapters {PAIRS}", f"-e 10 {PAIRS}"]),
    "sarscov2-amplicon": (REFERENCE, [f"-x dna {PAIRS}"]),
    "yeast-hic": (REFERENCE, [f"-x hic {PAIRS}", f"-x dna {PAIRS}"]),
    "fly-rna": (
        REFERENCE + " --genes in/real/{0}/genes.gtf.gz",
        [f"-x rna {JUNCTIONS} --transcript-output transcripts.bam {PAIRS}", f"-x rna -m all-best {FIRSTS}"],
    ),
    "human-bisulfite": (f"{REFERENCE} --bisulfite", [f"-x bisulfite --trim-adapters {PAIRS}"]),
    "human-long": (REFERENCE, ["-x long in/real/{0}/hifi.fq.gz", "-x long in/real/{0}/ont.fq.gz"]),
    "satellites": (
        REFERENCE,
        [paired("satellites"), f"-x dna {paired('satellites')}", "-x long in/satellites_long.fq"],
    ),
}


def run_on(index: str, name: str, words: str) -> Case:
    title = slug(words.replace(PAIRS, "paired").replace(FIRSTS, "single").replace("in/real/{0}/", ""))
    return Case(f"real/{index}/{title}", [map_command(index, f"-t 2 {words.format(name)}")])


def all_cases() -> Iterator[Case]:
    for name, (reference, runs) in SETS.items():
        yield indexing(name, reference.format(name))
        yield from (run_on(name, name, words) for words in runs)
    yield indexing("fly-no-genes", REFERENCE.format("fly-rna"))
    yield run_on("fly-no-genes", "fly-rna", f"-x rna {JUNCTIONS} {PAIRS}")
    yield indexing("chrM-circular", f"{REFERENCE.format('human-chrM')} --circular 'rCRS'")
    yield run_on("chrM-circular", "human-chrM", f"-x dna {PAIRS}")
