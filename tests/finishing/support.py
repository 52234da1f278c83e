"""A scratch folder for each class of tests, and the programs that they run in it."""

import random
import subprocess
import tempfile
import unittest
from pathlib import Path

DUPLICATE = 1024


def dna(rng, length):
    return "".join(rng.choices("ACGT", k=length))


def reverse_complement(bases):
    return bases.translate(str.maketrans("ACGT", "TGCA"))[::-1]


class InFolder(unittest.TestCase):
    maxDiff = 2000

    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.folder = Path(scratch.name)
        cls.rng = random.Random(cls.__name__)

    @classmethod
    def shell(cls, script):
        """The output of a script that must succeed."""
        command = ["bash", "-eo", "pipefail", "-c", script]
        done = subprocess.run(command, cwd=cls.folder, capture_output=True, text=True, check=False)
        if done.returncode:
            raise AssertionError(f"{script}\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}")
        return done.stdout

    @classmethod
    def write(cls, name, text):
        (cls.folder / name).write_text(text)

    @classmethod
    def records(cls, arguments):
        """The fields of each record that `samtools view` shows."""
        lines = cls.shell(f"samtools view -T ref.fa {arguments}").splitlines()
        return [line.split("\t") for line in lines]

    def assert_same(self, found, expected):
        """Like assertEqual on two lists, which would take minutes to show their difference."""
        for one, other in zip(found, expected):
            self.assertEqual(one, other)
        self.assertEqual(len(found), len(expected))
