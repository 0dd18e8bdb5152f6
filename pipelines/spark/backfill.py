"""Spreads a backfill over Spark executors, one service date a task.

    spark-submit --master 'local[2]' pipelines/spark/backfill.py pipeline.toml --from 2026-04-06 --to 2026-05-31

Every executor needs the same railmine, and must see the logs and the output folder at the same paths as the driver.
A retry is safe: railmine writes a date whole or not at all, and skips one that is up to date.

Prints each date that failed. The exit status is railmine's: 0 done, 3 some dates failed, 1 none could be done.
"""

from __future__ import annotations

import argparse
import datetime as dt
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pyspark import SparkContext, TaskContext
from pyspark.sql import SparkSession


class Outcome(NamedTuple):
    date: dt.date
    has_input: bool = True
    error: str | None = None


def mine(command: list[str], attempts: int, date: dt.date) -> Outcome:
    """Raises to have Spark try again, but not the last time, when that would cancel every other date."""
    try:
        result = subprocess.run([*command, "--date", str(date)], capture_output=True, encoding="utf-8", check=False)
    except OSError as cause:
        error = f"cannot start {command[0]}: {cause}"
    else:
        if result.returncode == 0:
            return Outcome(date)
        if f"there is no input for {date}" in result.stderr:
            return Outcome(date, has_input=False)
        errors = [line for line in result.stderr.splitlines() if line.startswith("error: ")]
        error = errors[0] if errors else f"railmine ended with status {result.returncode}"
    task = TaskContext.get()
    if task is not None and task.attemptNumber() + 1 < attempts:
        raise RuntimeError(error)
    return Outcome(date, error=error)


def attempts_of(spark: SparkContext) -> int:
    """Spark's local masters ignore `spark.task.maxFailures`: they try once, unless given as local[N,F]."""
    master = spark.master or ""
    if master == "local" or master.startswith("local["):
        return int(master.rstrip("]").partition(",")[2] or 1)
    return int(spark.getConf().get("spark.task.maxFailures", "4"))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pipeline", type=Path)
    parser.add_argument("--from", dest="first", type=dt.date.fromisoformat, required=True, metavar="D")
    parser.add_argument("--to", dest="last", type=dt.date.fromisoformat, required=True, metavar="D")
    parser.add_argument("--out", type=Path, help="the output folder, in place of the pipeline file's")
    parser.add_argument("--binary", default="railmine", help="railmine on the executors (default: on their PATH)")
    parser.add_argument("--force", action="store_true", help="redo dates even if they are up to date")
    arguments = parser.parse_args()
    if arguments.first > arguments.last:
        parser.error("--from is after --to")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    binary = str(Path(arguments.binary).resolve()) if "/" in arguments.binary else arguments.binary
    command = [binary, "events", str(arguments.pipeline.resolve())]
    command += ["--out", str(arguments.out.resolve())] if arguments.out else []
    command += ["--force"] if arguments.force else []
    dates = [arguments.first + dt.timedelta(days) for days in range((arguments.last - arguments.first).days + 1)]

    with SparkSession.builder.appName("railmine backfill").getOrCreate() as session:
        spark = session.sparkContext
        outcomes = spark.parallelize(dates, len(dates)).map(partial(mine, command, attempts_of(spark))).collect()

    failed = [outcome for outcome in outcomes if outcome.error]
    done = sum(outcome.has_input for outcome in outcomes) - len(failed)
    for outcome in failed:
        print(f"{outcome.date} failed: {outcome.error}")
    print(f"{done} dates done, {len(failed)} failed, {len(dates) - done - len(failed)} with no input")
    if not done:
        return 1
    return 3 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
