#!/usr/bin/env python3
"""Shows that Mochi's growing and indexing are linear: ten times the elements should cost about ten times the time.

The QUINCE environment variable names the compiler. The exit status is 1 if a ratio looks quadratic.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

QUINCE = os.environ.get("QUINCE", str(Path(__file__).resolve().parent.parent / "target/release/quince"))
SIZES = (2_000_000, 20_000_000)
RUNS = 3
# Quadratic growth would give a hundred; caches and the collector account for a little over ten.
WORST_RATIO = 25

# Each program does `n` steps and prints `n`.
PROGRAMS = {
    "xs = append(xs, v)": """
        var xs: list<int> = []
        for i in 0..n { xs = append(xs, i) }
        print(len(xs))""",
    "append to a field": """
        type Log { entries: list<int> }
        fun note(log: Log, entry: int) { log.entries = append(log.entries, entry) }
        let log = Log { entries: [] }
        for i in 0..n { note(log, i) }
        print(len(log.entries))""",
    "xs = extended(xs, v)": """
        fun extended(xs: list<int>, value: int): list<int> { return append(xs, value) }
        var xs: list<int> = []
        for i in 0..n { xs = extended(xs, i) }
        print(len(xs))""",
    "s = s + c": """
        var s = ""
        for i in 0..n { s = s + "c" }
        print(len(s))""",
    "s[i]": """
        let s = repeat("c", n)
        var found = 0
        for i in 0..len(s) { if s[i] == "c" { found += 1 } }
        print(found)""",
}


def processor_seconds(executable: Path, size: int) -> float:
    """Processor time, which a busy machine disturbs less than it does the clock."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    printed = subprocess.run([executable], input=str(size), capture_output=True, text=True, check=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if printed != f"{size}\n":
        sys.exit(f"expected {size}, but the program printed {printed!r}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> int:
    print(f"{'':22}{SIZES[0]:>12,}{SIZES[1]:>12,}{'ratio':>8}")
    ratios: list[float] = []
    with tempfile.TemporaryDirectory() as folder:
        source, executable = Path(folder, "growth.mochi"), Path(folder, "growth")
        for name, program in PROGRAMS.items():
            source.write_text("let n = int(input())" + program)
            subprocess.run([QUINCE, "build", source, "-o", executable], check=True)
            small, large = (min(processor_seconds(executable, size) for _ in range(RUNS)) for size in SIZES)
            ratios.append(large / small)
            print(f"{name:22}{small * 1000:>9.1f} ms{large * 1000:>9.1f} ms{ratios[-1]:>8.1f}")
    return int(max(ratios) > WORST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
