#!/usr/bin/env python3
"""Builds generated programs of 5,000 and 50,000 lines in each language, and compares the time and memory that takes.

A large Haxe program, made of Haxe's standard library, is built too. Every program's output is checked. The exit status is 1 if a ratio is over the goal. The QUINCE environment variable
names the compiler.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from string import Template

HERE = Path(__file__).resolve().parent
QUINCE = os.environ.get("QUINCE", str(HERE.parent / "target/release/quince"))
HAXE_PACKAGES = ("crypto", "ds", "format", "io", "iterators", "rtti", "xml", "zip")
SIZES = (5_000, 50_000)
GOAL = 12


@dataclass(frozen=True)
class Language:
    """A program is many copies of `function`, then `start`, a `call` of each copy, and `end`."""

    function: str
    start: str
    call: str
    end: str


LANGUAGES = {
    "kl": Language(
        """\
fn step$n(seed: i32) -> i32 {
    var values: List#[i32] = List.new#[i32]()
    for i: i32 in 0..seed % 7 + 3 {
        values.push((seed + i * $n) % 1009)
    }
    var total: i32 = $n
    for value: i32 in values {
        if value % 3 == 0 { total += value } else { total += 1 }
    }
    return total % 10007
}
""",
        "fn main() -> void {\n    var seed: i32 = 1\n",
        "    seed = step$n(seed)\n",
        '    println("{seed}")\n}\n',
    ),
    "keen": Language(
        """\
step$n nat(seed nat)
\tvalues nat mut[] = ()
\tfor i in seed % 7 + 3
\t\tvalues ~= (seed + i * $n) % 1009
\ttotal mut nat = $n
\tfor value in values
\t\tif value % 3 == 0
\t\t\ttotal +:= value
\t\telse
\t\t\ttotal +:= 1
\ttotal % 10007
""",
        "main void() global\n\tseed mut nat = 1\n",
        "\tseed := step$n seed\n",
        "\tprint show seed\n",
    ),
    "mochi": Language(
        """\
fun step$n(seed: int): int {
  var values: list<int> = []
  for i in 0..seed % 7 + 3 {
    values = append(values, (seed + i * $n) % 1009)
  }
  var total = $n
  for value in values {
    if value % 3 == 0 { total += value } else { total += 1 }
  }
  return total % 10007
}
""",
        "var seed = 1\n",
        "seed = step$n(seed)\n",
        "print(seed)\n",
    ),
    "kiwi": Language(
        """\
fn step$n(start)
  values = []
  for i in [0..start % 7 + 2] do
    values.push((start + i * $n) % 1009)
  end
  total = $n
  for value in values do
    total += value % 3 == 0 ? value : 1
  end
  total % 10007
end
""",
        "seed = 1\n",
        "seed = step$n(seed)\n",
        "println seed\n",
    ),
    "neko": Language(
        """\
step$n = function(seed) {
    var values = $$amake((seed % 7) + 3), i = 0;
    while i < $$asize(values) {
        values[i] = (seed + i * $n) % 1009;
        i += 1;
    }
    var total = $n;
    while (i -= 1) >= 0
        if values[i] % 3 == 0 total += values[i] else total += 1;
    total % 10007
};
""",
        "var seed = 1;\n",
        "seed = step$n(seed);\n",
        '$print(seed, "\\n");\n',
    ),
}
HEADERS = {"keen": "import\n\tkeen/io/print\n"}


def generate(extension: str, lines: int) -> tuple[str, str]:
    """Gives a program and what it prints."""
    language = LANGUAGES[extension]
    numbers = range(lines // (language.function.count("\n") + 1))

    def copies(template: str) -> str:
        return "".join(Template(template).substitute(n=n) for n in numbers)

    seed = 1
    for n in numbers:
        values = [(seed + i * n) % 1009 for i in range(seed % 7 + 3)]
        seed = (n + sum(value if value % 3 == 0 else 1 for value in values)) % 10007
    parts = [HEADERS.get(extension, ""), copies(language.function), language.start, copies(language.call), language.end]
    return "".join(parts), f"{seed}\n"


def generate_haxe(folder: Path) -> tuple[str, str]:
    """Gives the Neko that Haxe writes for the large program, and what the Neko VM prints for it."""
    haxe = ["haxe", "-cp", str(HERE / "large"), "-main", "Library", "-dce", "no", "-neko", "library.n"]
    haxe += [word for name in HAXE_PACKAGES for word in ("--macro", f"include('haxe.{name}')")]
    subprocess.run(haxe, cwd=folder, check=True)
    expected = subprocess.run(["neko", "library.n"], cwd=folder, capture_output=True, text=True, check=True).stdout
    # Haxe goes on to run `nekoc`, which fails on the text form, so only the file that it leaves counts.
    subprocess.run([*haxe, "-D", "neko-source"], cwd=folder, capture_output=True, check=False)
    return (folder / "library.neko").read_text(encoding="latin-1"), expected


def build(folder: Path, extension: str, level: str, program: str, expected: str) -> tuple[float, float, float]:
    """Gives the seconds on the clock, the seconds of processor time, and the peak megabytes."""
    source, executable = folder / f"program.{extension}", folder / "program"
    source.write_text(program, encoding="latin-1")
    lines = program.count("\n")
    started = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawnp(QUINCE, [QUINCE, "build", level, source, "-o", executable], os.environ), 0)
    seconds = time.perf_counter() - started
    if status != 0 or subprocess.run([executable], capture_output=True, text=True, check=False).stdout != expected:
        sys.exit(f"the .{extension} program of {lines} lines is wrong at {level}")
    return seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    choices = [*LANGUAGES, "haxe"]
    parser.add_argument("-l", "--language", action="append", choices=choices, help="may be repeated (default: all)")
    chosen = parser.parse_args().language or choices
    worst = 0.0
    print(f"{'':10}{'clock, s':>24}{'processor, s':>24}{'memory, MB':>24}")
    with tempfile.TemporaryDirectory() as folder:
        for extension in (name for name in chosen if name in LANGUAGES):
            for level in ("-O0", "-O2"):
                small, large = (build(Path(folder), extension, level, *generate(extension, lines)) for lines in SIZES)
                cells = [f"{few:.2f} {many:.2f} x{many / few:.1f}" for few, many in zip(small, large)]
                print(f"{extension:6}{level:4}" + "".join(f"{cell:>24}" for cell in cells), flush=True)
                worst = max(worst, large[0] / small[0], large[2] / small[2])
        if "haxe" in chosen:
            program, expected = generate_haxe(Path(folder))
            for level in ("-O0", "-O2"):
                cells = build(Path(folder), "neko", level, program, expected)
                print(f"{'haxe':6}{level:4}" + "".join(f"{cell:>24.2f}" for cell in cells), flush=True)
            print(f"The Haxe program is {len(program.splitlines()):,} lines of Neko.")
    return int(worst > GOAL)


if __name__ == "__main__":
    sys.exit(main())
