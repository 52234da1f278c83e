"""Random records go through `mapper finish`, and samtools must find each again."""

import re

from support import InFolder, dna

TAGS = ["XA:A:x", "Xc:i:-3", "XS:i:40000", "XI:i:3000000000", "Xf:f:1.5", "XZ:Z:a b", "XE:Z:",
        "XH:H:1AE3", "XB:B:s,-2,7", "XF:B:f,0.5"]  # fmt: skip


def length_on(letters, cigar):
    return sum(int(n) for n in re.findall(rf"(\d+)[{letters}]", cigar))


def span(record):
    start = int(record[3])
    return start, start + max(1, length_on("MDN", record[5])) - 1


class Regions:
    """What the tests share. `contigs` are the bases by name; the last gets no records."""

    READS = 15_000

    @classmethod
    def prepare(cls, contigs, options=""):
        cls.contigs = contigs
        cls.names = list(contigs)
        with open(cls.folder / "ref.fa", "w") as fasta:
            for name, bases in contigs.items():
                fasta.writelines([f">{name}\n", bases, "\n"])
        header = "".join(f"@SQ\tSN:{name}\tLN:{len(bases)}\n" for name, bases in contigs.items())
        cls.unsorted = [record for read in range(cls.READS) for record in cls.read(f"r{read}")]
        lines = "".join("\t".join(record) + "\n" for record in cls.unsorted)
        cls.write("in.sam", f"{header}@RG\tID:a\n@RG\tID:b\n{lines}")
        cls.shell(f"mapper index {options} ref.fa; samtools faidx ref.fa; samtools view -bo in.bam in.sam")
        rank = {name: number for number, name in enumerate([*contigs, "*"])}
        cls.sorted = sorted(cls.unsorted, key=lambda record: (rank[record[2]], int(record[3])))

    @classmethod
    def position(cls):
        """Mostly on the first contig, and often beside the edge of a bin of any size."""
        rng = cls.rng
        name = cls.names[0] if rng.random() < 0.8 else rng.choice(cls.names[:-1])
        length = len(cls.contigs[name])
        position, bits = rng.randrange(length), rng.choice([0, 14, 14, 17, 20, 23, 26, 29])
        position = (position >> bits << bits) + rng.randint(-120, 5)
        return name, min(max(position, 0), length - 100)

    @classmethod
    def alignment(cls, name, position):
        """A CIGAR and its bases."""
        rng, contig = cls.rng, cls.contigs[name]
        gap = min(int(2 ** rng.uniform(0, 19)), len(contig) - position - 70)
        cigar = rng.choices(
            ["60M", "5S20M2I30M4S", "3H30M7D30M", f"30M{gap}N30M", "1M1I1M"], [20, 3, 3, 2, 1]
        )[0]
        bases = ""
        for length, operation in re.findall(r"(\d+)(.)", cigar):
            if operation in "MIS":
                aligned = contig[position : position + int(length)].upper().replace("U", "T")
                bases += aligned if operation == "M" else dna(rng, int(length))
            position += int(length) if operation in "MDN" else 0
        at = rng.randrange(len(bases))
        return cigar, bases[:at] + rng.choice("ACGTNR") + bases[at + 1 :]

    @classmethod
    def record(cls, read, flag, place):
        rng = cls.rng
        cigar, bases = ("*", dna(rng, 40)) if flag & 4 else cls.alignment(*place)
        qualities = "".join(rng.choices("#,:F", [1, 2, 3, 30], k=len(bases)))
        if flag & 256:
            bases = qualities = "*"
        name, position = place or ("*", -1)
        fields = [read, flag, name, position + 1, 0 if flag & 4 else rng.randrange(61), cigar]
        fields += ["*", 0, 0, bases, qualities if rng.random() < 0.98 else "*"]
        tags = rng.sample(TAGS, rng.choice([0, 0, 1, 3])) + rng.choice([[], ["RG:Z:a"], ["RG:Z:b"]])
        return [str(field) for field in fields] + tags

    @classmethod
    def read(cls, read):
        rng, place = cls.rng, cls.position()
        kind = rng.choices(["single", "unmapped", "pair", "lone", "apart"], [3, 1, 6, 1, 1])[0]
        if kind in ("single", "unmapped"):
            flag = 4 if kind == "unmapped" else rng.choice([0, 16])
            return [cls.record(read, flag, None if flag == 4 else place)]
        beside = place[0], min(place[1] + rng.choice([0, 1, 200]), len(cls.contigs[place[0]]) - 100)
        flags, other = {
            "pair": (rng.choice([(99, 147), (163, 83), (83, 163)]), beside),
            "lone": ((73, 133), place),
            "apart": ((97, 145), cls.position()),
        }[kind]
        records = [cls.record(read, flags[0], place), cls.record(read, flags[1], other)]
        if kind == "pair":
            outer = max(span(record)[1] for record in records) - place[1] - rng.choice([0, 0, 0, 5])
            records[0][8], records[1][8] = str(outer), str(-outer)
        if rng.random() < 0.1:
            records.append(cls.record(read, flags[0] | rng.choice([256, 2048]), beside))
        for record, mate in zip(records, [records[1], records[0], records[1]]):
            record[6:8] = "=" if mate[2] == record[2] else mate[2], mate[3]
        return records if rng.random() < 0.5 else [records[1], records[0], *records[2:]]

    def check(self, name, index, options="", queries=150):
        self.shell(f"rm -f out.*; mapper finish --sort {options} -o {name} ref.idx in.bam")
        self.assertEqual({path.name for path in self.folder.glob("out.*")}, {name, f"{name}.{index}"})
        view = f"--input-fmt-option decode_md=0 {name}" if index == "crai" else name
        self.assert_same(self.records(view), self.sorted)

        spans = {contig: [] for contig in [*self.names, "*"]}
        for record in self.sorted:
            spans[record[2]].append((*span(record), record))
        regions = {contig: [record for *_, record in spans[contig]] for contig in ["*", *self.names[1:]]}
        for _ in range(queries):
            contig, start = self.position()
            start += self.rng.choice([1, 100, 121, 5000])
            end = start + self.rng.choice([0, 0, 50, 20_000])
            found = [record for first, last, record in spans[contig] if first <= end and start <= last]
            regions[f"{contig}:{start}-{end}"] = found
        found = self.records(view + "".join(f" '{region}'" for region in regions))
        self.assert_same(found, [record for records in regions.values() for record in records])

        counts = [line.split("\t") for line in self.shell(f"samtools idxstats {name}").splitlines()]
        for contig, _, mapped, unmapped in counts:
            flags = [int(record[1]) & 4 for *_, record in spans[contig]]
            self.assertEqual((int(mapped), int(unmapped)), (flags.count(0), flags.count(4)))


class OrdinaryContigs(Regions, InFolder):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        contigs = {"long": dna(cls.rng, 2_200_000)}
        contigs |= {f"short{n}": dna(cls.rng, 500) for n in range(20)}
        contigs["odd"] = dna(cls.rng, 100).lower() + "NNNNNRYK" + dna(cls.rng, 100)
        contigs["rna"] = dna(cls.rng, 300).replace("T", "U")
        contigs["empty"] = dna(cls.rng, 200)
        cls.prepare(contigs)

    def test_bai(self):
        self.check("out.bam", "bai", queries=600)

    def test_csi_after_spills(self):
        self.check("out.bam", "csi", "--csi -t 1 --memory 44M", queries=600)

    def test_crai(self):
        self.check("out.cram", "crai")

    def test_unsorted_cram_at_any_level(self):
        for level in 0, 1, 12:
            self.shell(f"mapper finish --compression-level {level} -o all.cram ref.idx in.bam")
            self.assert_same(self.records("--input-fmt-option decode_md=0 all.cram"), self.unsorted)

    def test_sam(self):
        lines = self.shell("mapper finish --sort -O sam ref.idx in.bam").splitlines()
        self.assert_same([line.split("\t") for line in lines if line[0] != "@"], self.sorted)


class LongAlignments(InFolder):
    """Records of more runs than BAM can count, which samtools and we must store alike."""

    def test_every_format_and_index(self):
        contig = dna(self.rng, 600_000)
        self.write("ref.fa", f">c\n{contig}\n")
        records = []
        for name, flag, start, units in [("a", 0, 200_000, 17_000), ("b", 16, 9, 20_000), ("b", 256, 99, 17_000)]:
            cigar = "7S" + "3M1I2M1D" * units + "5M90000N5M"
            starts = range(start, start + 6 * units, 6)
            bases = "".join(f"{contig[at : at + 3]}C{contig[at + 3 : at + 5]}" for at in starts)
            bases = "*" if flag == 256 else f"ACGTACG{bases}{dna(self.rng, 10)}"
            tags = [] if flag == 256 else ["MM:Z:C+m?,0,1;", "ML:B:C,9,250", f"MN:i:{len(bases)}"]
            records.append([name, str(flag), "c", str(start + 1), "60", cigar, "*", "0", "0", bases, "*", *tags])
        self.write("in.sam", "@SQ\tSN:c\tLN:600000\n" + "".join("\t".join(record) + "\n" for record in records))
        self.shell("mapper index ref.fa; samtools faidx ref.fa; samtools view -bo in.bam in.sam")
        records.sort(key=lambda record: int(record[3]))
        for name in "out.sam", "out.bam", "out.cram":
            self.shell(f"mapper finish --sort --mark-duplicates -o {name} ref.idx in.bam")
            view = f"--input-fmt-option decode_md=0 {name}" if name == "out.cram" else name
            self.assertTrue(self.records(view) == records, name)
            for position in [] if name == "out.sam" else [192_109, 192_110, 392_010, 392_011]:
                found = [record[3] for record in self.records(f"{view} c:{position}-{position}")]
                spans = [(record[3], span(record)) for record in records]
                self.assertEqual(found, [start for start, (first, last) in spans if first <= position <= last])


class ContigBeyondBai(Regions, InFolder):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        to_bases = bytes(b"ACGT"[byte % 4] for byte in range(256))
        pieces = (cls.rng.randbytes(1 << 20).translate(to_bases).decode() for _ in range(2**9 + 8))
        contigs = {"huge": "".join(pieces), "next": dna(cls.rng, 40_000), "empty": dna(cls.rng, 200)}
        cls.prepare(contigs, "--sampling 64")

    def test_csi(self):
        self.check("out.bam", "csi", queries=600)
        self.assertTrue(any(int(record[3]) > 2**29 for record in self.sorted))

    def test_crai(self):
        self.check("out.cram", "crai", queries=5)
