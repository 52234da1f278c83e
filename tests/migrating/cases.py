"""How each row of docs/migrating.md is checked, by tool and by the options of its first command."""
from typing import NamedTuple


class Case(NamedTuple):
    # A set from reads.py.
    reads: str
    # From outcome.py.
    aspects: tuple[str, ...] = ("errors", "records")
    # The kinds of read on which the two are known to differ.
    differs: tuple[str, ...] = ()
    # Options of ours that other rows check.
    idle: tuple[str, ...] = ()


RSEM = "-k 200 --dpad 0 --gbar 99999999 --mp 1,1 --np 1 --score-min L,0,-0.1 -X 1000 --no-mixed --no-discordant"
PROPER, TAGS, PARTS = ("proper",), ("tags",), ("parts",)
# Their mismatches break every seed that Bowtie 2 tries.
SPREAD = (*(f"{errors}-of-100-wrong" for errors in (4, 5, 6, 10)), "3-of-70-wrong", "4-of-70-wrong")
FAMILIES = "family-of-70", "one-best"
DNA, INTRONS, LONG_PARTS = ("-x dna",), ("introns",), ("parts and gaps", "hard clips")

CASES = {
    "yara_mapper": {
        "": Case("single"),
        "-y full": Case("single"),
        "-e 3 -sa omit": Case("single"),
        "-e 3 -sa record": Case("single"),
        "-s 2 -sa record": Case("single", differs=("family-of-70",)),
        "-s 5 -sa record": Case("single"),
        "-ll 500 -ld 20": Case("repeated-mates", ("beside its mate",)),
        "-ll 250 -ld 50 -i 25": Case("rescue", ("mapped",), differs=("bad-tail",)),
        "-rg run1": Case("short", TAGS),
    },
    "razers3": {
        "": Case("single", ("errors", "written")),
        "-i 97": Case("single"),
        "-i 97 -dr 0 -m 99999": Case("single"),
        "-dr 1 -m 10": Case("single"),
        "-dr 0 -m 10 -pa": Case("single"),
        "--unique": Case("single"),
        "-ng": Case("single"),
        "-f": Case("single"),
        "-tr 50": Case("ends"),
        "-ll 220 -le 50": Case("pairs", PROPER),
    },
    "bwa": {
        "mem": Case("pieces", ("parts", "hard clips"), differs=("two-parts", "three-parts")),
        "mem -Y": Case("pieces", ("parts", "hard clips")),
        "mem -M": Case("pieces", PARTS),
        "mem -p": Case("interleaved", ("mapped", "proper"), idle=DNA),
        r"mem -R '@RG\tID:a\tSM:b'": Case("short", TAGS, idle=DNA),
        "mem -C": Case("comments", TAGS, idle=DNA),
        "mem -a": Case("pieces", ("records",), differs=("clipped-copies",)),
        "mem -I 400,40,600,200": Case("pairs", PROPER, idle=DNA),
        "mem -K 10000000": Case("pieces", PARTS),
        "mem -5SP": Case("contacts", PARTS),
        "aln -n 2": Case("single", ("mapped",)),
        "aln -n 2 -o 0 -N": Case("single", differs=("250-copies",)),
        "aln -l 1024 -n 0.01 -o 2": Case("single", ("mapped",), differs=("10-of-100-wrong", "10-wrong-at-the-end")),
        "aln -q 15": Case("tails", ("aligned",), differs=("25-before-bad-tail",)),
        "aln -I": Case("phred64", ("qualities",)),
    },
    "bowtie": {
        "-v 2 --best": Case("single"),
        "-v 2 -a": Case("single"),
        "-v 2 -a --best --strata": Case("single"),
        "-v 2 -k 10 --best": Case("single"),
        "-v 2 -m 1 --best --strata": Case("single"),
        "-v 2 -m 1": Case("single"),
        "-v 2 --norc": Case("single", ("mapped",)),
        "-v 2 -5 20": Case("heads", ("aligned",)),
        "-I 200 -X 400 --rf": Case("pairs", PROPER),
        "-n 2 -l 28": Case("short", differs=("2-in-seed-1-after",)),
    },
    "bowtie2": {
        "--end-to-end": Case("single", ("mapped",), differs=SPREAD),
        "--local": Case("pieces", ("mapped",)),
        "-k 5": Case("single", differs=SPREAD + FAMILIES),
        "-a": Case("single", differs=(*SPREAD, *FAMILIES, "family")),
        RSEM: Case("mates", ("errors", "proper")),
        "--nofw": Case("exact", ("mapped",)),
        "--trim5 20": Case("ends", ("aligned",)),
        "--trim-to 50": Case("ends", ("aligned",)),
        "--no-unal": Case("mates", ("written",), differs=("foreign-mate", "11-of-100-wrong")),
        "--rg-id a --rg SM:b": Case("short", TAGS),
    },
    "STAR": {
        "": Case("spliced", INTRONS, differs=("1-past-known-intron",)),
        "--alignIntronMax 1000": Case("spliced", INTRONS, differs=("1-past-known-intron",)),
        "--outFilterMultimapNmax 10": Case("isoforms", ("records", "introns")),
        "--outFilterMultimapNmax 1": Case("isoforms", ("records", "introns")),
    },
    "hisat2": {
        "--known-splicesite-infile sites.txt": Case("spliced", INTRONS),
        "--known-splicesite-infile sites.txt --max-intronlen 1000": Case("spliced", INTRONS),
        "-k 20": Case("isoforms", ("records", "introns")),
    },
    "minimap2": {
        "-ax map-hifi": Case("long", LONG_PARTS, differs=("two-parts",)),
        "-ax map-hifi -Y": Case("long", LONG_PARTS),
        "-ax map-ont -Y": Case("long", LONG_PARTS),
        "-ax map-hifi -y": Case("long-comments", TAGS),
    },
}
