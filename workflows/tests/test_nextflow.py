"""The Nextflow modules, without Nextflow: Groovy evaluates their scripts, and bash runs them."""

import re
import shutil
import textwrap
import unittest

import yaml
from support import WORKFLOWS, FolderTest, groovy

MODULES = {name: WORKFLOWS / "nextflow/modules/mapper" / name for name in ("index", "map", "report", "tables")}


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

    def test_the_tables_of_runs_add_up_to_those_of_samples(self):
        self.write_rna_libraries()
        tables = ["counts", "junctions"]
        runs = {"rev.1": "forward_2.fq", "rev.2": "forward_2.fq", "fwd.1": ["forward_1.fq", "forward_2.fq"]}
        common = {"ext": {"args": "-x rna"}, "index": "organism.idx", "sort_bam": True}
        metas = {run: {"id": run, "sample": run[:3], "tables": tables} for run in runs}
        self.run_tasks(*(task("map", meta=metas[run], reads=reads, **common) for run, reads in runs.items()))
        self.shell("mkdir parts; mv *.json *.out.tab parts; cat forward_2.fq forward_2.fq > twice.fq")
        program = str(WORKFLOWS / "rna_tables.py")
        self.run_tasks(task("tables", index="organism.idx", program=program, tables=tables, strandedness="auto"))
        self.assert_rna_tables(".", fwd=("forward_[12].fq", "forward"), rev=("twice.fq", "reverse"))

    def test_the_lanes_of_cells_give_one_matrix(self):
        self.write_lanes_of_cells()
        meta = {"id": "pbmc", "lanes": ["a", "b"], "tables": ["matrix"], "has_barcodes": True}
        inputs = {"reads": ["a_1.fq", "a_2.fq", "b_1.fq", "b_2.fq", "kit's list"], "index": "organism.idx"}
        self.run_tasks(
            task("map", ext={"args": "-x cells --mark-duplicates"}, meta=meta, sort_bam=True, **inputs),
            task("report", stats="pbmc.json"),
            task("map", "stub", meta=meta | {"id": "stub"}),
        )
        self.assert_cells("pbmc.matrix", "samples.tsv")
        self.shell("test -f mapper_knee_mqc.json; test -d stub.matrix")

    def test_annotations_travel_among_the_references(self):
        self.shell(r"""
            printf '>a\nACGTTGCAACGGATC\n' > 'an alt.fa'; echo a > names
            printf 'a\t.\texon\t1\t9\t.\t+\t.\tParent=t\n' > genes
            mapper index --genes genes --alt names -o plain.idx bee.fa 'an alt.fa'""")
        meta = {"id": "ref", "genes": "genes", "alt": "names"}
        self.run_tasks(task("index", meta=meta, fasta=["bee.fa", "genes", "an alt.fa", "names"]))
        self.shell("cmp plain.idx ref.idx")

    def test_names_may_hold_what_a_shell_would_read(self):
        odd = "-Ann's \"run\" (1) $x & [b]; `c` \\"
        lanes = [f"{odd}1.fq.gz", f"{odd}2.fq.gz", f"{odd},1.fq.gz", f"{odd},2.fq.gz"]
        for name, source in zip([*lanes, f"{odd}.fa"], ["bee_1.fq.gz", "bee_2.fq.gz"] * 2 + ["bee.fa"]):
            shutil.copy(self.folder / source, self.folder / name)
        (self.folder / f"{odd}.alt").write_text("extra\n")
        (self.folder / "extra.fa").write_text(">extra\nACGTTGCAACGGATC\n")
        files = [f"{odd}.fa", "extra.fa", f"{odd}.alt"]
        meta = {"id": odd, "sample": "Ann's bee", "lanes": ["a", "b"]}
        self.run_tasks(
            task("index", meta={"id": odd, "alt": f"{odd}.alt"}, fasta=files),
            task("map", meta=meta, index=f"{odd}.idx", reads=lanes, sort_bam=False),
            task("report", stats=[f"{odd}.json"]),
        )
        (self.folder / f"{odd}.bam").rename(self.folder / "odd.bam")
        self.shell(r"""
            cp bee_1.fq.gz b_1; cp bee_2.fq.gz b_2
            echo extra > names; mapper index --alt names -o plain.idx bee.fa extra.fa
            mapper map -R '@RG\tID:a\tLB:x' -R '@RG\tID:b\tLB:x' -o plain.bam plain.idx \
                bee_1.fq.gz,b_1 bee_2.fq.gz,b_2""")
        self.assert_same_records("odd.bam", "plain.bam", 12000)
        self.assertIn("\nAnn's bee\t12000\t", (self.folder / "samples.tsv").read_text())
        self.run_tasks(*(task(module, "stub", meta={"id": f"{odd}2"}) for module in ("index", "map")))
        for suffix in ("idx", "bam", "json"):
            self.assertTrue((self.folder / f"{odd}2.{suffix}").exists(), suffix)

    def test_stubs_make_the_declared_outputs(self):
        self.run_tasks(*(task(module, "stub", meta={"id": "stub", "tables": ["counts"]}) for module in MODULES))
        self.assertEqual([path.name for path in self.folder.glob("*.tab")], ["stub.ReadsPerGene.out.tab"])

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


class Workflow(unittest.TestCase):
    """main.nf, with processes and channels that only hand on what they are given."""

    def start(self, *cases):
        """For each command line and its parameters, the processes' inputs or a refusal's message."""
        folder = WORKFLOWS / "nextflow"
        config = (folder / "nextflow.config").read_text()
        defaults = re.search(r"^params \{\n(.*?)^}", config, re.DOTALL | re.MULTILINE)[1]
        [options] = re.findall(r"ext\.args = (\{.*})", config)
        main = re.sub(r"^include .*", "", (folder / "main.nf").read_text(), flags=re.MULTILINE)
        source = f"""
            params = new ConfigSlurper().parse(defaults) + given
            workflow = [commandLine: commandLine]
            channel = [value: {{ [it] }}, fromList: {{ it }}]
            seen = [:]
            options = {{ jobs -> jobs.collect {{ meta, _files -> [meta.id, ({options})()] }} }}
            {(folder / "sample_sheet.nf").read_text()}
            {(folder / "settings.nf").read_text()}
            def MAPPER_INDEX(jobs) {{ seen.index = options(jobs) }}
            def MAPPER_MAP(jobs, index, sort) {{
                def (meta, files) = jobs[0]
                seen += [map: options(jobs), written: meta.tables, barcodes: meta.has_barcodes ? files.last().toString() : null]
            }}
            def MAPPER_TABLES(parts, index, program, tables, strandedness) {{
                seen.tables = [program.toFile().exists(), tables, strandedness]
            }}
            def MAPPER_REPORT(stats) {{ seen }}
            MAPPER_INDEX = MAPPER_MAP = [out: [stats: [map: {{ [] }}, mix: {{ _counts, _junctions -> [map: {{ [] }}] }}]]]
            def workflow(body) {{ body() }}
            {main}"""
        files = {"reference": "bee.fa", "input": str(WORKFLOWS / "snakemake/example.csv")}
        common = {"defaults": defaults, "moduleDir": str(folder)}
        variables = [common | {"commandLine": line, "given": files | given} for line, given in cases]
        return groovy(*([source, each] for each in variables))

    def test_parameters_mean_the_same_as_text_and_as_values(self):
        by_run, by_sample = ["bee.1", "-x dna"], ["bee", "-x dna --mark-duplicates"]
        cases = [
            *(("", {"by_sample": off}, "", by_run) for off in (False, "false", "FALSE")),
            *(("", {"by_sample": on}, "", by_sample) for on in (True, "true")),
            ("", {"cpus": "2", "memory": "2GB", "outdir": 2024, "genes": "false"}, "", by_run),
            ("", {"genes": 7}, "", ["bee.1", "-x rna"]),
            ("", {"map_options": "-x bisulfite"}, "--bisulfite", ["bee.1", "-x bisulfite"]),
            ("run . --map_options=--local", {"map_options": "--local"}, "", ["bee.1", "--local"]),
            ("run . --map_options=", {"map_options": ""}, "", ["bee.1", ""]),
            # Nextflow's record of the command line has an empty word as nothing between two blanks.
            ("run . --map_options  -resume", {"map_options": True}, "", ["bee.1", ""]),
            ("run . --index_options", {"index_options": "true"}, "", by_run),
        ]
        for (_, given, index, job), seen in zip(cases, self.start(*(case[:2] for case in cases)), strict=True):
            self.assertEqual((seen["index"], seen["map"][0]), ([["reference", index]], job), given)

    def test_tables_follow_the_options(self):
        genes, both = {"genes": "genes.gtf"}, ["counts", "junctions"]
        cases = [
            ({}, None),
            ({"map_options": "-x rna"}, None),
            (genes | {"map_options": "-x dna"}, None),
            (genes, both),
            (genes | {"by_sample": True, "strandedness": "reverse"}, both),
            ({"index_options": "--genes /genes.gtf", "map_options": "--preset=rna"}, both),
            (genes | {"map_options": "-x rna --write-junctions own.tab"}, ["counts"]),
            (genes | {"map_options": "--spliced --gene-counts=own.tab"}, ["junctions"]),
        ]
        for (given, tables), seen in zip(cases, self.start(*(("", given) for given, _ in cases)), strict=True):
            self.assertEqual(seen["written"], tables, given)
            self.assertEqual(seen.get("tables"), tables and [True, tables, given.get("strandedness", "auto")])

    def test_cells_are_mapped_by_sample(self):
        cases = {"barcodes": "list.txt"}, {"map_options": "-x cells --read-structure 12C8M,+T"}
        listed, bare = self.start(*(("", {"genes": "genes.gtf"} | given) for given in cases))
        self.assertEqual(listed["map"][0], ["bee", "-x cells --mark-duplicates"])
        for seen, barcodes in (listed, "list.txt"), (bare, None):
            self.assertEqual((seen["map"][0][0], seen["written"], seen["barcodes"]), ("bee", ["matrix"], barcodes))
            self.assertNotIn("tables", seen)

    def test_a_wrong_parameter_is_refused_by_name(self):
        cases = [
            ("run . --map_options --local", {"map_options": True}, "write --map_options='--local'"),
            ("run . --index_options --bisulfite", {"index_options": "true"}, "--index_options='--bisulfite'"),
            ("", {"by_sample": "no"}, "--by_sample must be true or false, not no"),
            ("", {"strandedness": True}, "--strandedness must be auto, unstranded, forward or reverse"),
            ("", {"cpus": "0"}, "--cpus must be a whole number"),
            ("", {"cpus": True}, "--cpus must be a whole number"),
            ("", {"memory": 16}, "--memory must be a size"),
            ("", {"genes": "true"}, "--genes needs a path"),
            ("", {"outdir": True}, "--outdir needs a path"),
            ("", {"reference": None}, "Give --reference"),
            ("", {"barcodes": "list.txt"}, "-x cells needs --genes"),
            ("", {"barcodes": "list.txt", "map_options": "-x rna"}, "--barcodes needs -x cells"),
            ("", {"genes": "genes.gtf", "map_options": "-x cells"}, "-x cells needs --barcodes, or --read-structure"),
        ]
        for (*_, cause), message in zip(cases, self.start(*(case[:2] for case in cases)), strict=True):
            self.assertIn(cause, message)
