"""MultiQC shows every sample in every section."""

import json
from pathlib import Path

from support import InFolder

DATA = Path(__file__).resolve().parents[2] / "data"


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
