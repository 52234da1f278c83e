#!/usr/bin/env python3
"""Runs the `sh` blocks of a Markdown page, in order, as one script in the current folder."""

import re
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"^```sh\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# `set -e` overlooks a failure before the last `&&` of a list.
CHECK_LAST_STATUS = "(exit $?)\n"


def main(page: Path) -> int:
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    if not blocks:
        sys.exit(f"{page} has no sh block")
    script = "".join(block + CHECK_LAST_STATUS for block in blocks)
    shell = ["bash", "-euxo", "pipefail", "-c", script]
    return subprocess.run(shell, stdin=subprocess.DEVNULL, check=False).returncode


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
