"""The limits of docs/formats.md: peak memory and time for the largest inputs, under a 1.5 GB cap.

Usage: python -m benchmarks.limits [WORD], for the cases whose title has that word. Linux only.
"""

import os
import random
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from openpyxl import Workbook

_CAP = 1500 * 2**20
_Maker = Callable[[Path], object]


def text(lines: Callable[[], Iterable[str]]) -> _Maker:
    def write(path: Path) -> None:
        with path.open("w", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for line in lines())

    return write


def sightings(rows: int, note: str = "", extra: int = 0) -> _Maker:
    def lines() -> Iterator[str]:
        yield "individual,date,notes" + "".join(f",extra {n}" for n in range(extra))
        for n in range(rows):
            cells = "".join(f",{n}x{at}" for at in range(extra))
            yield f"S{n % 50_000},{2000 + n % 19}-10-{1 + n % 28:02},{n}{note}{cells}"

    return text(lines)


def histories(animals: int, occasions: int) -> Iterator[str]:
    """Of an open population."""
    rng = random.Random(1)
    for _ in range(animals):
        first = rng.randrange(occasions)
        last = first + rng.expovariate(3 / occasions)
        seen = (
            at == first or (first < at <= last and rng.random() < 0.25) for at in range(occasions)
        )
        yield "".join(map("01".__getitem__, seen))


def mark_file(animals: int, occasions: int, each: int = 1) -> _Maker:
    return text(lambda: (f"{seen} {each};" for seen in histories(animals // each, occasions)))


def workbook(rows: int) -> _Maker:
    def write(path: Path) -> None:
        Workbook().save(empty := path.with_name("empty.xlsx"))
        with zipfile.ZipFile(empty) as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                if not name.endswith("sheet1.xml"):
                    new.writestr(name, old.read(name))
            with new.open("xl/worksheets/sheet1.xml", "w") as sheet:
                space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
                sheet.write(f'<worksheet xmlns="{space}"><sheetData>'.encode())
                for n in range(rows + 1):
                    values = (f"S{n % 50_000}", f"{2000 + n % 19}-10-01") if n else ("id", "date")
                    cells = "".join(f'<c t="str"><v>{value}</v></c>' for value in values)
                    sheet.write(f'<row r="{n + 1}" ht="15">{cells}</row>'.encode())
                sheet.write(b"</sheetData></worksheet>")

    return write


CASES: dict[str, tuple[str, _Maker, list[str]]] = {
    "1,000,000 rows of 10 cells": ("t.csv", sightings(999_999, extra=7), ["analyze bayes"]),
    "100 MB of notes": ("t.csv", sightings(999_999, "🦈" + "x" * 68), ["analyze bayes"]),
    "a workbook of 1,000,000 rows": ("t.xlsx", workbook(999_999), ["analyze bayes"]),
    "an import of 15,000 rows": ("t.csv", sightings(15_000), ["import catalog --labels"]),
    "an import of 150,000 rows": ("t.csv", sightings(150_000), ["import catalog --labels"]),
    "1,000,000 animals": (
        "t.inp",
        mark_file(1_000_000, 50),
        ["analyze bayes", "analyze closed", "analyze jolly-seber"],
    ),
    "2,000 occasions": (
        "t.inp",
        mark_file(25_000, 2000, 25),
        ["analyze bayes", "analyze closed", "analyze schnabel"],
    ),
    "120 occasions": ("t.inp", mark_file(400_000, 120, 100), ["analyze cjs", "analyze fit-tests"]),
    "60 occasions": ("t.inp", mark_file(500, 60), ["analyze popan"]),
}


def measure(command: str, folder: Path) -> str:
    import resource  # not on Windows, where the tests use this file too

    program = [sys.executable, Path(__file__).parent.parent / "main.py", *command.split()]
    with (folder / "said").open("w+") as said:
        child = subprocess.Popen(
            program,
            cwd=folder,
            stdout=subprocess.DEVNULL,
            stderr=said,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (_CAP, _CAP)),
        )
        _, status, used = os.wait4(child.pid, 0)
        said.seek(0)
        fault = f"; FAILED: {said.read()[-200:].strip()}" if status else ""
    return f"{used.ru_utime + used.ru_stime:.0f} s, {used.ru_maxrss // 1000:,} MB{fault}"


if __name__ == "__main__":
    for title, (file, make, commands) in CASES.items():
        if "".join(sys.argv[1:]) in title:
            with tempfile.TemporaryDirectory() as scratch:
                make(Path(scratch, file))
                for words in commands:
                    print(
                        f"{title}, {words}: {measure(f'{words} {file}', Path(scratch))}", flush=True
                    )
