"""The wrong command lines and bad inputs whose messages and exit codes are compared."""

from collections.abc import Iterator

from .case import Case
from .cases import GROUPS, paired, slug

READS, PAIRS = "in/few_1.fq", paired("few")
BAD_OPTIONS = [
    "-x protein",
    "-m worst",
    "-e 16",
    "-e 3 --max-errors 2",
    "--max-errors 5000",
    "-m all -s 1",
    "--limit 0",
    "--cutoff 0",
    "--strand up",
    "--insert-size 500-100",
    "--orientation rr",
    "--mates-apart --proper-only",
    "--list-pairs --secondary tag",
    "--library in/bad.json --orientation fr",
    "--protocol pbat",
    "-x rna --converted",
    "-x bisulfite --spliced",
    "--max-intron 1000",
    "-x rna --max-intron 3",
    "--junctions in/introns.bed",
    "--write-junctions junctions.tab",
    "--transcript-output transcripts.bam",
    *(f"-x long {words}" for words in ("-m all", "-s 1", "--hamming", "--max-errors 3", "--limit 2", "--cutoff 1")),
    *(f"-x long {words}" for words in ("--end-to-end", "--spliced", "--converted", "--proper-only")),
    "--adapter AC",
    "--trim-front x",
    "--trim-quality 200",
    "--prefix 0",
    "-R ID:a",
    " ".join(GROUPS),
    "-H in/prose.txt",
    "--csi",
    "--umi-tag RX",
    "--compression-level 13",
    "--sort --memory 1M",
    "-t 0",
    "-o missing/out.bam",
    "-o same.sam --stats same.sam",
    "-x rna --junctions in/bad.bed",
    "-x rna --junctions missing.bed",
    "-x rna -o same.sam --write-junctions same.sam",
    # With two faults, the same one must be named.
    "-x long --hamming --protocol pbat",
    "--protocol pbat --max-intron 1000",
    "-x rna --converted --junctions missing.bed",
]
BAD_READS = [
    "missing.fq",
    "in/recipes",
    *(f"in/{name}" for name in ("prose.txt", "cut.fq", "few-qualities.fq", "digits.fq", "no-plus.fq")),
    "-t 1 in/cut.fq.gz",
    "in/long.fq",
    "idx/plain/ref.idx",
    f"{READS} in/dna_2.fq",
    f"{READS} in/empty.fq",
    f"{READS},{READS} in/few_2.fq",
    f"--interleaved {READS}",
    "--interleaved in/mixed.fq",
    f"--interleaved {PAIRS}",
    f"--phred64 {READS}",
    f"-x long {PAIRS}",
    f"--library in/bad.json {PAIRS}",
    f"--library missing.json {PAIRS}",
    "- -",
]
OTHERS = [
    f"map missing.idx {READS}",
    f"map in/ref.fa {READS}",
    f"map in/empty.fq {READS}",
    f"map missing.idx --protocol pbat {READS}",
    "map missing.idx missing.fq",
    "map idx/plain/ref.idx",
    f"map idx/plain/ref.idx -x bisulfite {READS}",
    f"map idx/plain/ref.idx -x rna --transcript-output transcripts.bam {READS}",
    *(f"index -o ref.idx {words}" for words in ("missing.fa", "in/prose.txt", "in/same-names.fa", "in/empty.fq")),
    *(f"index -o ref.idx in/ref.fa --genes in/{name}.gtf" for name in ("bad", "foreign")),
    "index -o ref.idx in/ref.fa --circular nowhere",
    "index -o ref.idx in/ref.fa --alt in/prose.txt",
    "index -o ref.idx in/ref.fa --sampling 0",
    "index -o ref.idx in/ref.fa --memory 1M",
    "index -o ref.fa in/ref.fa",
    "info in/ref.fa",
    "find idx/plain/ref.idx ACXT",
    "find idx/plain/ref.idx --max-errors 4 ACGT",
    "find in/ref.fa --max-errors 1 ACGTACGTACGT",
    "extract idx/plain/ref.idx nowhere",
    "extract idx/plain/ref.idx chr1:200-100",
    "mappability idx/plain/ref.idx --length 5",
    "mappability idx/circular/ref.idx --length 36",
    "finish idx/plain/ref.idx in/prose.txt",
    "report in/prose.txt",
    "align",
]


def all_cases() -> Iterator[Case]:
    for words in BAD_OPTIONS:
        yield Case(f"failure/option/{slug(words)}", [f"map idx/full/ref.idx {words} {READS}"], fails=True)
    for words in BAD_READS:
        yield Case(f"failure/reads/{slug(words)}", [f"map -o out.sam idx/full/ref.idx {words}"], fails=True)
    for command in OTHERS:
        yield Case(f"failure/other/{slug(command)}", [command], fails=True)
