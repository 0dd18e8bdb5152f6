#!/usr/bin/env python3
"""Scores the daily stages on test lines, as made and as altered, and on the real records.

Usage: daily.py BINARY SHARED [CASE ...]
"""

from __future__ import annotations

import csv
import datetime as dt
import io
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import duckdb
import openpyxl

BINARY, SHARED = (Path(argument).resolve() for argument in sys.argv[1:3])
JAPANESE = {"station": "駅名", "direction": "方向", "train": "列車番号", "window": "窓番号", "arrival": "着時刻"}

Check = tuple[str, bool]
Line = list[str]


def make(folder: Path, *options: str) -> Path:
    subprocess.run([sys.executable, "-B", SHARED / "testline/make.py", folder, *options], check=True)
    return folder


def run(pipeline: Path, out: Path, until: str = "events") -> None:
    subprocess.run([BINARY, "run", pipeline, "--out", out, "--until", until], check=True, capture_output=True)


def score(line: Path, *options: str) -> tuple[bool, str]:
    run(line / "pipeline.toml", line / "out", "fd" if "fd" in options else "events")
    command = [sys.executable, "-B", str(SHARED / "testline/score.py"), str(line), "tables", *options]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    return result.returncode == 0, result.stdout + result.stderr


def shares(line: Path) -> tuple[float, float]:
    """The percentage of true passages that were found, and of named, logged passages that are true."""
    text = score(line, "--faulty")[1]
    found, true = (re.findall(rf"{what}: ([\d.]+)%", text)[0] for what in ("right train and times", "that are true"))
    return float(found), float(true)


def at_least(what: str, line: Path, found: float, true: float) -> Check:
    got = shares(line)
    return f"{what}: {got[0]}% right (need {found}), {got[1]}% true (need {true})", got[0] >= found and got[1] >= true


def read_log(path: Path) -> list[Line]:
    return [text.split(",") for text in path.read_text("cp932").splitlines()]


def log_bytes(lines: list[Line]) -> bytes:
    return "".join(",".join(line) + "\r\n" for line in lines).encode("cp932")


def rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8"))))


def keep_lines(line: Path, name: str, keep: Callable[[Line], bool], days: slice = slice(None)) -> None:
    for path in sorted(line.glob(f"logs/*/{name}.csv"))[days]:
        path.write_bytes(log_bytes([fields for fields in read_log(path) if keep(fields)]))


def edit_pipeline(line: Path, old: str, new: str) -> None:
    path = line / "pipeline.toml"
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def recut(line: Path, name_of: Callable[[str, str], str]) -> None:
    """Rewrites the logs by calendar date, into the files that `name_of` gives for a kind of log and a clock time."""
    files: dict[Path, list[Line]] = defaultdict(list)
    for path in sorted(line.glob("logs/*/*.csv")):
        for fields in read_log(path):
            date = dt.date.fromisoformat(path.parent.name) + dt.timedelta(int(fields[0] < "04:00"))
            files[line / "logs" / str(date) / name_of(path.stem, fields[0])].append(fields)
    shutil.rmtree(line / "logs")
    for path, lines in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(log_bytes(lines))


def as_made(scratch: Path) -> Iterator[Check]:
    for seed, stations, headway in (("1", "12", "720"), ("2", "19", "400"), ("3", "31", "240")):
        for faults in ([], ["--faulty"]):
            options = ["--days", "2", "--seed", seed, "--stations", stations, "--max-headway", headway, *faults]
            passed, text = score(make(scratch / f"{seed}{len(faults)}", *options), *(faults or ["fd"]))
            yield f"{' '.join(options)}\n{text}", passed


def as_saved(scratch: Path) -> Iterator[Check]:
    original = make(scratch / "original", "--days", "2", "--faulty", "--seed", "4")
    midnight, hourly, excel = (shutil.copytree(original, scratch / name) for name in ("midnight", "hourly", "excel"))
    recut(midnight, lambda kind, _: f"{kind}.csv")
    recut(hourly, lambda kind, clock: f"{kind}-{clock[:2]}.csv")
    for folder in list((hourly / "logs").iterdir()):
        with zipfile.ZipFile(f"{folder}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for path in folder.iterdir():
                archive.write(path, f"{folder.name}/{path.name}")
        shutil.rmtree(folder)
    for kind in ("track", "window"):
        edit_pipeline(hourly, f"{kind}.csv", f"{kind}-{{hour}}.csv")
    for name in ("circuits", "windows", "stops", "timetable"):
        save_as_workbook(excel / f"{name}.csv")
        edit_pipeline(excel, f'"{name}.csv', f'"{name}.xlsx')
    expected = score(original, "--faulty")
    for line in (midnight, hourly, excel):
        yield f"{line.name} scores the same as the original", score(line, "--faulty") == expected and expected[0]


def save_as_workbook(path: Path) -> None:
    def typed(text: str) -> object:
        if clock := re.fullmatch(r"(\d+):(\d\d):(\d\d)", text):
            return dt.timedelta(hours=int(clock[1]), minutes=int(clock[2]), seconds=int(clock[3]))
        return float(text) if re.fullmatch(r"-?[\d.]+", text) else text

    table, book = rows(path), openpyxl.Workbook()
    sheet = book.worksheets[0]
    for row in ([path.stem], [], [JAPANESE.get(name, name.upper()) for name in table[0]]):
        sheet.append(row)
    for record in table:
        sheet.append([typed(text) for text in record.values()])
    book.save(path.with_suffix(".xlsx"))


def few_windows(scratch: Path) -> Iterator[Check]:
    for seed, stations in (("5", "12"), ("6", "20")):
        line = make(scratch / seed, "--days", "6", "--faulty", "--seed", seed, "--stations", stations)
        chosen = list(dict.fromkeys(stop["station"] for stop in rows(line / "stops.csv")))[::3]
        keep_lines(line, "window", lambda fields, chosen=chosen: fields[2][:2] in chosen and "番" in fields[2])  # type: ignore[misc]
        yield at_least(f"seed {seed}, platform windows at every third station", line, 99.9, 99.95)
        edit_pipeline(line, 'window = "logs/{date}/window.csv"', "")
        yield at_least(f"seed {seed}, no windows", line, 98, 99.5)


def silence_circuit(line: Path, circuit: dict[str, str], hours: tuple[str, str] = ("00", "99")) -> None:
    key = (circuit["interlocking"], circuit["name"])
    keep_lines(line, "track", lambda fields: (fields[1], fields[5]) != key or not hours[0] <= fields[0] < hours[1])


def failures(scratch: Path) -> Iterator[Check]:
    original = make(scratch / "original", "--days", "2", "--faulty", "--seed", "7")
    circuits = rows(original / "circuits.csv")
    platforms = [
        row for row in circuits if row["circuit"] in {stop["circuit"] for stop in rows(original / "stops.csv")}
    ]
    for number, dead in enumerate((circuits[20], circuits[41], platforms[0], platforms[5], platforms[-1])):
        line = shutil.copytree(original, scratch / f"dead{number}")
        start, end = (("07:30", "07:40"), ("08:05", "08:15"))[number % 2]
        for name in ("track", "window"):
            keep_lines(line, name, lambda fields, start=start, end=end: not start <= fields[0] < end, slice(1))  # type: ignore[misc]
        silence_circuit(line, dead)
        yield at_least(f"an outage from {start}, and {dead['circuit']} dead", line, 98, 99.9)
        noted = query(
            line / "out", "anomalies", "kind, circuit, count(*)", "kind in ('outage', 'dead_circuit') group by all"
        )
        yield f"noted as {noted}", sorted(noted, key=str) == [("dead_circuit", dead["circuit"], 2), ("outage", None, 1)]
    line = shutil.copytree(original, scratch / "stuck")
    for path in line.glob("logs/*/track.csv"):
        path.write_bytes(log_bytes(list(stuck_and_stepped(read_log(path), circuits[30]))))
    yield at_least("a circuit stuck on for three hours, and the clock stepped back 2 s", line, 99.7, 99.95)


def stuck_and_stepped(lines: list[Line], circuit: dict[str, str]) -> Iterator[Line]:
    stuck = False
    for fields in lines:
        if (fields[1], fields[5]) == (circuit["interlocking"], circuit["name"]):
            was_stuck, stuck = stuck, "07" <= fields[0] < "10" and (stuck or fields[6] == "1")
            if was_stuck and stuck:
                continue
        if "08:00" <= fields[0] < "12:00":
            stepped = dt.datetime.combine(dt.date.min, dt.time.fromisoformat(fields[0])) - dt.timedelta(seconds=2)
            yield [str(stepped.time()), *fields[1:]]
        else:
            yield fields


def query(out: Path, table: str, columns: str, where: str = "true") -> list[tuple[object, ...]]:
    files = out / "tables" / table / "**/*.parquet"
    return duckdb.execute(
        f"select {columns} from read_parquet('{files}', hive_partitioning = true) where {where}"
    ).fetchall()


def real(scratch: Path) -> Iterator[Check]:
    for name in ("centrix", "mbta-red", "darwin"):
        run(SHARED / "real" / name / "pipeline.toml", scratch / name, "report")
    drops = ", ".join(f"epoch_ms(min(drop_at) filter (circuit = '{circuit}'))" for circuit in ("TA-1", "TH"))
    runs = set(query(scratch / "centrix", "passages", drops, "true group by service_date, run_id"))
    journeys = duckdb.execute(
        f"select epoch_ms(#1), epoch_ms(#2) from '{SHARED / 'real/centrix/journeys.csv'}'"
    ).fetchall()
    traced = len(runs.intersection(journeys))
    yield f"centrix: {traced} of {len(journeys)} journeys, each as one run", traced >= 865
    park_street = "station = 'Park Street' and direction = 'south' and measure = 'departure'"
    delays = "count(arrival_delay_s), sum(arrival_delay_s)"
    extremes = "count(arrival_delay_s), min(arrival_delay_s), max(arrival_delay_s)"
    for name, table, columns, where, expected in (
        ("mbta-red", "station_events", "count(*)", "true", (5449,)),
        ("mbta-red", "headways", "count(*), median(headway_s)", park_street, (208, 307)),
        ("mbta-red", "fd_samples", "count(*) > 1000", "true", (True,)),
        ("darwin", "station_events", delays, "true", (62130, 8935920)),
        ("darwin", "station_events", extremes, "station = 'LIVST'", (9394, -1080, 6840)),
    ):
        got = query(scratch / name, table, columns, where)[0]
        yield f"{name}: {columns} of {table} is {got}", got == expected


def main() -> int:
    all_hold = True
    for case in (as_made, as_saved, few_windows, failures, real):
        if case.__name__ in sys.argv[3:] or not sys.argv[3:]:
            with tempfile.TemporaryDirectory() as scratch:
                for text, holds in case(Path(scratch)):
                    print("ok   " if holds else "SHORT", text, flush=True)
                    all_hold &= holds
    return 0 if all_hold else 1


if __name__ == "__main__":
    sys.exit(main())
