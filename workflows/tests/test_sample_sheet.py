"""Both workflows read a sample sheet alike, however it was saved."""

import sys

from support import WORKFLOWS, FolderTest, groovy

sys.path.append(str(WORKFLOWS / "snakemake"))
from sample_sheet import read_runs

HEADER = "sample,fastq_1,fastq_2\n"
PLAIN = HEADER + "a,1.fq,2.fq\nb,3.fq,\na,/4.fq,\n"
QUOTED = '"sample","fastq_1","fastq_2"\n"a","1.fq","2.fq"\n"b","3.fq",""\n"a","/4.fq",""\n'
RUNS = {"a.1": ["1.fq", "2.fq"], "b.1": ["3.fq"], "a.2": ["/4.fq"]}
STRAY = ", line 2: '{}' looks like mates, but is under '{}'; head it fastq_2, or add an empty fastq_2 column"
UNCLOSED = ", line 2: a quote is not closed, and hides the next runs"
NOTED = "sample,fastq_1,fastq_2,note\n"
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
    (PLAIN.replace(",", ";"), RUNS),
    (QUOTED.replace(",", "\t"), RUNS),
    (PLAIN.replace(HEADER, "Sample,FASTQ_1,Fastq_2\n"), RUNS),
    ("Sample,sample,fastq_1\nx,a,1.fq\n", {"a.1": ["1.fq"]}),
    (PLAIN.replace(",", " "), ": the first line must be sample,fastq_1,fastq_2"),
    (HEADER, " lists no sample"),
    (HEADER + "\ntwo words,1.fq,", ", line 3: name the sample with letters, digits, _, . and -"),
    ("fastq_1,sample\n1.fq", ", line 2: name the sample with letters, digits, _, . and -"),
    (HEADER + "a,,2.fq", ", line 2: fastq_1 is empty"),
    ("\n,,\n" + PLAIN, RUNS),
    (PLAIN.replace("\n", ",,\n"), RUNS),
    (PLAIN.replace("2.fq", "2.fq,,"), RUNS),
    (PLAIN.replace(",", "\u00a0,\t"), RUNS),
    (QUOTED.replace(",", " ,"), RUNS),
    (",sample,fastq_1,batch2,x,x,genome\n1,a,1.fq,b,c,d,ref.fa\n", {"a.1": ["1.fq"]}),
    (NOTED + "a,1.fq,,umis.fq\n,,,a remark\n", {"a.1": ["1.fq"]}),
    (NOTED + 'a,1.fq,2.fq,"two\nlines, here"\nb,3.fq,,5" disk\na,/4.fq,,caf\udce9\n', RUNS),
    (NOTED + 'a,1.fq,,"two\r\nlines"\nb,,\n', ", line 4: fastq_1 is empty"),
    (NOTED + 'a,1.fq,2.fq,"open\nb,3.fq,\n', UNCLOSED),
    (NOTED + 'a,1.fq,2.fq,"\nb,3.fq,,"\n', UNCLOSED),
    *(
        (f"sample,fastq_1,{heading}\na,{reads},{mates}\n", STRAY.format(mates, heading))
        for heading, reads, mates in [
            ("fastq2", "1.fq.gz", "2.fq.gz"),
            ("fastq 2", "one", "two"),
            ("r2", "1.txt", "2.txt"),
            ("fatsq_2", "1.fa.gz", "2.fa"),
            ("reverse", "1.fq", "2.FASTQ.gz"),
            ("", "1.fq", "2.fq"),
        ]
    ),
    ("sample,fastq_1\na,1.fq,2.fq\n", ", line 2: '2.fq' has no heading"),
    (HEADER + "a,1.fq,,2.fq\n", ", line 2: '2.fq' has no heading"),
    (PLAIN.replace("fastq_2", "fastq_1"), ": more than one column is headed fastq_1"),
    (PLAIN.replace("fastq_2", "fastq_2,fastq_2"), ": more than one column is headed fastq_2"),
    (HEADER + "a,1.fq,1.fq\n", ", line 2: fastq_1 and fastq_2 are the same file"),
]


class SampleSheet(FolderTest):
    def check(self, read_all):
        """`read_all` gives, for each sheet, the files by run or the message of its refusal."""
        sheets = [self.folder / f"{number}.csv" for number in range(len(SHEETS))]
        for sheet, (text, _) in zip(sheets, SHEETS):
            sheet.write_bytes(text.encode(errors="surrogateescape"))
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

    def test_nextflow_takes_urls_and_snakemake_refuses_them(self):
        urls = ["s3://bucket/1.fq", "https://example.org/2.fq?version=1"]
        sheet = self.folder / "urls.csv"
        sheet.write_text(f"{HEADER}a,{','.join(urls)}\n")
        source = (WORKFLOWS / "nextflow/sample_sheet.nf").read_text()
        source += "readRuns(file(sheet))[0].files*.toString()"
        self.assertEqual(groovy([source, {"sheet": str(sheet)}]), [urls])
        with self.assertRaisesRegex(ValueError, "line 2: this workflow takes no URL"):
            read_runs(sheet)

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
