"""Checks `gps` and the fd stage on the real records. Arguments: the binary, and the shared folder."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import duckdb

Check = tuple[str, bool]
# Each run's limits of top speed, in km/h, and whether it has to be kept.
RUNS = {"29835": (77, 93, True), "29584": (0, 100, True), "28573": (0, 115, False), "28586": (0, 115, False)}


def railmine(binary: Path, *arguments: str | Path) -> str:
    return subprocess.run([binary, *arguments], check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def brussels(binary: Path, folder: Path, out: Path) -> Iterator[Check]:
    files = [folder / f"run-{number}.csv" for number in RUNS]
    result = json.loads(railmine(binary, "gps", folder / "route.geojson", *files, "--out", out, "--format", "json"))
    kept = {run["file"]: run for run in result["runs"]}
    reasons = {run["file"]: run["reason"] for run in result["left_out"]}
    for file, (low, high, needed) in zip(files, RUNS.values(), strict=True):
        if run := kept.get(str(file)):
            km, kmh = run["distance_km"], run["max_speed_kmh"]
            yield (
                f"{file.name}: {km} km, top speed {kmh} km/h",
                low <= kmh < high and (not needed or abs(km - 7.28) <= 0.1),
            )
        else:
            yield f"{file.name} is left out: {reasons[str(file)]}", not needed


def boston(binary: Path, folder: Path, out: Path) -> Iterator[Check]:
    railmine(binary, "run", folder / "pipeline.toml", "--until", "fd", "--out", out)

    def column(table: str, name: str) -> list[float]:
        return [row[0] for row in duckdb.read_parquet(str(out / "tables" / table / "*.parquet"))[name].fetchall()]

    windows, errors = len(column("fd_samples", "flow_per_h")), column("fd_replays", "largest_error_trains")
    yield f"{windows} windows", windows > 1000
    yield (
        f"largest error of the dynamic model over the held-out peak: {errors} trains",
        len(errors) == 1 and errors[0] <= 2,
    )


def main() -> int:
    binary, real = Path(sys.argv[1]).resolve(), Path(sys.argv[2]) / "real"
    with tempfile.TemporaryDirectory() as scratch:
        checks = [
            *brussels(binary, real / "gnss", Path(scratch, "gps")),
            *boston(binary, real / "mbta-red", Path(scratch, "fd")),
        ]
    for text, passed in checks:
        print("ok  " if passed else "MISS", text)
    return int(not all(passed for _, passed in checks))


if __name__ == "__main__":
    sys.exit(main())
