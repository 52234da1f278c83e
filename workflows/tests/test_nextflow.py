"""The shell blocks of the Nextflow modules. Nextflow itself, and their Groovy, are not run."""

import re
import textwrap

from support import WORKFLOWS, FolderTest

GROOVY_ESCAPE_OR_VARIABLE = re.compile(r"\\([\\$])|\$\{([^}]+)\}|\$")
COMMON = {"args": "", "args2": "", "task.cpus": "2", "task.process": "TEST"}


class Modules(FolderTest):
    def run_block(self, module, block, **values):
        """Fills a block in as Nextflow would, runs it, and looks for the declared outputs."""
        source = (WORKFLOWS / f"nextflow/modules/mapper/{module}/main.nf").read_text()
        script = re.search(rf'{block}:.*?"""(.*?)"""', source, re.DOTALL)[1]
        # A bare $, or a variable with no value here, is a KeyError.
        script = GROOVY_ESCAPE_OR_VARIABLE.sub(
            lambda found: found[1] or (COMMON | values)[found[2]], textwrap.dedent(script)
        )
        self.shell(script)
        outputs = re.findall(r'path[( ]"(.+?)".*emit: \w+$', source, re.MULTILINE)
        self.assertIn("versions.yml", outputs)
        for pattern in outputs:
            self.assertTrue(list(self.folder.glob(pattern)), pattern)
        versions = (self.folder / "versions.yml").read_text()
        self.assertRegex(versions, r'\A"TEST":\n(    \w+: \d[\d.]+\n)+\Z')

    def test_index_map_and_report(self):
        self.run_block("index", "script", prefix="ref", memory="--memory 500M", fasta="bee.fa")
        group, reads = r"@RG\tID:bee\tSM:bee", "bee_1.fq.gz bee_2.fq.gz"
        run = {"args": "--local", "index": "ref.idx", "reads": reads, "read_group": group}
        self.run_block("map", "script", prefix="unsorted", sort_bam="false", **run)
        self.run_block("map", "script", prefix="sorted", sort_bam="true", **run)
        self.run_block("report", "script", stats="sorted.json")

        self.shell(f"mapper map --local -R '{group}' -o plain.bam ref.idx {reads}")
        self.shell("samtools sort -o plain.sorted.bam plain.bam")
        self.assert_same_records("unsorted.bam", "plain.bam", 6000)
        self.assert_same_records("sorted.bam", "plain.sorted.bam", 6000)
        self.assertTrue((self.folder / "sorted.bam.csi").exists())
        self.assertIn("\nbee\t6000\t", (self.folder / "samples.tsv").read_text())

    def test_stubs_make_the_declared_outputs(self):
        for module in ("index", "map", "report"):
            self.run_block(module, "stub", prefix="stub")
