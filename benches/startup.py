#!/usr/bin/env python3
"""Times building hello world, and a cached `quince run` of it, beside `clang -O2` on the same in C.

The commands are interleaved, so that a change in the machine's speed falls on all alike, and every run's output is
checked. The exit status is 1 if a language misses a goal. The QUINCE environment variable names the compiler.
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
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HELLO = ROOT / "tests/hello"
QUINCE = os.environ.get("QUINCE", str(ROOT / "target/release/quince"))
HELLO_IN_C = '#include <stdio.h>\nint main(void) { puts("hello"); }\n'

# The goals: two multiples of clang's time, and a size.
MOST_BUILD = 2.5
MOST_CACHED_RUN = 0.5
MOST_KILOBYTES = 700


@dataclass
class Timed:
    command: list[str | Path]
    expected: bytes = b""
    elapsed: list[float] = field(default_factory=list)
    processor: list[float] = field(default_factory=list)

    def run(self) -> None:
        start, used = time.perf_counter(), children_time()
        finished = subprocess.run(self.command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        self.elapsed.append(time.perf_counter() - start)
        self.processor.append(children_time() - used)
        if finished.returncode != 0 or finished.stdout != self.expected:
            sys.exit(f"{self.command} gave {finished.stdout!r}\n{finished.stderr.decode(errors='replace')}")

    def medians(self) -> tuple[float, float]:
        """Of all runs but the first, which fills the caches."""
        return statistics.median(self.elapsed[1:]), statistics.median(self.processor[1:])

    def relative_to(self, other: Timed) -> tuple[float, float]:
        (elapsed, processor), (other_elapsed, other_processor) = self.medians(), other.medians()
        return elapsed / other_elapsed, processor / other_processor


def children_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def print_row(*cells: str) -> None:
    print(f"{cells[0]:<8}" + "".join(f"{cell:>14}" for cell in cells[1:]))


def measure(scratch: Path, rounds: int) -> bool:
    """Prints the table, and tells whether every goal is met."""
    os.environ["XDG_CACHE_HOME"] = str(scratch / "cache")
    (scratch / "hello.c").write_text(HELLO_IN_C)
    expected = (HELLO / "hello.out").read_bytes()
    sources = sorted(path for path in HELLO.iterdir() if path.suffix != ".out")
    clang = Timed(["clang-22", "-O2", scratch / "hello.c", "-o", scratch / "c"])
    builds = [Timed([QUINCE, "build", source, "-o", scratch / "program"]) for source in sources]
    runs = [Timed([QUINCE, "run", source], expected) for source in sources]
    for _ in range(rounds + 1):
        for timed in [clang, *builds, *runs]:
            timed.run()

    elapsed, processor = clang.medians()
    print(f"Elapsed time (and CPU time) relative to clang, which takes {elapsed * 1000:.0f} ms ({processor * 1000:.0f} ms)")
    print_row("", "build", "cached run", "stripped")
    all_met = True
    for source, build, run in zip(sources, builds, runs):
        Timed([QUINCE, "build", "--strip", source, "-o", scratch / "stripped"]).run()
        Timed([scratch / "stripped"], expected).run()
        kilobytes = (scratch / "stripped").stat().st_size / 1000
        ratios = [build.relative_to(clang), run.relative_to(clang)]
        print_row(source.suffix, *(f"{wall:.2f} ({cpu:.2f})" for wall, cpu in ratios), f"{kilobytes:.0f} KB")
        all_met &= ratios[0][0] <= MOST_BUILD and ratios[1][0] <= MOST_CACHED_RUN and kilobytes <= MOST_KILOBYTES
    print_row("goal", f"{MOST_BUILD:.2f}", f"{MOST_CACHED_RUN:.2f}", f"{MOST_KILOBYTES} KB")
    return all_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("-r", "--rounds", type=int, default=15, help="how often each command runs (default: 15)")
    rounds: int = parser.parse_args().rounds
    if rounds < 1:
        parser.error("there must be at least one round")
    with tempfile.TemporaryDirectory() as scratch:
        return 0 if measure(Path(scratch), rounds) else 1


if __name__ == "__main__":
    sys.exit(main())
