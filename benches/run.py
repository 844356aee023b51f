#!/usr/bin/env python3
"""Times each benchmark in every language that has it, and prints ratios to C.

A benchmark is a folder NAME that holds NAME.out and a program for each language. Every run's output is checked. The
runs are interleaved, so that a change in the machine's speed falls on all languages alike. A Haxe program has no twin
in C, so it is compared with the Neko VM instead. The QUINCE environment variable names the compiler.
"""

from __future__ import annotations

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from chart import bar_chart

BENCHES = Path(__file__).resolve().parent
QUINCE = os.environ.get("QUINCE", str(BENCHES.parent / "target/release/quince"))
CLANG = "clang-22"

Command = list[str | Path]
Build = Callable[[Path, Path], Command]
"""Takes a source file and an empty folder, and gives the command that runs the program."""


class Failure(Exception):
    """A program did not build, or did not print what it should."""


def prepare(*command: str | Path, cwd: Path | None = None) -> None:
    finished = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    if finished.returncode != 0:
        raise Failure(f"{Path(command[0]).name} failed:\n{finished.stdout}{finished.stderr}")


def with_clang(source: Path, folder: Path) -> Command:
    prepare(CLANG, "-O2", source, "-o", folder / "program", "-lm")
    return [folder / "program"]


def with_quince(source: Path, folder: Path) -> Command:
    prepare(QUINCE, "build", source, "-o", folder / "program")
    return [folder / "program"]


def with_neko_vm(source: Path, folder: Path) -> Command:
    shutil.copy(source, folder)
    prepare("nekoc", "-version", "2", source.name, cwd=folder)
    return ["neko", folder / f"{source.stem}.n"]


def from_haxe(source: Path, folder: Path) -> Path:
    """Gives the bytecode, beside which Haxe leaves the Neko source."""
    bytecode = folder / "program.n"
    prepare("haxe", "-cp", source.parent, "-main", source.stem, "-neko", bytecode, "-D", "neko-source")
    return bytecode


@dataclass(frozen=True)
class Contender:
    name: str
    extension: str
    tools: tuple[str, ...]
    build: Build
    baseline: str = "c"


CONTENDERS = [
    Contender("c", ".c", (CLANG,), with_clang),
    Contender("klar", ".kl", (QUINCE,), with_quince),
    Contender("keen", ".keen", (QUINCE,), with_quince),
    Contender("mochi", ".mochi", (QUINCE,), with_quince),
    Contender("kiwi", ".kiwi", (QUINCE,), with_quince),
    Contender("neko", ".neko", (QUINCE,), with_quince),
    Contender("neko-vm", ".neko", ("nekoc", "neko"), with_neko_vm),
    Contender("luajit", ".lua", ("luajit",), lambda source, _: ["luajit", source]),
    Contender("node", ".js", ("node",), lambda source, _: ["node", source]),
    Contender("haxe-vm", ".hx", ("haxe", "neko"), lambda source, folder: ["neko", from_haxe(source, folder)], "haxe-vm"),
    Contender(
        "haxe",
        ".hx",
        ("haxe", QUINCE),
        lambda source, folder: with_quince(from_haxe(source, folder).with_suffix(".neko"), folder),
        "haxe-vm",
    ),
]


@dataclass
class Entry:
    """One benchmark in one language."""

    command: Command
    expected: bytes
    seconds: list[float] = field(default_factory=list)
    megabytes: list[float] = field(default_factory=list)


Entries = dict[tuple[str, str], Entry]
"""By the names of the benchmark and of the contender."""

# A process inherits the peak memory of the one that forked it. So the programs are started by this small one, which
# reports their CPU time and peak memory on standard error.
METER = r"""
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int count, char **arguments) {
    if (fork() == 0) {
        execvp(arguments[1], arguments + 1);
        _exit(127);
    }
    int status;
    struct rusage used;
    wait4(-1, &status, 0, &used);
    double seconds = used.ru_utime.tv_sec + used.ru_stime.tv_sec + (used.ru_utime.tv_usec + used.ru_stime.tv_usec) / 1e6;
    fprintf(stderr, "\n%f %f", seconds, used.ru_maxrss / 1024.0);
    return status != 0;
}
"""


def build_meter(scratch: Path) -> Command:
    source = scratch / "meter.c"
    source.write_text(METER)
    prepare("cc", "-O1", source, "-o", scratch / "meter")
    return [scratch / "meter"]


def measure(meter: Command, entry: Entry) -> None:
    finished = subprocess.run(meter + entry.command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    errors, _, usage = finished.stderr.decode(errors="replace").rpartition("\n")
    if finished.returncode != 0 or finished.stdout != entry.expected:
        raise Failure(f"expected {entry.expected!r}, got {finished.stdout[:200]!r} {errors}")
    seconds, megabytes = map(float, usage.split())
    entry.seconds.append(seconds)
    entry.megabytes.append(megabytes)


def print_table(
    entries: Entries, baseline: str, title: str, unit: str, samples: Callable[[Entry], list[float]]
) -> dict[str, float]:
    """Prints the baseline's own medians, and every other contender's as a multiple of those. Gives the means."""
    medians = {key: statistics.median(samples(entry)) for key, entry in entries.items()}
    programs = [program for program, name in medians if name == baseline]
    rivals = [it.name for it in CONTENDERS if it.baseline == baseline and it.name != baseline]
    ratios = {
        name: {it: medians[it, name] / medians[it, baseline] for it in programs if (it, name) in medians} for name in rivals
    }
    ratios = {name: column for name, column in ratios.items() if column}
    means = {name: statistics.geometric_mean(column.values()) for name, column in ratios.items()}
    if not programs:
        return means

    def print_row(label: str, cells: list[str]) -> None:
        print(f"{label:<18}" + "".join(f"{cell:>11}" for cell in cells))

    print(f"\n{title}, relative to {baseline}")
    print_row("", [baseline, *ratios])
    for program in programs:
        cells = [f"{column[program]:.2f}" if program in column else "-" for column in ratios.values()]
        print_row(program, [f"{medians[program, baseline]:.2f} {unit}", *cells])
    print_row("geometric mean", ["", *(f"{mean:.2f}" for mean in means.values())])
    return means


def chosen_contenders(languages: list[str] | None) -> list[Contender]:
    wanted = [it for it in CONTENDERS if languages is None or it.name in languages]
    names = {it.name for it in wanted} | {it.baseline for it in wanted}
    chosen = []
    for contender in CONTENDERS:
        missing = [tool for tool in contender.tools if shutil.which(tool) is None]
        if contender.name in names and missing:
            print(f"skipping {contender.name}: {missing[0]} is not installed", file=sys.stderr)
        elif contender.name in names:
            chosen.append(contender)
    return chosen


def parse_arguments() -> argparse.Namespace:
    available = sorted(path.parent.name for path in BENCHES.glob("*/*.out"))
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("programs", nargs="*", metavar="PROGRAM", help=f"any of: {', '.join(available)} (default: all)")
    names = [it.name for it in CONTENDERS]
    parser.add_argument("-l", "--language", action="append", choices=names, help="may be repeated (default: all)")
    parser.add_argument("-r", "--rounds", type=int, default=3, help="how often each program runs (default: 3)")
    parser.add_argument("--chart", type=Path, metavar="FILE", help="also draw the means of CPU time, as SVG")
    arguments = parser.parse_args()
    for program in set(arguments.programs) - set(available):
        parser.error(f"there is no benchmark `{program}`")
    if arguments.rounds < 1:
        parser.error("there must be at least one round")
    arguments.programs = arguments.programs or available
    return arguments


def main() -> int:
    arguments = parse_arguments()
    contenders = chosen_contenders(arguments.language)
    entries: Entries = {}
    failures = 0

    def give_up_on(key: tuple[str, str], failure: Failure) -> None:
        nonlocal failures
        failures += 1
        entries.pop(key, None)
        print(f"{key[0]} in {key[1]}: {failure}", file=sys.stderr)

    with tempfile.TemporaryDirectory() as scratch:
        meter = build_meter(Path(scratch))
        for program in arguments.programs:
            expected = next((BENCHES / program).glob("*.out")).read_bytes()
            for contender in contenders:
                for source in sorted((BENCHES / program).glob(f"*{contender.extension}"))[:1]:
                    try:
                        command = contender.build(source, Path(tempfile.mkdtemp(dir=scratch)))
                        entries[program, contender.name] = Entry(command, expected)
                    except Failure as failure:
                        give_up_on((program, contender.name), failure)
        for _ in range(arguments.rounds):
            for key, entry in list(entries.items()):
                try:
                    measure(meter, entry)
                except Failure as failure:
                    give_up_on(key, failure)

    for baseline in dict.fromkeys(contender.baseline for contender in contenders):
        means = print_table(entries, baseline, "CPU time", "s", lambda entry: entry.seconds)
        if arguments.chart and baseline == "c":
            ours = [it.name for it in contenders if QUINCE in it.tools]
            arguments.chart.write_text(bar_chart("CPU time as a multiple of C's", {"c": 1.0, **means}, ours))
        print_table(entries, baseline, "Peak memory", "MB", lambda entry: entry.megabytes)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
