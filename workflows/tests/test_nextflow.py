"""The Nextflow modules, without Nextflow: Groovy evaluates their scripts, and bash runs them."""

import re
import textwrap

import yaml
from support import WORKFLOWS, FolderTest, groovy

MODULES = {name: WORKFLOWS / "nextflow/modules/mapper" / name for name in ("index", "map", "report")}


def section(module, name):
    source = (MODULES[module] / "main.nf").read_text()
    return re.search(rf"^    {name}:\n(.*?)^(    \w+:$|}})", source, re.DOTALL | re.MULTILINE)[1]


def task(module, block="script", ext=None, **inputs):
    return module, block, {"task": {"cpus": 2, "process": "TEST", "ext": ext or {}}, **inputs}


class Modules(FolderTest):
    def run_tasks(self, *tasks):
        """Runs each, and looks for its declared outputs."""
        scripts = groovy(*([section(module, block), inputs] for module, block, inputs in tasks))
        for (module, _, _), script in zip(tasks, scripts, strict=True):
            (self.folder / "versions.yml").unlink(missing_ok=True)
            self.shell(textwrap.dedent(script))
            outputs = section(module, "output")
            for pattern in re.findall(r'path[( ]"(.+?)".*emit: \w+$', outputs, re.MULTILINE):
                self.assertTrue(list(self.folder.glob(pattern)), pattern)
            version = self.shell(re.search(r'eval\("(.+)"\), topic: versions', outputs)[1]).strip()
            self.assertRegex(version, r"\A\d+\.\d+\.\d+\Z")
            versions = yaml.safe_load((self.folder / "versions.yml").read_text())
            self.assertEqual(versions, {"TEST": {"mapper": version}})

    def test_index_map_and_report(self):
        reads = ["bee_1.fq.gz", "bee_2.fq.gz"]
        run = {"meta": {"id": "bee"}, "index": "ref.idx", "reads": reads, "sort_bam": True}
        lanes = run | {"meta": {"id": "bee", "lanes": ["a", "b"]}, "reads": reads + ["b_1", "b_2"]}
        self.shell("cp bee_2.fq.gz b_1; cp bee_1.fq.gz b_2")
        self.run_tasks(
            task("index", meta={"id": "ref"}, fasta="bee.fa"),
            task("map", ext={"args": "-x dna", "prefix": "unsorted"}, **run | {"sort_bam": False}),
            task("map", ext={"args": "-x dna", "prefix": "sorted"}, **run),
            task("map", ext={"prefix": "single"}, **run | {"reads": reads[0]}),
            task("map", ext={"args": "--mark-duplicates -O cram", "prefix": "lanes"}, **lanes),
            task("report", stats="sorted.json"),
        )
        self.shell(
            r"""
            mapper map -x dna -R '@RG\tID:bee' -o plain.bam ref.idx bee_[12].fq.gz
            mapper map -x dna --sort -R '@RG\tID:bee' -o plain.sorted.bam ref.idx bee_[12].fq.gz
            mapper map --sort -R '@RG\tID:bee' -o plain.single.bam ref.idx bee_1.fq.gz
            mapper map --sort --mark-duplicates -R '@RG\tID:a\tLB:x' -R '@RG\tID:b\tLB:x' \
                -o plain.lanes.bam ref.idx bee_1.fq.gz,b_1 bee_2.fq.gz,b_2
            """
        )
        self.assert_same_records("unsorted.bam", "plain.bam", 6000)
        self.assert_same_records("sorted.bam", "plain.sorted.bam", 6000)
        self.assert_same_records("single.bam", "plain.single.bam", 3000)
        self.assert_same_records("lanes.cram", "plain.lanes.bam", 12000)
        for index in ("sorted.bam.csi", "lanes.cram.crai"):
            self.assertTrue((self.folder / index).exists(), index)
        self.assertIn("\nbee\t6000\t", (self.folder / "samples.tsv").read_text())

    def test_annotations_travel_among_the_references(self):
        self.shell(r"""
            printf '>a\nACGTTGCAACGGATC\n' > 'an alt.fa'; echo a > names
            printf 'a\t.\texon\t1\t9\t.\t+\t.\tParent=t\n' > genes
            mapper index --genes genes --alt names -o plain.idx bee.fa 'an alt.fa'""")
        meta = {"id": "ref", "genes": "genes", "alt": "names"}
        self.run_tasks(task("index", meta=meta, fasta=["bee.fa", "genes", "an alt.fa", "names"]))
        self.shell("cmp plain.idx ref.idx")

    def test_stubs_make_the_declared_outputs(self):
        self.run_tasks(*(task(module, "stub", meta={"id": "stub"}) for module in MODULES))

    def test_each_meta_yml_describes_its_module(self):
        """nf-core's schema is not published as a package, so the keys it requires are listed here."""
        for module, folder in MODULES.items():
            meta, outputs = yaml.safe_load((folder / "meta.yml").read_text()), section(module, "output")
            self.assertLessEqual({"name", "description", "keywords", "authors", "tools"}, set(meta))
            self.assertTrue({"homepage", "documentation", "doi"} & set(meta["tools"][0]["mapper"]))
            self.assertEqual(list(meta["output"]), re.findall(r"emit: (\w+)", outputs))
            self.assertEqual(meta["topics"]["versions"], meta["output"]["versions_mapper"])
            [[_, _, [command]]] = meta["topics"]["versions"]
            self.assertIn(f'eval("{command}")', outputs)
