"""`--umi-errors 1` leaves the molecules that `umi_tools dedup` does."""

from collections import Counter

from support import DUPLICATE, InFolder, dna, reverse_complement

UMI, READ = 8, 60


class Directional(InFolder):
    @classmethod
    def setUpClass(cls):
        """Reads are named by their fragment and their UMI as it was read. One fragment has 1,000 molecules."""
        super().setUpClass()
        rng, genome = cls.rng, dna(cls.rng, 30_000)
        cls.write("ref.fa", f">chr1\n{genome}\n")
        pairs = []
        for place, molecules in enumerate([1000, *rng.choices((1, 2, 5, 20), k=200)]):
            fragment = genome[100 * place :][: rng.randint(200, 300)]
            fragment = reverse_complement(fragment) if place % 2 else fragment
            for true in [dna(rng, UMI) for _ in range(molecules)]:
                for _ in range(1 + int(rng.expovariate(0.25))):
                    umi = "".join(dna(rng, 1) if rng.random() < 0.02 else base for base in true)
                    pairs.append((f"{place}:{len(pairs)}_{umi}", umi, fragment))
        rng.shuffle(pairs)
        for file, reads in {
            "inline.fq": (umi + fragment[:READ] for _, umi, fragment in pairs),
            "named.fq": (fragment[:READ] for *_, fragment in pairs),
            "mates.fq": (reverse_complement(fragment[-READ:]) for *_, fragment in pairs),
        }.items():
            records = (f"@{name}\n{read}\n+\n{'F' * len(read)}\n" for (name, *_), read in zip(pairs, reads))
            cls.write(file, "".join(records))
        cls.shell("mapper index ref.fa")

    def molecules(self, arguments):
        """The fragment and the UMI of each read or pair."""
        return [(name.split(":")[0], name[-UMI:]) for name, *_ in self.records(f"-F 0x984 {arguments}")]

    def compare(self, reads, our_options, their_options):
        self.shell(f"""
            mapper map {our_options} --sort --mark-duplicates --umi-errors 1 -o ours.bam ref.idx {reads}
            umi_tools dedup {their_options} --method directional --random-seed 1 -I ours.bam -S theirs.bam""")
        counts = Counter(self.molecules("ours.bam"))
        ours, theirs = self.molecules(f"-F {DUPLICATE} ours.bam"), self.molecules("theirs.bam")
        print(f"{counts.total()} reads, {len(counts)} UMIs: {len(ours)} molecules, and {len(theirs)} with UMI-tools")
        self.assertLess(len(ours), 0.7 * len(counts))
        # Of two neighbours with one read each, either may stand for the molecule.
        self.assert_same(*(sorted((place, counts[place, umi]) for place, umi in kept) for kept in (ours, theirs)))
        untied = ({each for each in kept if counts[each] > 1} for kept in (ours, theirs))
        self.assertEqual(*untied)

    def test_single_reads(self):
        self.compare("inline.fq", f"--read-structure {UMI}M+T", "--extract-umi-method tag --umi-tag RX")
        self.compare("named.fq", "--umi-from-name", "")

    def test_pairs(self):
        self.compare("inline.fq mates.fq", f"--read-structure {UMI}M+T,+T", "--paired --extract-umi-method tag --umi-tag RX")
        self.compare("named.fq mates.fq", "--umi-from-name", "--paired")
