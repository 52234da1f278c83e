"""Our duplicates and their figures are Picard's, and Picard accepts our files."""

import json
import os
import unittest
from pathlib import Path

from support import DUPLICATE, InFolder, dna, reverse_complement

REAL = Path(os.environ.get("MAPPER_TEST_DATA", Path(__file__).parents[3] / "shared/data")) / "real"
METRICS = {
    "single_reads": "UNPAIRED_READS_EXAMINED",
    "pairs": "READ_PAIRS_EXAMINED",
    "duplicate_single_reads": "UNPAIRED_READ_DUPLICATES",
    "duplicate_pairs": "READ_PAIR_DUPLICATES",
    "optical_duplicate_pairs": "READ_PAIR_OPTICAL_DUPLICATES",
    "estimated_library_size": "ESTIMATED_LIBRARY_SIZE",
}


def group(name, library):
    return rf"-R '@RG\tID:{name}\tSM:s\tLB:{library}\tPL:ILLUMINA'"


class AgainstPicard(InFolder):
    def compare(self, reads, ours="", theirs=""):
        """Marks the reads with both programs, and returns our records."""
        self.shell(f"""
            mapper index ref.fa && samtools faidx ref.fa
            mapper map -x dna --sort -o plain.bam ref.idx {reads}
            mapper map -x dna --sort --mark-duplicates {ours} --stats s.json -o ours.bam ref.idx {reads}
            PicardCommandLine MarkDuplicates -I plain.bam -O theirs.bam -M metrics.txt {theirs}""")
        records = self.records("ours.bam")
        # On sorted input Picard flags only the mapped primaries.
        flags = [[(r[0], r[1]) for r in self.records(f"-F 0x904 {f}.bam")] for f in ("ours", "theirs")]
        self.assert_same(*flags)
        duplicates = {name for name, flag in flags[1] if int(flag) & DUPLICATE}
        self.assertGreater(len(duplicates), 100)
        self.assert_same(
            [(r[0], bool(int(r[1]) & DUPLICATE)) for r in records],
            [(r[0], r[0] in duplicates) for r in records],
        )

        table = (self.folder / "metrics.txt").read_text().split("## METRICS")[1].split("\n\n")[0]
        keys, *rows = (line.split("\t") for line in table.splitlines()[1:])
        expected = {row[0]: dict(zip(keys, row)) for row in rows}
        found = json.loads((self.folder / "s.json").read_text())["duplicates"]
        self.assertEqual({library["library"] for library in found}, set(expected))
        for library in found:
            for key, name in METRICS.items():
                self.assertEqual(library[key], int(expected[library["library"]][name]), key)
        return records

    def validate(self, reads):
        self.shell(f"mapper map -x dna --sort --mark-duplicates -o ours.cram ref.idx {reads}")
        for name in "ours.bam", "ours.cram":
            verdict = self.shell(f"PicardCommandLine ValidateSamFile -R ref.fa -I {name}")
            self.assertIn("No errors found", verdict)
        self.assert_same(self.records("ours.cram"), self.records("ours.bam"))


@unittest.skipUnless(REAL.is_dir(), f"no real reads in {REAL}")
class RealReads(AgainstPicard):
    def check(self, name):
        self.shell(f"gzip -dc '{REAL}/{name}/ref.fa.gz' > ref.fa")
        reads = f"{group('a', 'one')} '{REAL}/{name}'/reads_[12].fq.gz"
        self.compare(reads)
        self.validate(reads)

    def test_mitochondrion(self):
        self.check("human-chrM")

    def test_mitochondrion_as_a_circle(self):
        folder, depths = f"{REAL}/human-chrM", {}
        self.shell(f"gzip -dc '{folder}/ref.fa.gz' > ref.fa; samtools faidx ref.fa")
        name, length = (self.folder / "ref.fa.fai").read_text().split()[:2]
        reads = f"{group('a', 'one')} '{folder}'/reads_[12].fq.gz"
        for shape, options in ("linear", ""), ("circular", f"--circular '{name}'"):
            self.shell(f"mapper index {options} ref.fa; mapper map -x dna --sort -o ours.bam ref.idx {reads}")
            depths[shape] = [int(line.split()[2]) for line in self.shell("samtools depth -a ours.bam").splitlines()]
        at_origin = {shape: min(depth[:10] + depth[-10:]) for shape, depth in depths.items()}
        beside = depths["circular"][100:200] + depths["circular"][-200:-100]
        across = [r for r in self.records("-F 0x90C ours.bam") if abs(int(r[3]) - int(r[7])) > int(length) - 600]
        proper = sum(int(record[1]) & 2 > 0 for record in across)
        print(f"depth at the origin {at_origin}, {min(beside)} to {max(beside)} beside it; {proper} of {len(across)} proper")
        self.assertGreaterEqual(at_origin["circular"], max(at_origin["linear"], 0.8 * min(beside)))
        self.assertGreater(proper, 0.95 * len(across))
        self.shell(f"mapper map -x dna --sort --mark-duplicates -o ours.bam ref.idx {reads}")
        self.validate(reads)

    def test_amplicons(self):
        self.check("sarscov2-amplicon")


class SplicedRecords(InFolder):
    def test_an_intron_moves_the_end_of_a_reverse_read(self):
        rng = self.rng
        self.write("ref.fa", f">c\n{dna(rng, 3000)}\n")
        lines = ["@SQ\tSN:c\tLN:3000"]
        for read in range(600):
            starts = 100 * rng.randint(1, 5), 100 * rng.randint(8, 14)
            flags = rng.choice([(99, 147), (163, 83), (16,)])
            for flag, start, other in zip(flags, starts, starts[::-1]):
                cigar = rng.choice(["50M", "20M100N30M", "10M100N20M100N15M5S", "5S5M300N40M"])
                mate = f"=\t{other}" if flag & 1 else "*\t0"
                qualities = "".join(rng.choices("5?I", k=50))
                lines.append(f"r{read}\t{flag}\tc\t{start}\t60\t{cigar}\t{mate}\t0\t{dna(rng, 50)}\t{qualities}")
        self.write("in.sam", "\n".join(lines) + "\n")
        self.shell("""
            mapper index ref.fa; samtools view -bo in.bam in.sam
            mapper finish --sort -o plain.bam ref.idx in.bam
            mapper finish --sort --mark-duplicates -o ours.bam ref.idx in.bam
            PicardCommandLine MarkDuplicates -I plain.bam -O theirs.bam -M metrics.txt""")
        ours, theirs = ([record[:2] for record in self.records(f"{name}.bam")] for name in ("ours", "theirs"))
        self.assert_same(ours, theirs)
        self.assertTrue(100 < sum(bool(int(flag) & DUPLICATE) for _, flag in ours) < len(ours) - 100)


class SimulatedReads(AgainstPicard):
    LANES = f"{group('a', 'one')} {group('b', 'two')} {group('c', 'one')} a1,b1,c1 a2,b2,c2"

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        rng = cls.rng
        cls.contigs = [dna(rng, 4000) for _ in range(3)]
        cls.write("ref.fa", "".join(f">c{n}\n{bases}\n" for n, bases in enumerate(cls.contigs)))
        molecules = [cls.molecule() for _ in range(700)]
        for number, lane in enumerate("abc"):
            files = [[], []]
            for read in range(2500):
                name = f"M:1:F:{number}:{rng.randint(1, 2)}:{rng.randrange(400)}:{read // 5}"
                name += f"#{read}" if rng.random() < 0.9 else f":{read}"
                umi = rng.choice(["AAC", "AAG"])
                for file, bases in zip(files, rng.sample(rng.choice(molecules), 2)):
                    bases = cls.damage(bases)
                    qualities = rng.choice("5I") * (len(bases) - 3) + rng.choice(["III", "+++"])
                    file.append(f"@{name} RX:Z:{umi}\n{bases}\n+\n{qualities}\n")
            for mate, file in enumerate(files, 1):
                cls.write(f"{lane}{mate}", "".join(file))

    @classmethod
    def molecule(cls):
        """Two mates. They start at few places, so that many molecules share one end."""
        rng = cls.rng
        contig, start = rng.choice(cls.contigs), rng.randrange(0, 3400, 50)
        other = contig if rng.random() < 0.9 else rng.choice(cls.contigs)
        end = start + rng.choice([100, 300, 301, 350])
        far = other[end - 100 : end]
        return [contig[start : start + 100], reverse_complement(far) if rng.random() < 0.9 else far]

    @classmethod
    def damage(cls, bases):
        rng = cls.rng
        cut, elsewhere = rng.randrange(5, 25), rng.randrange(3900)
        forms = [
            bases,
            dna(rng, cut) + bases[cut:],
            bases[:-cut] + dna(rng, cut),
            bases[:-cut],
            bases[:50] + bases[53:],
            bases[:60] + rng.choice(cls.contigs)[elsewhere : elsewhere + 40],
            dna(rng, 100),
        ]
        return rng.choices(forms, [6, 1, 1, 1, 1, 1, 1])[0]

    def test_clips_lone_mates_split_reads_and_libraries(self):
        flags = [int(record[1]) for record in self.compare(self.LANES)]
        for kind in 4, 8, 2048:
            self.assertTrue(any(flag & kind and flag & DUPLICATE for flag in flags), kind)
        self.validate(self.LANES)

    def test_umis(self):
        self.compare(f"--copy-comments {self.LANES}", "--umi-tag RX", "--BARCODE_TAG RX")
