"""Both workflows read a sample sheet alike, however it was saved."""

import sys

from support import WORKFLOWS, FolderTest, groovy

sys.path.append(str(WORKFLOWS / "snakemake"))
from sample_sheet import read_runs

HEADER = "sample,fastq_1,fastq_2\n"
PLAIN = HEADER + "a,1.fq,2.fq\nb,3.fq,\na,/4.fq,\n"
QUOTED = '"sample","fastq_1","fastq_2"\n"a","1.fq","2.fq"\n"b","3.fq",""\n"a","/4.fq",""\n'
RUNS = {"a.1": ["1.fq", "2.fq"], "b.1": ["3.fq"], "a.2": ["/4.fq"]}
SHEETS = [
    (PLAIN, RUNS),
    (QUOTED, RUNS),
    ("\ufeff" + PLAIN, RUNS),
    ("\ufeff" + QUOTED.replace("\n", "\r\n"), RUNS),
    (PLAIN.replace("\n", "\r"), RUNS),
    (PLAIN.replace(",", " , "), RUNS),
    (QUOTED.replace(",", ", "), RUNS),
    (PLAIN.replace(",\n", "\n").rstrip(), RUNS),
    (PLAIN + "\n,,\n", RUNS),
    ('note,fastq_1,sample\n"x, y","5"",é.fq",a\n', {"a.1": ['5",é.fq']}),
    ("", ": the first line must be sample,fastq_1,fastq_2"),
    (PLAIN.replace(",", ";"), ": the first line must be sample,fastq_1,fastq_2"),
    (HEADER, " lists no sample"),
    (HEADER + "\ntwo words,1.fq,", ", line 3: name the sample with letters, digits, _, . and -"),
    ("fastq_1,sample\n1.fq", ", line 2: name the sample with letters, digits, _, . and -"),
    (HEADER + "a,,2.fq", ", line 2: fastq_1 is empty"),
]


class SampleSheet(FolderTest):
    def check(self, read_all):
        """`read_all` gives, for each sheet, the files by run or the message of its refusal."""
        sheets = [self.folder / f"{number}.csv" for number in range(len(SHEETS))]
        for sheet, (text, _) in zip(sheets, SHEETS):
            sheet.write_bytes(text.encode())
        for sheet, (text, right), found in zip(sheets, SHEETS, read_all(sheets), strict=True):
            if isinstance(right, str):
                self.assertEqual(found, f"{sheet}{right}", text)
            else:
                whole = {run: [str(self.folder / name) for name in right[run]] for run in right}
                self.assertEqual(found, whole, text)

    def test_snakemake(self):
        def read(sheet):
            try:
                return {name: list(run.files) for name, run in read_runs(sheet).items()}
            except ValueError as refusal:
                return str(refusal)

        self.check(lambda sheets: map(read, sheets))

    def test_nextflow(self):
        source = (WORKFLOWS / "nextflow/sample_sheet.nf").read_text()
        source += "readRuns(file(sheet)).collectEntries { [it.id, it.files*.toString()] }"
        self.check(lambda sheets: groovy(*([source, {"sheet": str(sheet)}] for sheet in sheets)))

    def test_nextflow_maps_by_run_or_by_sample(self):
        (self.folder / "lanes.csv").write_text(HEADER + "a,/1,/2\nb,/3,\na,/4,/5\n")
        (self.folder / "mixed.csv").write_text(PLAIN)
        source = (WORKFLOWS / "nextflow/sample_sheet.nf").read_text()
        source += "mappingJobs(file(sheet), bySample).collect { [it[0], it[1].join(' ')] }"
        by_run, by_sample, mixed = groovy(
            *(
                [source, {"sheet": str(self.folder / sheet), "bySample": by_sample}]
                for sheet, by_sample in [("lanes.csv", False), ("lanes.csv", True), ("mixed.csv", True)]
            )
        )
        self.assertEqual(by_run[2], [{"id": "a.2", "sample": "a"}, "/4 /5"])
        self.assertEqual(by_sample[0], [{"id": "a", "sample": "a", "lanes": ["a.1", "a.2"]}, "/1 /2 /4 /5"])
        self.assertIn("a has both single and paired runs", mixed)
