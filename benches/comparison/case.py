"""One case, what a binary makes of it, and how two such results differ."""

import filecmp
import gzip
import re
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

TIMEOUT_SECONDS = 900
# Only times are masked. Each binary runs under the name `mapper`, so even @PG lines must be equal.
TIME_IN_MESSAGE = re.compile(rb"(?<= in )\d+\.\d(?= s\b)|^mapper: [a-z ]+, after \d+ s\n", re.MULTILINE)
TIMES_IN_STATS = re.compile(rb'"seconds": \{[^}]*\}')
TIME = re.compile(rb"\d[\d.e-]*")


class Case(NamedTuple):
    """Its commands run in turn, in a folder where `in` has the inputs and `idx/NAME/ref.idx` is an index."""

    name: str
    # The words after `mapper`. A command may end in `< FILE`.
    commands: list[str]
    # Whether the last command is meant to fail.
    fails: bool = False

    def indexes(self) -> set[str]:
        """The names of the cases that build the indexes which this one reads."""
        return {f"index/{name}" for name in re.findall(r"\bidx/([\w-]+)/", " ".join(self.commands))}


def run_command(binary: Path, command: str, folder: Path, number: int) -> int | str:
    words, _, piped = command.partition(" < ")
    with (folder / f"{number}.stdout").open("wb") as stdout:
        try:
            done = subprocess.run(
                ["mapper", *shlex.split(words)],
                executable=binary,
                cwd=folder,
                input=(folder / piped).read_bytes() if piped else b"",
                stdout=stdout,
                stderr=subprocess.PIPE,
                timeout=TIMEOUT_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            return "timed out"
    (folder / f"{number}.stderr").write_bytes(TIME_IN_MESSAGE.sub(b"", done.stderr))
    return done.returncode


def run(binary: Path, case: Case, folder: Path, links: dict[str, Path]) -> None:
    """Leaves in `folder` the files that the commands write, their two streams and their exit codes."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, target in links.items():
        (folder / name).symlink_to(target)
    codes = [run_command(binary, command, folder, number) for number, command in enumerate(case.commands, 1)]
    (folder / "exit-codes").write_text("".join(f"{code}\n" for code in codes))
    for stats in folder.glob("*.json"):
        stats.write_bytes(TIMES_IN_STATS.sub(lambda times: TIME.sub(b"0", times[0]), stats.read_bytes()))


def ended_as_meant(case: Case, folder: Path) -> bool:
    """Without this check, a mistyped case would fail alike in both binaries and compare nothing."""
    *earlier, last = (folder / "exit-codes").read_text().splitlines()
    return set(earlier) <= {"0"} and last in (("1", "2") if case.fails else ("0",))


def files_in(folder: Path) -> set[Path]:
    written = (entry for entry in folder.iterdir() if not entry.is_symlink())
    paths = (path for entry in written for path in (entry.rglob("*") if entry.is_dir() else [entry]))
    return {path.relative_to(folder) for path in paths if path.is_file()}


def is_text(path: Path) -> bool:
    with path.open("rb") as file:
        return b"\0" not in file.read(4096)


def describe_text(old: Path, new: Path) -> str:
    with old.open("rb") as before, new.open("rb") as after:
        unequal = ((number, both) for number, both in enumerate(zip_longest(before, after), 1) if both[0] != both[1])
        number, lines = next(unequal)
        count = 1 + sum(1 for _ in unequal)
    shown = ["(ends here)" if line is None else shortened(line.decode(errors="replace")) for line in lines]
    return f"{count} lines differ, first line {number}\n    old: {shown[0]}\n    new: {shown[1]}"


def shortened(line: str) -> str:
    """Leaves out the middle of a long SAM field, so that the tags after it stay in sight."""
    fields = line.rstrip("\n").split("\t")
    return "\t".join(field if len(field) < 400 else f"{field[:60]}...{field[-60:]}" for field in fields)


def describe_binary(old: Path, new: Path) -> str:
    sizes = f"{old.stat().st_size} bytes before and {new.stat().st_size} now"
    try:
        if gzip.decompress(old.read_bytes()) == gzip.decompress(new.read_bytes()):
            return f"only the compression differs, {sizes}"
    except (OSError, EOFError):
        pass
    return f"the contents differ, {sizes}"


def differences(old: Path, new: Path) -> Iterator[str]:
    before, after = files_in(old), files_in(new)
    for name in sorted(before ^ after):
        yield f"{name}: only {'OLD' if name in before else 'NEW'} wrote it"
    for name in sorted(before & after):
        if not filecmp.cmp(old / name, new / name, shallow=False):
            describe = describe_text if is_text(old / name) and is_text(new / name) else describe_binary
            yield f"{name}: {describe(old / name, new / name)}"
