"""MultiQC shows every sample in every section."""

import json
from pathlib import Path

from support import InFolder

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "data"


class Report(InFolder):
    def test_samples_whose_names_multiqc_would_clean_to_one(self):
        self.shell(f"mapper index -o bee.idx '{DATA}/bee.fa'")
        for name, options in ("bee", ""), ("bee_trimmed", "--prefix 30"), ("bee.sorted", "-e 1"):
            self.shell(rf"""mapper map --mark-duplicates {options} -R '@RG\tID:a\tSM:{name}' \
                --stats {name}.json -o out.bam bee.idx '{DATA}'/bee_[12].fq.gz""")
        table = self.shell("mapper report --multiqc qc bee*.json").splitlines()
        self.shell("multiqc --strict --no-version-check qc")

        data = json.loads((self.folder / "multiqc_data/multiqc_data.json").read_text())
        plots = data["report_plot_data"]
        for section in "alignments", "errors", "mapq", "insert_size", "duplicates":
            [plot] = (plot for key, plot in plots.items() if f"mapper_{section}" in key)
            [dataset] = plot["datasets"]
            self.assertEqual(len(dataset.get("samples") or dataset["lines"]), 3, section)
        [rows] = data["report_general_stats_data"].values()
        keys, *lines = (line.split("\t") for line in table)
        for key in "mapped_percent", "duplicate_percent", "library_size":
            expected = sorted(float(line[keys.index(key)]) for line in lines)
            self.assertEqual(sorted(row[key] for row in rows.values()), expected)


class PicardModule(InFolder):
    def test_it_reads_the_metrics_of_named_and_unnamed_samples(self):
        self.shell(rf"""mapper index -o bee.idx '{DATA}/bee.fa'; mkdir qc
            mapper map --duplicate-metrics qc/a.txt --stats bee.json -R '@RG\tID:a\tSM:bee\tLB:one' \
                -o out.bam bee.idx '{DATA}'/bee_[12].fq.gz
            mapper map --duplicate-metrics qc/single.txt --stats single.json -o out.bam bee.idx '{DATA}/bee_1.fq.gz'
            multiqc --strict --no-version-check --module picard qc""")
        data = json.loads((self.folder / "multiqc_data/multiqc_data.json").read_text())
        [rows] = data["report_general_stats_data"].values()
        self.assertEqual(set(rows), {"bee", "single"})
        for name, row in rows.items():
            keys, line = (line.split("\t") for line in self.shell(f"mapper report {name}.json").splitlines())
            percent = float(line[keys.index("duplicate_percent")])
            self.assertGreater(percent, 0)
            self.assertAlmostEqual(100 * row["PERCENT_DUPLICATION"], percent, delta=0.01)


class Cells(InFolder):
    def test_the_columns_and_the_knee(self):
        self.shell(f"""
            python3 '{ROOT}/tests/recipes/simulate.py' .; mapper index --genes genes.gtf organism.fa
            mapper map -x cells --barcodes list.txt --matrix out --stats cells.json organism.idx cells_[12].fq.gz
            mapper report --multiqc qc cells.json; multiqc --strict --no-version-check qc""")
        cells = json.loads((self.folder / "cells.json").read_text())["cells"]
        data = json.loads((self.folder / "multiqc_data/multiqc_data.json").read_text())
        [row] = (row for rows in data["report_general_stats_data"].values() for row in rows.values())
        for key in "cells", "median_molecules", "median_genes":
            self.assertEqual(row[key], cells[key], key)
        self.assertAlmostEqual(row["saturation_percent"], 100 * cells["saturation"], delta=0.1)
        [plot] = (plot for key, plot in data["report_plot_data"].items() if "mapper_knee" in key)
        [line] = plot["datasets"][0]["lines"]
        self.assertEqual(line["pairs"], cells["knee"])


class KindsOfLibrary(InFolder):
    def test_each_has_its_own_columns_and_plots(self):
        self.shell(f"""
            python3 '{ROOT}/tests/recipes/simulate.py' .
            mapper index --genes genes.gtf organism.fa; mapper index --bisulfite genome.fa
            mapper map -x rna --stats rna.json -o out.bam organism.idx spliced_[12].fq
            mapper map -x bisulfite --stats converted.json -o out.bam genome.idx converted_[12].fq
            mapper map -x long --stats long.json -o out.bam genome.idx long.sam""")
        keys, *lines = (line.split("\t") for line in self.shell("mapper report --multiqc qc *.json").splitlines())
        table = {line[0]: {key: cell for key, cell in zip(keys[1:], line[1:]) if cell != "NA"} for line in lines}
        self.assertEqual({name: row["strandedness"] for name, row in table.items() if "strandedness" in row}, {"rna": "unstranded"})
        # What the simulator planted, and how near to that the figure must be.
        for sample, figures in {
            "rna": {"known_junctions": (24, 0), "new_junctions": (8, 0), "sense_percent": (50, 5), "spliced_percent": (25, 10)},
            "converted": {"top_strand_percent": (50, 1), "cpg_percent": (50, 10), "chg_percent": (0, 1), "chh_percent": (0, 1)},
            "long": {"n50": (11_000, 1000), "aligned_percent": (100, 1), "identity_percent": (99.8, 0.15)},
        }.items():
            for key, (value, slack) in figures.items():
                self.assertEqual([name for name in table if key in table[name]], [sample])
                self.assertAlmostEqual(float(table[sample][key]), value, delta=slack, msg=key)

        self.shell("multiqc --strict --no-version-check qc")
        plots = json.loads((self.folder / "multiqc_data/multiqc_data.json").read_text())["report_plot_data"]
        for section in "strandedness", "converted_strands", "methylation_by_position", "length", "identity":
            datasets = [plot["datasets"][0] for key, plot in plots.items() if f"mapper_{section}" in key]
            self.assertEqual({len(dataset.get("samples") or dataset["lines"]) for dataset in datasets}, {1}, section)
