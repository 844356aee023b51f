#!/usr/bin/env python3
"""Times independent work on two threads and on one, by the clock, in the languages whose threads run in parallel.

The one-thread runs also collect garbage on one thread. Every run must print what Python works out for itself or, where
that would take too long, what all the others print. The exit status is 1 if a ratio is over the goal. The QUINCE
environment variable names the compiler.
"""

from __future__ import annotations

import argparse
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

BENCHES = Path(__file__).resolve().parent
QUINCE = os.environ.get("QUINCE", str(BENCHES.parent / "target/release/quince"))
GOAL = 0.6
EXPECTED = {
    "trees": sum(index + 400 * (2**11 - 1) for index in range(64)),
    "words": sum(40 * len({(n * n + index) % 1009 for n in range(4000)}) for index in range(64)),
}


def run(executable: Path, work: str, threads: int) -> tuple[float, float]:
    """Gives the seconds on the clock, and those of processor time."""
    environment = os.environ | {"QUINCE_THREADS": str(threads), "GC_MARKERS": str(threads)}
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    printed = int(subprocess.run([executable], env=environment, capture_output=True, check=True).stdout)
    seconds, after = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    if printed != EXPECTED.setdefault(work, printed):
        sys.exit(f"{work} printed {printed}, not {EXPECTED[work]}")
    return seconds, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("filter", nargs="?", default="", help="only programs with this in their names")
    parser.add_argument("-r", "--runs", type=int, default=5, help="how many to take the median of (default: 5)")
    options, worst = parser.parse_args(), 0.0
    print(f"{'':16}{'1 thread, s':>13}{'2 threads, s':>14}{'ratio':>8}{'of processor time':>20}")
    with tempfile.TemporaryDirectory() as folder:
        executable = Path(folder) / "program"
        for source in sorted(path for path in (BENCHES / "threads").iterdir() if options.filter in path.name):
            subprocess.run([QUINCE, "build", "-O2", source, "-o", executable], check=True)
            pairs = [run(executable, source.stem, 1) + run(executable, source.stem, 2) for _ in range(options.runs)]
            one, one_busy, two, two_busy = map(statistics.median, zip(*pairs))
            print(f"{source.name:16}{one:13.2f}{two:14.2f}{two / one:8.2f}{two_busy / one_busy:20.2f}", flush=True)
            worst = max(worst, two / one)
    return int(worst > GOAL)


if __name__ == "__main__":
    sys.exit(main())
