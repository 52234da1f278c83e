"""Runs the guides and docs/recipes.md, in the pages' own words, and holds them against the truth."""

import os
import re
import signal
import subprocess
import tempfile
import unittest
from collections import Counter
from pathlib import Path

import simulate

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"^```sh\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# Only so that a hang ends.
TIMEOUT_SECONDS = 600
RSEM_FLAGS = (
    "-k 200 --dpad 0 --gbar 99999999 --mp 1,1 --np 1 --score-min L,0,-0.1 -X 1000"
    " --no-mixed --no-discordant"
)


def read_page(name):
    return (ROOT / f"docs/{name}.md").read_text(encoding="utf-8")


def first_blocks(name):
    """The first `sh` block of each section of a page that has one, by the section's title."""
    sections = re.split(r"^#+ (.+)\n", read_page(name), flags=re.MULTILINE)[1:]
    return {title: block[1] for title, text in zip(sections[::2], sections[1::2]) if (block := BLOCK.search(text))}


RECIPES = first_blocks("recipes")


def shell(script, folder):
    command = ["bash", "-euo", "pipefail", "-c", script]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=folder, text=True, start_new_session=True, **pipes) as bash:
        try:
            output, messages = bash.communicate(timeout=TIMEOUT_SECONDS)
        except subprocess.TimeoutExpired:
            os.killpg(bash.pid, signal.SIGKILL)
            raise
    if bash.returncode:
        raise AssertionError(f"{script}\n{messages}")
    return output


class Page(unittest.TestCase):
    """Runs a page's commands in a folder of its own. The tests then look at what they left."""

    page = ""

    @classmethod
    def script(cls):
        # `set -e` overlooks a failure before the last `&&` of a list.
        return "(exit $?)\n".join(BLOCK.findall(read_page(cls.page)))

    @classmethod
    def setUpClass(cls):
        root = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        for name in ("data", "tests"):
            (root / name).symlink_to(ROOT / name)
        shell(cls.script(), root)
        cls.folder = root / "example"

    def rows(self, script):
        return [line.split() for line in shell(script, self.folder).splitlines()]

    def origins(self, reads):
        return Counter(name[1:].split(":")[0] for [name] in self.rows(f"sed -n 1~4p {reads}"))

    def assert_counts(self, counts, reads):
        """Only the rare read with two errors may be lost."""
        true = self.origins(reads)
        self.assertEqual(Counter(counts) - true, Counter())
        self.assertGreater(sum(counts.values()), 0.995 * true.total())


class Dna(Page):
    page = "dna"

    def test_variant_calling(self):
        calls = self.rows("bcftools query -i 'QUAL >= 20' -f '%CHROM %POS %REF %ALT\\n' donor.vcf")
        # bcftools is not meant for what lies beyond.
        calls = [call for call in calls if call[0] != "chr1" or int(call[1]) < 11_000]
        for (_, at, old, new), (kind, start, size) in zip(calls, simulate.SMALL_VARIANTS, strict=True):
            self.assertAlmostEqual(int(at), start, delta=5)
            self.assertEqual(len(new) - len(old), {"SNP": 0, "DEL": -size, "INS": size}[kind])

    def test_cram_gives_the_calls_of_bam(self):
        bam, cram = (self.rows(f"bcftools view -H {name}.vcf") for name in ("donor", "from_cram"))
        self.assertEqual(bam, cram)

    def test_structural_variants(self):
        fields = "%SVTYPE %POS %END %PRECISE"
        calls = self.rows(f"bcftools query -i 'FILTER=\"PASS\"' -f '{fields}\\n' structural.bcf")
        # Delly calls both junctions of the inversion.
        planted = simulate.STRUCTURAL_VARIANTS + simulate.STRUCTURAL_VARIANTS[-1:]
        for (called, first, last, is_precise), (kind, start, size) in zip(calls, planted, strict=True):
            self.assertEqual((called, is_precise), (kind, "1"))
            self.assertAlmostEqual(int(first), start, delta=5)
            self.assertAlmostEqual(int(last), start if kind == "INS" else start + size, delta=5)

    def test_alt_contigs_and_circles(self):
        calls = self.rows("bcftools query -i 'QUAL >= 20' -f '%CHROM %POS\\n' sample.vcf")
        self.assertEqual(calls, [["chr2", str(simulate.ALT_SNP + 1)], ["plasmid", str(simulate.PLASMID_SNP + 1)]])
        self.assertEqual(self.rows("samtools view -c -F 2 sample.bam plasmid"), [["0"]])

    def test_amplicons(self):
        [_, [consensus]], [_, [strain]] = self.rows("cat consensus.fa"), self.rows("cat strain.fa")
        self.assertEqual(consensus.strip("N"), strain[simulate.PRIMER_LENGTH : -simulate.PRIMER_LENGTH])

    def test_atac_and_chip(self):
        for peak, middle in zip(self.rows("cat atac_peaks.narrowPeak"), simulate.PEAKS, strict=True):
            self.assertAlmostEqual(int(peak[1]) + int(peak[9]), middle, delta=75)
        self.assertTrue(self.rows("samtools view -f 0x802 -q 30 atac.bam"))
        records = Counter(row[0] for row in self.rows("samtools view fragments.bam"))
        self.assertEqual(max(records.values()), 2)
        forward = self.rows("samtools view -f 2 -F 16 atac.bam")
        exact = sum(row[0].startswith(f"{int(row[3]) - 1}:{row[8]}:") for row in forward)
        # An error in a read's first bases may be clipped.
        self.assertGreater(exact, 0.98 * self.origins("atac_1.fq").total())

    def test_ancient_dna(self):
        kept = Counter(row[0].split(":")[0] for row in self.rows("samtools view endogenous.bam"))
        self.assertEqual(kept, {"chr1": self.origins("merged.fq")["chr1"]})

    def test_hi_c(self):
        pairs = self.rows("grep -v '^#' contacts.pairs")
        self.assertGreater(len(pairs), 0.98 * self.origins("hic_1.fq").total())
        for name, *found in pairs:
            true = name.split(":")
            ends = [sorted([(one[0], int(one[1])), (one[2], int(one[3]))]) for one in (found, true)]
            for (contig, at), (true_contig, true_at) in zip(*ends):
                self.assertTrue(contig == true_contig and abs(at - true_at) <= 10, (name, found))


class Rna(Page):
    page = "rna"

    def test_genes_and_isoforms(self):
        self.assertGreater(len(self.rows("samtools view -f 0x800 spliced.bam")), simulate.GENES)
        self.assert_counts({row[0]: int(row[6]) for row in self.rows("tail -n +3 genes.tsv")}, "spliced_1.fq")
        self.assert_counts({gene: int(count) for gene, count in self.rows("cat counts.tsv")}, "spliced_1.fq")
        known = Counter(row[5] for row in self.rows("cat junctions.tab"))
        self.assertEqual(known, {"1": 3 * simulate.GENES, "0": simulate.GENES})
        exons = Counter(row[11] for row in self.rows("grep -w exon assembled.gtf"))
        self.assertEqual(Counter(exons.values()), {4: simulate.GENES, 3: simulate.GENES})
        true = self.origins("spliced_1.fq")
        for name, *_, count in self.rows("tail -n +2 annotated/quant.sf"):
            # Half the pairs are of the annotated isoform, and some of the others fit it too.
            self.assertTrue(0.5 < float(count) / true[name.split(".")[0]] < 0.9, (name, count))

    def test_two_passes_without_an_annotation(self):
        self.assertEqual(self.rows("cut -f 1-3 trusted.tab"), self.rows("cut -f 1-3 junctions.tab"))
        first, second = (self.rows(f"samtools view {name}.bam | cut -f 6 | grep N") for name in ("first", "second"))
        self.assertGreaterEqual(len(second), len(first))

    def count_errors(self, recipe):
        """The share of the reads that Salmon, and RSEM, give to the wrong transcript."""
        self.rows(recipe)
        true = self.origins("rna_1.fq")
        tables = (self.rows(f"tail -n +2 {name}") for name in ("salmon/quant.sf", "rsem.isoforms.results"))
        return [sum(abs(float(row[4]) - true[row[0]]) for row in rows) / true.total() for rows in tables]

    def test_transcript_counts(self):
        self.rows("bowtie2-build -q transcripts.fa bowtie2")
        paired = first_blocks(self.page)["Transcript counts without a genome"]
        single = paired.replace(" rna_2.fq", "").replace(" --paired-end", "")
        for recipe, reads in [(paired, "-1 rna_1.fq -2 rna_2.fq"), (single, "-U rna_1.fq")]:
            bowtie2 = f"bowtie2 -p 2 --reorder {RSEM_FLAGS} -x bowtie2 {reads} | samtools view -o rna.bam"
            ours = self.count_errors(recipe)
            theirs = self.count_errors(re.sub("mapper map .*", bowtie2, recipe))
            for tool, our_error, their_error in zip(("Salmon", "RSEM"), ours, theirs):
                print(f"{tool} {reads}: {our_error:.2%} wrong, and {their_error:.2%} with Bowtie 2")
                self.assertLess(their_error, 0.2)
                # Salmon's own counts move by about this much from run to run.
                self.assertLess(our_error, their_error + 0.005)


class Cells(Page):
    page = "cells"

    def true_molecules(self):
        return {tuple(name[1:].split(":")[:3]) for [name] in self.rows("gzip -dc cells_1.fq.gz | sed -n 1~4p")}

    def test_scanpy_reads_the_true_counts(self):
        import scanpy

        true = Counter((gene, barcode) for gene, barcode, _ in self.true_molecules())
        sizes = Counter(barcode for _, barcode in true.elements())
        for name, count in ("raw", simulate.CELLS + simulate.EMPTY_DROPLETS), ("filtered", simulate.CELLS):
            table = scanpy.read_10x_mtx(self.folder / "out" / name).to_df()
            self.assertEqual(table.shape, (count, simulate.GENES))
            self.assertEqual(set(table.index), {barcode for barcode, _ in sizes.most_common(count)})
            found = table.unstack().to_dict()
            self.assertEqual({key: value for key, value in found.items() if value != true[key]}, {})

    def test_the_tags_give_the_true_molecules(self):
        records = ({tag[:2]: tag[5:] for tag in row[11:]} for row in self.rows("samtools view -F 0x900 cells.bam"))
        found = {(tags["GX"], tags["CB"], tags["UB"]) for tags in records if "UB" in tags}
        self.assertEqual(found, self.true_molecules())


class Bisulfite(Page):
    page = "bisulfite"

    def test_methylation(self):
        rows = self.rows("samtools view -F 0xD04 converted.bam")
        self.assertGreater(len(rows), 0.9 * 2 * self.origins("converted_1.fq").total())
        calls = {True: Counter(), False: Counter()}
        for row in rows:
            tags, start = {tag[:2]: tag[5:] for tag in row[11:]}, int(row[3])
            self.assertEqual(tags["XG"], "CT" if row[0].startswith("top") else "GA")
            if abs(start - simulate.METHYLATED_UNTIL) > 110:
                calls[start < simulate.METHYLATED_UNTIL].update(tags["XM"])
        self.assertGreater(calls[True]["Z"], 100 * max(1, calls[True]["z"]))
        self.assertGreater(calls[False]["z"], 100 * max(1, calls[False]["Z"]))
        self.assertTrue((self.folder / "qc/mapper_methylation_by_position_mqc.json").exists())

    def test_methylation_without_the_ends(self):
        """The bases that docs/bisulfite.md leaves out have no call, and the others keep theirs."""
        page = read_page(self.page)
        [(options, front, second_front, kept)] = re.findall(r"(--trim-front (\d+),(\d+) --prefix (\d+))", page)
        command = "mapper map -x bisulfite {} converted.idx converted_[12].fq | samtools view -F 0x900"
        whole, trimmed = (self.rows(command.format(given)) for given in ("", options))
        same = 0
        for rows in zip(whole, trimmed, strict=True):
            flag = int(rows[0][1])
            calls = [next(tag[5:] for tag in row[11:] if tag.startswith("XM")) for row in rows]
            before, after = (text[::-1] if flag & 16 else text for text in calls)
            start = int(front if flag & 64 else second_front)
            end = start + int(kept)
            self.assertEqual(set(after[:start] + after[end:]), {"."})
            same += before[start:end] == after[start:end]
        self.assertGreater(same, 0.98 * 2 * self.origins("converted_1.fq").total())


class LongReads(Page):
    page = "long-reads"

    def test_long_reads(self):
        calls = self.rows("bcftools query -i 'FILTER=\"PASS\"' -f '%SVTYPE %POS %SVLEN\\n' long.vcf")
        for kind, start, size in simulate.STRUCTURAL_VARIANTS:
            # A tandem duplication is also an insertion, anywhere along it.
            kinds, slack = ((kind, "INS"), size + 20) if kind == "DUP" else ((kind,), 20)
            near = [abs(int(length)) for called, at, length in calls if called in kinds and abs(int(at) - start) <= slack]
            self.assertTrue(size < 50 or any(abs(length - size) <= 20 for length in near), (kind, start, calls))
        # htslib finds each read's one call, in whichever of its records has that base.
        pile = shell("samtools mpileup -M -Q 0 --ff UNMAP,SECONDARY long.bam | cut -f 5", self.folder)
        marked = Counter(re.findall(r"(.)\[\+m250]", pile))
        self.assertEqual(set(marked), {"C", "g"})
        self.assertAlmostEqual(marked.total(), 200, delta=4)

    def test_unaligned_bam_gives_the_records_of_fastq(self):
        self.assertEqual(self.rows("samtools view from_bam.bam"), self.rows("samtools view long.bam"))


class Recipes(Page):
    page = "recipes"

    @classmethod
    def script(cls):
        """Only the opening lines, since each recipe must run after those alone."""
        return RECIPES["Recipes"]

    def test_every_recipe_has_a_test(self):
        for title in RECIPES.keys() - {"Recipes"}:
            self.assertIn("test_" + re.sub(r"\W", "_", title.lower()), dir(self))

    def test_small_rna(self):
        self.rows(RECIPES["Small RNA"])
        self.assert_counts({row[0]: float(row[6]) for row in self.rows("tail -n +3 small.tsv")}, "small.fq")

    def test_barcodes_and_guide_counts(self):
        self.rows(RECIPES["Barcodes and guide counts"])
        self.assert_counts({name: int(count) for name, count in self.rows("cat screen.tsv")}, "screen.fq")

    def test_another_trimmer(self):
        """Plain and gzipped pipes give the records that files do."""
        piped = RECIPES["Another trimmer"]
        stored = re.sub(r"mkfifo .*| &$|wait \$!", "", piped, flags=re.MULTILINE)
        gzipped = re.sub(r"mates_.\.fq", r"\g<0>.gz", piped)
        digests = []
        for recipe in (stored, piped, gzipped):
            self.rows(f"rm -f mates_* fastp.bam cutadapt.bam\n{recipe}")
            # fastp's threads may change the order.
            digests.append(self.rows("for f in fastp cutadapt; do samtools view $f.bam | sort | cksum; done"))
        self.assertEqual(digests, digests[:1] * 3)
        reads = str(2 * self.origins("donor_1.fq").total())
        self.assertEqual(self.rows("for f in fastp cutadapt; do samtools view -c -F 2304 $f.bam; done"), [[reads]] * 2)

    def test_hla_typing(self):
        supports = [int(count) for count, _ in self.rows(RECIPES["HLA typing"])]
        [[reads]] = self.rows("samtools view -c -F 256 alleles_1.bam")
        self.assertEqual(len(supports), 4)
        self.assertGreater(sum(supports), int(reads))
        # One read that fits an allele in two places supports it once.
        [_, [bases]] = self.rows("head -n 2 genome.fa")
        (self.folder / "twice").mkdir()
        (self.folder / "twice/bee.fa").write_text(f">allele\n{bases[:500] * 2}\n")
        reads = f"for m in 1 2; do printf '>r\\n{bases[100:200]}\\n' | gzip > bee_$m.fq.gz; done"
        counted = self.rows(f"cd twice; mapper index bee.fa; {reads}\n{RECIPES['HLA typing']}")
        self.assertEqual(counted, [["1", "allele"]])

    def test_crispr_off_targets(self):
        self.rows(RECIPES["CRISPR off-targets"])
        sites = self.rows("cat off_targets.bed")
        self.assertTrue(sites)
        for contig, start, end, *_, strand in (site[:6] for site in sites):
            region = f"{'-i' if strand == '-' else ''} '{contig}:{int(start) + 1}-{end}'"
            [_, [bases]] = self.rows(f"samtools faidx bee.fa {region}")
            self.assertLessEqual(sum(a != b for a, b in zip(bases, "CCACATTGGACTGTTCAATG")), 4)
            self.assertEqual(bases[21:], "GG")

    def test_host_read_removal(self):
        self.rows(RECIPES["Host-read removal"])
        again = "mapper map --trim-adapters bee.idx clean_1.fq.gz clean_2.fq.gz | samtools view"
        flags = [int(row[1]) for row in self.rows(again)]
        self.assertTrue(flags and all(flag & 4 for flag in flags))
