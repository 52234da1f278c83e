"""The example data, and a scratch folder to run commands in."""

import json
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

WORKFLOWS = Path(__file__).resolve().parents[1]
DATA = WORKFLOWS.parent / "data"
# Writes the recipes' made-up libraries.
SIMULATE = f"python3 {shlex.quote(str(WORKFLOWS.parent / 'tests/recipes/simulate.py'))} ."


def groovy(*sources_and_variables):
    """The value of each source, from one run of Groovy, which is slow to start."""
    command = ["groovy", str(WORKFLOWS / "tests/evaluate.groovy")]
    request = json.dumps(sources_and_variables).encode()
    return json.loads(subprocess.run(command, input=request, stdout=subprocess.PIPE, check=True).stdout)


class FolderTest(unittest.TestCase):
    """Each test gets a folder that holds the example's files, and needs `mapper` on PATH."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        for name in ("bee.fa", "bee_1.fq.gz", "bee_2.fq.gz"):
            (self.folder / name).symlink_to(DATA / name)

    def shell(self, script, succeeds=True):
        """The script's stdout, or its stderr if it is meant to fail."""
        done = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", script],
            cwd=self.folder,
            capture_output=True,
            text=True,
            check=False,
        )
        self.assertEqual(done.returncode == 0, succeeds, done.stderr or done.stdout)
        return done.stdout if succeeds else done.stderr

    def write_rna_libraries(self):
        """organism.fa, genes.gtf, and the pairs spliced_[12].fq, whose sense ones are also forward_[12].fq."""
        self.shell(rf"""
            {SIMULATE}; mapper index --genes genes.gtf -o organism.idx organism.fa
            mapper map -x rna organism.idx spliced_[12].fq |
                samtools view -e 'flag.read1 && [XS] && ([XS] == "-") == (flag.reverse != 0)' | cut -f 1 > sense
            mapper map -x rna organism.idx spliced_[12].fq | samtools view -u -N sense |
                samtools fastq -1 forward_1.fq -2 forward_2.fq""")

    def write_lanes_of_cells(self):
        """The run cells_[12].fq.gz, cut into a_[12].fq and b_[12].fq, and its matrix `whole`."""
        self.shell(f"""
            {SIMULATE}; mapper index --genes genes.gtf organism.fa; cp list.txt "kit's list"
            for m in 1 2; do gzip -dc cells_$m.fq.gz | sed -n -e "1,6000w a_$m.fq" -e "6001,\\$w b_$m.fq"; done
            mapper map -x cells --barcodes list.txt --matrix whole organism.idx cells_[12].fq.gz""")

    def assert_cells(self, matrix, report):
        self.shell(f"diff -r --exclude .snakemake_timestamp whole {matrix}")
        self.assertEqual(dict(zip(*self.table(report), strict=True))["cells"], "20")

    def table(self, path):
        return [line.split("\t") for line in (self.folder / path).read_text().splitlines()]

    def assert_rna_tables(self, outdir, **samples):
        """Each sample has the tables of one job on its reads, and the given column in the table of all."""
        columns = []
        for sample, (reads, column) in sorted(samples.items()):
            self.shell(f"mapper map -x rna --gene-counts c --write-junctions j -o x.bam organism.idx {reads}")
            self.assertEqual(self.table(f"{outdir}/counts/{sample}.ReadsPerGene.out.tab"), self.table("c"))
            self.assertEqual(self.table(f"{outdir}/junctions/{sample}.SJ.out.tab"), self.table("j"))
            genes, *counts = zip(*self.table("c")[4:])
            columns.append((sample, *counts[["unstranded", "forward", "reverse"].index(column)]))
        self.assertEqual(list(zip(*self.table(f"{outdir}/gene_counts.tsv"))), [("gene_id", *genes), *columns])
        chosen = [row[:2] for row in self.table(f"{outdir}/strandedness.tsv")[1:]]
        self.assertEqual(chosen, [[sample, column] for sample, (_, column) in sorted(samples.items())])

    def records(self, path):
        """Each record's fields and its sorted tags, since CRAM does not keep their order."""
        lines = self.shell(f"samtools view -T bee.fa '{path}'").splitlines()
        return [row[:11] + sorted(row[11:]) for row in (line.split("\t") for line in lines)]

    def assert_same_records(self, found, expected, count):
        found, expected = self.records(found), self.records(expected)
        self.assertGreaterEqual(len(expected), count)
        # One at a time, because a diff of two long lists takes minutes.
        for ours, theirs in zip(found, expected, strict=True):
            self.assertEqual(ours, theirs)
