"""Checks `timetable` on the real files, and `discover` on test lines and a real relay log.

Arguments: the binary, and the shared folder.
"""

import csv
import io
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

Check = tuple[str, bool]
Rows = list[dict[str, str]]


def run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout


def parse(text: str) -> Rows:
    return list(csv.DictReader(io.StringIO(text)))


def read(path: Path) -> Rows:
    return parse(path.read_text(encoding="utf-8-sig"))


def timetables(binary: Path, folder: Path, work: Path) -> Iterator[Check]:
    for name, trains, calls in (
        ("kobe-subway-gtfs.zip", 1151, 15427),
        ("fukutoshin.oud", 3159, 51366),
        ("sample.oud2", 31, 895),
    ):
        printed = run(binary, "timetable", folder / name)
        rows = parse(printed)
        found = len({(row["calendar"], row["train"]) for row in rows})
        yield f"{name}: {found} trains, {len(rows)} calls", (found, len(rows)) == (trains, calls)
        (work / "printed.csv").write_text(printed, encoding="utf-8")
        yield f"{name}: reads back the same", run(binary, "timetable", work / "printed.csv") == printed
    pipeline = work / "holidays.toml"
    pipeline.write_text(
        f"timezone = 'Asia/Tokyo'\nsource = {{ kind = 'stations', path = 'none.csv' }}\n"
        f"timetable = {{ path = '{folder / 'fukutoshin.oud'}', holidays = '{folder / 'syukujitsu.csv'}' }}\n",
        encoding="utf-8",
    )
    # A Sunday, the Wednesday that makes up for a holiday on it, and the Thursday after.
    sunday, wednesday, thursday = (
        [
            (row["train"], row["departure"])
            for row in parse(run(binary, "timetable", pipeline, "--date", f"2026-05-0{day}"))
        ]
        for day in (3, 6, 7)
    )
    yield "syukujitsu.csv: 6 May 2026 has the holiday trains", sunday == wednesday != thursday


def links(path: Path) -> set[tuple[str, str, str]]:
    rows = read(path)
    keys = {row["circuit"]: f"{row.get('interlocking', '')}/{row['name']}" for row in rows}
    return {(row["direction"], keys[row["circuit"]], keys[after]) for row in rows for after in row["next"].split()}


def discover(binary: Path, shared: Path, work: Path) -> Iterator[Check]:
    for seed, stations in ((1, 14), (2, 20)):
        line = work / f"line-{seed}"
        run(
            sys.executable,
            shared / "testline/make.py",
            line,
            "--days=2",
            "--faulty",
            f"--seed={seed}",
            f"--stations={stations}",
        )
        run(binary, "discover", line / "pipeline.toml", "--out", line / "draft")
        true, found = links(line / "circuits.csv"), links(line / "draft/circuits.csv")
        right, false = len(true & found), len(found - true)
        yield (
            f"seed {seed}: {right} of {len(true)} links, {false} false",
            right >= 0.98 * len(true) and false < 0.02 * len(found),
        )
        windows = {int(row["window"]): set(row["circuits"].split()) for row in read(line / "windows.csv")}
        placed = [
            set(row["circuits"].split()) == windows[int(row["window"])] for row in read(line / "draft/windows.csv")
        ]
        yield f"seed {seed}: {sum(placed)} of {len(placed)} windows", sum(placed) >= 0.95 * len(placed) > 0
    centrix = shared / "real/centrix"
    run(binary, "discover", centrix / "pipeline.toml", "--out", work / "centrix")
    order = [row["name"] for row in read(centrix / "circuits.csv")]
    found_steps = {(first[1:], second[1:]) for _, first, second in links(work / "centrix/circuits.csv")}
    yield f"centrix: {len(found_steps) + 1} circuits in order", found_steps == set(pairwise(order))


def main() -> int:
    binary, shared = (Path(argument).resolve() for argument in sys.argv[1:3])
    with tempfile.TemporaryDirectory() as work:
        checks = [*timetables(binary, shared / "real/timetables", Path(work)), *discover(binary, shared, Path(work))]
    for text, passed in checks:
        print("ok  " if passed else "MISS", text)
    return int(not all(passed for _, passed in checks))


if __name__ == "__main__":
    sys.exit(main())
