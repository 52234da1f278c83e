"""The example data, and a scratch folder to run commands in."""

import json
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

WORKFLOWS = Path(__file__).resolve().parents[1]
DATA = WORKFLOWS.parent / "data"
# Writes the recipes' made-up libraries.
SIMULATE = f"python3 {shlex.quote(str(WORKFLOWS.parent / 'tests/recipes/simulate.py'))} ."


def groovy(*sources_and_variables):
    """The value of each source, from one run of Groovy, which is slow to start."""
    command = ["groovy", str(WORKFLOWS / "tests/evaluate.groovy")]
    request = json.dumps(sources_and_variables).encode()
    return json.loads(subprocess.run(command, input=request, stdout=subprocess.PIPE, check=True).stdout)


class FolderTest(unittest.TestCase):
    """Each test gets a folder that holds the example's files, and needs `mapper` on PATH."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        for name in ("bee.fa", "bee_1.fq.gz", "bee_2.fq.gz"):
            (self.folder / name).symlink_to(DATA / name)

    def shell(self, script, succeeds=True):
        """The script's stdout, or its stderr if it is meant to fail."""
        done = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", script],
            cwd=self.folder,
            capture_output=True,
            text=True,
            check=False,
        )
        self.assertEqual(done.returncode == 0, succeeds, done.stderr)
        return done.stdout if succeeds else done.stderr

    def records(self, path):
        """Each record's fields and its sorted tags, since CRAM does not keep their order."""
        lines = self.shell(f"samtools view -T bee.fa '{path}'").splitlines()
        return [row[:11] + sorted(row[11:]) for row in (line.split("\t") for line in lines)]

    def assert_same_records(self, found, expected, count):
        found, expected = self.records(found), self.records(expected)
        self.assertGreaterEqual(len(expected), count)
        # One at a time, because a diff of two long lists takes minutes.
        for ours, theirs in zip(found, expected, strict=True):
            self.assertEqual(ours, theirs)
