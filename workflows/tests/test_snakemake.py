"""The Snakemake workflow gives what one run of mapper does."""

import re
import shlex

from support import SIMULATE, WORKFLOWS, FolderTest

SNAKEMAKE = (
    f"snakemake --snakefile {shlex.quote(str(WORKFLOWS / 'snakemake/Snakefile'))}"
    " --cores 2 --show-failed-logs"
)
CONFIG = "--config reference=bee.fa samples=samples.csv"
RNA_CONFIG = CONFIG.replace("bee", "organism") + " genes=genes.gtf"


def read_group(run):
    sample = run.split(".")[0]
    return rf"-R '@RG\tID:{run}\tSM:{sample}\tLB:{sample}\tPL:ILLUMINA'"


def single_run(sample, reads, lanes=1):
    groups = " ".join(read_group(f"{sample}.{lane + 1}") for lane in range(lanes))
    outputs = f"--stats {sample}.json -o {sample}.bam"
    return f"mapper map -x dna --sort --mark-duplicates {groups} {outputs} bee.idx {reads}\n"


class Snakemake(FolderTest):
    def write_sheet(self, *lines):
        (self.folder / "samples.csv").write_text("\n".join(["sample,fastq_1,fastq_2", *lines]))

    def write_second_lane(self):
        """Too few pairs to estimate a library from, all of them duplicates of the first lane's."""
        self.shell("for m in 1 2; do gzip -dc <bee_$m.fq.gz | sed -n '1~4s/^@/@b/; 1,40p' >b_$m.fq; done")

    def test_chunks_gather_to_the_records_of_a_single_run(self):
        pairs = "pairs,bee_1.fq.gz,bee_2.fq.gz", "pairs,b_1.fq,b_2.fq"
        self.write_sheet(*pairs, "single,plain reads.fq", "none,none.fq,")
        self.write_second_lane()
        # The last chunk has too few pairs to estimate a library from.
        workflow = f"{SNAKEMAKE} {CONFIG} chunk_size=1495"
        self.shell(
            "gzip -dc < bee_2.fq.gz > 'plain reads.fq'; touch none.fq; mapper index bee.fa\n"
            + single_run("pairs", "bee_1.fq.gz,b_1.fq bee_2.fq.gz,b_2.fq", lanes=2)
            + single_run("single", "bee_2.fq.gz")
            + single_run("none", "none.fq")
            + workflow
        )
        results = self.folder / "results"
        self.assertEqual(len(list(results.glob("stats/pairs.1.*.json"))), 3)
        for sample, count in [("pairs", 6020), ("single", 3000), ("none", 0)]:
            self.assert_same_records(f"results/{sample}.bam", f"{sample}.bam", count)
            self.assertTrue((results / f"{sample}.bam.bai").exists())
        self.assertGreater(int(self.shell("samtools view -c -f DUP results/pairs.bam")), 0)
        self.assertEqual((results / "samples.tsv").read_text(), self.shell("mapper report *.json"))

        report = (results / "multiqc_report.html").read_text()
        for section in ("alignments", "errors", "mapq", "insert_size", "duplicates"):
            self.assertTrue(f'id="mapper_{section}"' in report, section)
        self.assertTrue("mapped_percent" in report)
        self.assertEqual(list(results.glob("work/*/reads")), [])
        self.assertIn("Nothing to be done", self.shell(f"{workflow} 2>&1"))

    def test_lanes_are_mapped_in_one_job(self):
        self.write_sheet("bee,bee_1.fq.gz,bee_2.fq.gz", "bee,b_1.fq,b_2.fq")
        self.write_second_lane()
        self.shell(
            "mapper index bee.fa\n"
            + single_run("bee", "bee_1.fq.gz,b_1.fq bee_2.fq.gz,b_2.fq", lanes=2)
            + f"{SNAKEMAKE} results/bee.cram {CONFIG} format=cram"
        )
        self.assert_same_records("results/bee.cram", "bee.bam", 6020)
        self.assertTrue((self.folder / "results/bee.cram.crai").exists())
        self.assertFalse((self.folder / "results/work").exists())

    def test_whole_runs_of_any_format_join_into_their_sample(self):
        self.write_sheet("bee,bee_1.fq.gz,bee_2.fq.gz", "bee,more.bam,")
        self.shell(
            f"""
            samtools import -0 bee_1.fq.gz -o more.bam; mapper index bee.fa
            mapper map -x dna {read_group("bee.1")} -o 1.bam bee.idx bee_1.fq.gz bee_2.fq.gz
            mapper map -x dna {read_group("bee.2")} -o 2.bam bee.idx more.bam
            mapper finish --sort --mark-duplicates -o bee.bam bee.idx 1.bam 2.bam
            {SNAKEMAKE} results/bee.bam {CONFIG} bam_index=csi
            """
        )
        self.assert_same_records("results/bee.bam", "bee.bam", 9000)
        self.assertEqual(self.shell("samtools view -H results/bee.bam | grep -c ^@RG"), "2\n")
        self.assertTrue((self.folder / "results/bee.bam.csi").exists())

    def test_genes_bring_spliced_mapping_in_chunks_too(self):
        self.write_sheet("rna,spliced_1.fq,spliced_2.fq")
        self.shell(
            f"{SIMULATE}; mapper index --genes genes.gtf -o bee.idx organism.fa\n"
            + single_run("rna", "spliced_[12].fq").replace("-x dna", "-x rna")
            + f"{SNAKEMAKE} results/rna.bam {CONFIG.replace('bee', 'organism')} genes=genes.gtf chunk_size=2000"
        )
        self.assert_same_records("results/rna.bam", "rna.bam", 5000)
        self.assertGreater(int(self.shell("samtools view -c -e 'cigar =~ \"N\"' results/rna.bam")), 500)

    def test_genes_end_in_one_table_of_counts(self):
        self.write_rna_libraries()
        both = "both,spliced_1.fq,spliced_2.fq", "both,more_2.fq,more_1.fq"
        self.write_sheet(*both, "fwd,forward_1.fq,forward_2.fq", "rev,forward_2.fq,", "rev,forward_2.fq,", "no,no.fq,")
        samples = {
            "both": ("spliced_1.fq,more_2.fq spliced_2.fq,more_1.fq", "unstranded"),
            "fwd": ("forward_[12].fq", "forward"),
            "rev": ("twice.fq", "reverse"),
            "no": ("no.fq", "unstranded"),
        }
        self.shell("touch no.fq; cat forward_2.fq forward_2.fq > twice.fq")
        self.shell("for mate in 1 2; do head -n 2000 spliced_$mate.fq > more_$mate.fq; done")
        for size, outdir in [(0, "whole"), (2000, "Ann's [chunks]")]:
            workflow = f"{SNAKEMAKE} {RNA_CONFIG} chunk_size={size} outdir={shlex.quote(outdir)}"
            self.assertIn("the strandedness of no is unclear", self.shell(f"{workflow} 2>&1"))
            self.assert_rna_tables(outdir, **samples)
            headings, *rows = self.table(f"{outdir}/samples.tsv")
            sense = {row[0]: row[headings.index("sense_percent")] for row in rows}
            self.assertGreater(float(sense["fwd"]), 95)
            self.assertLess(float(sense["rev"]), 5)
        self.assertIn("Nothing to be done", self.shell(f"{workflow} 2>&1"))

        log = self.shell(f"{workflow} strandedness=reverse 2>&1")
        self.assertIn("fwd looks forward, but is counted as reverse", log)
        self.assertEqual(set(re.findall(r"rule (\w+):", log)), {"join_counts", "all"})
        self.assert_rna_tables(outdir, **{name: (reads, "reverse") for name, (reads, _) in samples.items()})

    def test_tables_follow_the_options(self):
        self.write_sheet("rna,spliced_1.fq,spliced_2.fq")
        self.shell(SIMULATE)
        self.shell(f"{SNAKEMAKE} results/gene_counts.tsv {RNA_CONFIG} 'map_options=-x rna --write-junctions own.tab'")
        self.assertGreater(len(self.table("own.tab")), 20)
        self.assertFalse((self.folder / "results/junctions").exists())
        for settings, expected in [
            ("'map_options=-x dna'", [False, False]),
            ("'map_options=--spliced --gene-counts=own.tab'", [False, True]),
            ("genes= 'map_options=-x rna'", [False, False]),
            ("genes= 'map_options=-x rna' 'index_options=--genes genes.gtf'", [True, True]),
        ]:
            plan = self.shell(f"{SNAKEMAKE} --dry-run {RNA_CONFIG} outdir=new {settings} 2>&1")
            self.assertEqual([name in plan for name in ("gene_counts.tsv", "rna.SJ.out.tab")], expected, settings)

    def test_the_lanes_of_cells_give_one_matrix(self):
        self.write_lanes_of_cells()
        self.write_sheet("pbmc,a_1.fq,a_2.fq", "pbmc,b_1.fq,b_2.fq")
        workflow = f"""{SNAKEMAKE} {RNA_CONFIG} "barcodes=kit's list" """
        single = single_run("pbmc", "a_1.fq,b_1.fq a_2.fq,b_2.fq", lanes=2).replace("bee", "organism")
        self.shell(single.replace("-x dna", "-x cells --barcodes list.txt") + workflow)
        self.assert_cells("results/pbmc.matrix", "results/samples.tsv")
        self.assert_same_records("results/pbmc.bam", "pbmc.bam", 3000)
        self.assertTrue('id="mapper_knee"' in (self.folder / "results/multiqc_report.html").read_text())

        options = "-x cells --read-structure 16C12M,+T"
        self.shell(f"""
            {SNAKEMAKE} bare/pbmc.matrix {RNA_CONFIG} outdir=bare 'map_options={options}'
            mapper map {options} --matrix unlisted organism.idx cells_[12].fq.gz
            diff -r --exclude .snakemake_timestamp unlisted bare/pbmc.matrix""")
        self.write_sheet("pbmc,a_1.fq,a_2.fq", "pbmc,b_2.fq,")
        self.assertIn("pbmc has both single and paired runs", self.shell(f"{workflow} >&2", succeeds=False))

    def test_the_index_gets_what_the_settings_need(self):
        self.write_sheet("bee,converted_1.fq,converted_2.fq")
        settings = "'map_options=-x bisulfite' alt=extra.alt circular=plasmid,chr1 mark_duplicates=false"
        self.shell(f"{SIMULATE}; cat genome.fa extra.fa > full.fa")
        self.shell(f"{SNAKEMAKE} results/bee.bam {CONFIG.replace('bee', 'full')} {settings}")
        sam = self.shell("samtools view -h results/bee.bam")
        self.assertEqual([sam.count(mark) for mark in ("AH:*", "TP:circular", "--mark-duplicates")], [1, 2, 0])
        self.assertGreater(sam.count("XM:Z:"), 1000)

    def test_names_may_hold_what_a_shell_would_read(self):
        odd = "Ann's run (1) $x & [b]"
        quoted = shlex.quote(odd)
        self.write_sheet(f"bee,{odd}_1.fq.gz,{odd}_2.fq.gz")
        self.shell(f"for end in .fa _1.fq.gz _2.fq.gz; do cp bee$end {quoted}$end; done; mapper index bee.fa")
        self.shell(single_run("bee", "bee_[12].fq.gz"))
        for size in (0, 2000):
            settings = f"reference={quoted}.fa samples=samples.csv outdir={quoted}{size} chunk_size={size}"
            self.shell(f"{SNAKEMAKE} --config {settings}; cp {quoted}{size}/bee.bam odd.bam")
            self.assert_same_records("odd.bam", "bee.bam", 6000)
            self.assertTrue((self.folder / f"{odd}{size}/multiqc_report.html").exists())

    def test_reads_that_cannot_be_split_are_refused(self):
        split = shlex.quote(str(WORKFLOWS / "snakemake/split_reads.sh"))
        self.shell("gzip -dc < bee_2.fq.gz | sed -n 1,4000p > few.fq")
        self.shell("head -c 50000 bee_1.fq.gz > cut.fq.gz")
        for number, (files, cause) in enumerate(
            [
                ("bee_1.fq.gz few.fq", "differ in length"),
                ("bee.fa", "set chunk_size=0"),
                ("cut.fq.gz", "unexpected end of file"),
            ]
        ):
            self.assertIn(cause, self.shell(f"{split} 1000 {number} {files}", succeeds=False))

    def test_a_wrong_sample_sheet_is_refused_with_its_line(self):
        self.write_sheet("bee,bee_1.fq.gz,", "two words,bee_2.fq.gz,")
        message = self.shell(f"{SNAKEMAKE} {CONFIG} >&2", succeeds=False)
        self.assertIn("samples.csv, line 3: name the sample", message)

    def test_empty_options_and_any_spelling_of_outdir(self):
        self.write_sheet("bee,bee_1.fq.gz,")
        empty = "map_options= library_options= index_options="
        self.shell(f"{SNAKEMAKE} {CONFIG} {empty} outdir=out/")
        self.assertTrue((self.folder / "out/multiqc_report.html").exists())
        self.shell(r"mapper map -R '@RG\tID:bee.1' -o plain.bam out/reference.idx bee_1.fq.gz")
        self.assertEqual(*(self.shell(f"samtools view -c -F 4 {name}.bam") for name in ("out/bee", "plain")))
        for outdir in ("./out", "out//", self.folder / "out/."):
            plan = self.shell(f"{SNAKEMAKE} --dry-run {CONFIG} {empty} outdir={outdir} 2>&1")
            self.assertIn("Nothing to be done", plan)
        for outdir, bam in [(".", "bee.bam"), ("2024", "2024/bee.bam")]:
            self.assertIn(f" {bam}", self.shell(f"{SNAKEMAKE} --dry-run {CONFIG} outdir={outdir} 2>&1"))

    def test_a_wrong_setting_is_refused_by_name(self):
        self.write_sheet("bee,bee_1.fq.gz,")
        for setting, cause in [
            ("platform=", "platform is not set"),
            ("chunk_size=-1", "chunk_size must be a whole number"),
            ("mark_duplicates=maybe", "mark_duplicates must be true or false"),
            ("genes=https://example.org/genes.gtf", "genes must be a path, not the URL"),
            ("strandedness=yes", "strandedness must be auto or unstranded or forward or reverse"),
            ("bam_index=tbi", "bam_index must be bai or csi"),
            ("barcodes=list.txt", "-x cells needs genes"),
            ("barcodes=list.txt 'map_options=-x rna'", "barcodes needs -x cells"),
            ("genes=genes.gtf 'map_options=-x cells'", "-x cells needs barcodes, or --read-structure"),
            ("genes=genes.gtf barcodes=list.txt chunk_size=9", "chunk_size must be 0 with -x cells"),
        ]:
            self.assertIn(cause, self.shell(f"{SNAKEMAKE} {CONFIG} {setting} >&2", succeeds=False))
