"""The script that adds up the jobs' tables, on made-up ones."""

import json
import shlex

from support import WORKFLOWS, FolderTest

SCRIPT = f"python3 {shlex.quote(str(WORKFLOWS / 'rna_tables.py'))}"
SUM = f"{SCRIPT} sum --parts . --index ref.idx"
SUMMARY = "N_unmapped 1 1 1\nN_multimapping 0 0 0\nN_noFeature 0 0 0\nN_ambiguous 0 0 0\n"


class RnaTables(FolderTest):
    def write_job(self, name, sense=0, antisense=0, counts="g 5 3 2\n", junctions=""):
        stats = {"sample": name.split(".")[0], "splicing": {"sense": sense, "antisense": antisense}}
        (self.folder / f"{name}.json").write_text(json.dumps(stats))
        (self.folder / f"{name}.ReadsPerGene.out.tab").write_text((SUMMARY + counts).replace(" ", "\t"))
        (self.folder / f"{name}.SJ.out.tab").write_text(junctions.replace(" ", "\t"))

    def test_junctions_add_up_in_the_order_of_the_index(self):
        self.shell(r"printf '>%s\nACGTTGCAACGGATC\n' z m a > ref.fa; mapper index ref.fa")
        self.write_job("s.1", junctions="a 10 90 1 1 0 2 1 30\n")
        self.write_job("s.2", junctions="z 5 50 2 2 1 1 0 7\na 9 90 0 0 0 1 0 4\na 10 90 1 1 0 3 4 12\n")
        self.write_job("s.3", junctions="m 5 50 1 1 1 0 1 9\n")
        self.shell(f"{SUM} --junctions *.json")
        rows = [" ".join(row) for row in self.table("junctions/s.SJ.out.tab")]
        expected = ["z 5 50 2 2 1 1 0 7", "m 5 50 1 1 1 0 1 9", "a 9 90 0 0 0 1 0 4", "a 10 90 1 1 0 5 5 30"]
        self.assertEqual(rows, expected)

    def test_strandedness_comes_from_all_jobs_of_a_sample(self):
        fallback = ["unstranded", "fallback"]
        cases = {
            (0, 24): fallback,
            (0, 25): ["reverse", "data"],
            (19, 81): ["reverse", "data"],
            (20, 80): fallback,
            (40, 60): ["unstranded", "data"],
            (59, 41): ["unstranded", "data"],
            (79, 21): fallback,
            (80, 20): ["forward", "data"],
        }
        for number, reads in enumerate(cases):
            for job in (1, 2):
                self.write_job(f"s{number}.{job}", *reads)
        self.shell(f"{SUM} --counts *.json; {SCRIPT} join counts/*.tab")
        self.assertEqual([row[1:3] for row in self.table("strandedness.tsv")[1:]], list(cases.values()))
        self.assertEqual(self.table("gene_counts.tsv")[1:], [["g", "10", "4", "4", "10", "10", "10", "10", "6"]])

    def test_tables_of_different_genes_are_refused(self):
        self.write_job("a")
        self.write_job("b", counts="h 1 1 0\n")
        self.assertIn("b.ReadsPerGene.out.tab lists other genes", self.shell(f"{SUM} --counts *.json", False))
