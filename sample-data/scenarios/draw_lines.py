#!/usr/bin/env python3
"""Draws the synthetic lines and timetables under lines/. Every name and figure is invented."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

Row = Sequence[object]
PLATFORM_M = 230
STOP_BEFORE_END_M = 15


@dataclass(frozen=True)
class Station:
    name: str
    km: float  # of the middle of the platform
    tracks: int = 1
    approach_m: tuple[int, ...] = ()  # short blocks before the platform, in running order
    exit_m: tuple[int, ...] = ()  # and after it


@dataclass(frozen=True)
class Step:
    """A call, timed from the departure before. A dwell of 0 is a pass."""

    run_s: int
    dwell_s: int


class Line:
    def __init__(self, folder: str, stations: list[Station], block_m: int) -> None:
        self.folder = Path(__file__).parent / "lines" / folder
        self.stations = stations  # in the order of up trains, towards km 0
        self.block_m = block_m
        self.circuits: list[Row] = []
        self.stops: list[Row] = []
        self.calls: list[Row] = []

    def lay(self, direction: str, *, terminal: bool) -> None:
        """One direction's track, which runs on beyond each end that is not the terminal."""
        up = direction == "up"
        sign, order = (-1, self.stations) if up else (1, self.stations[::-1])
        cuts: list[tuple[Station, int, bool]] = []  # whose circuit it is, its length, and whether it is a platform
        if up or not terminal:
            cuts += [(order[0], self.block_m, False)] * 3
        lead_in_m = sum(length for _, length, _ in cuts)
        for here, there in pairwise(order):
            gap_m = round(abs(there.km - here.km) * 1000) - PLATFORM_M
            exit_m, approach_m = (here.exit_m, there.approach_m) if up else ((), ())
            open_m = gap_m - sum(exit_m) - sum(approach_m)
            count = max(1, round(open_m / self.block_m))
            between = [open_m * (i + 1) // count - open_m * i // count for i in range(count)]
            cuts += [(here, PLATFORM_M, True), *((there, m, False) for m in (*exit_m, *between, *approach_m))]
        cuts.append((order[-1], PLATFORM_M, True))
        if not (up and terminal):
            cuts += [(order[-1], self.block_m, False)] * 3

        at_m = round(order[0].km * 1000) - sign * (PLATFORM_M // 2 + lead_in_m)
        names = self.name(cuts, up=up, terminal=terminal)
        for (station, length_m, is_platform), ids, onward in zip(cuts, names, [*names[1:], []], strict=True):
            end_m = at_m + sign * length_m
            for circuit in ids:
                self.circuits.append(
                    (circuit, *circuit.split("-"), direction, at_m / 1000, end_m / 1000, " ".join(onward))
                )
                if is_platform:
                    self.stops.append((station.name, direction, (end_m - sign * STOP_BEFORE_END_M) / 1000, circuit))
            at_m = end_m

    def name(self, cuts: list[tuple[Station, int, bool]], *, up: bool, terminal: bool) -> list[list[str]]:
        """Circuits are numbered by station: up from 1T, down from 21T, and a terminal's platforms from 41T."""
        used: dict[Station, int] = {}
        names = []
        for station, _, is_platform in cuts:
            area, count = len(self.stations) - self.stations.index(station), station.tracks if is_platform else 1
            first = used.get(station, 1 if up else 21)
            if is_platform and terminal and station == self.stations[-1]:
                first = 41
            else:
                used[station] = first + count
            names.append([f"{area}-{first + track}T" for track in range(count)])
        return names

    def run(self, head: Row, start_s: int, steps: list[Step], *, starts: bool = False, ends: bool = False) -> int:
        """Adds a train, `head` being its calendar, number, direction and class. Gives its last arrival."""
        order = self.stations if head[2] == "up" else self.stations[::-1]
        at_s = arrival_s = start_s - steps[0].dwell_s
        for index, (station, step) in enumerate(zip(order, steps, strict=True)):
            arrival_s = at_s + step.run_s
            at_s = arrival_s + step.dwell_s
            arrival = "" if starts and index == 0 else clock(arrival_s)
            departure = "" if ends and index == len(steps) - 1 else clock(at_s)
            self.calls.append((*head, station.name, arrival, departure, int(step.dwell_s > 0)))
        return arrival_s

    def save(self, profile: list[Row]) -> None:
        self.write("circuits", "circuit,interlocking,name,direction,from_km,to_km,next", self.circuits)
        self.write("stops", "station,direction,km,circuit", self.stops)
        self.write("timetable", "calendar,train,direction,class,station,arrival,departure,stops", self.calls)
        self.write("profile", "circuit,from_km,to_km,gradient_permille,radius_m,limit_kmh", profile)

    def write(self, name: str, header: str, rows: Iterable[Row]) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        with (self.folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def clock(at_s: int) -> str:
    return f"{at_s // 3600:02}:{at_s // 60 % 60:02}:{at_s % 60:02}"


def at(hours: int, minutes: int) -> int:
    return hours * 3600 + minutes * 60


def steps(runs_s: list[int], dwells_s: list[int]) -> list[Step]:
    return [Step(*pair) for pair in zip([0, *runs_s], dwells_s, strict=True)]


def gradient(from_km: float, to_km: float, permille: int) -> Row:
    return ("", from_km, to_km, permille, "", "")


def curve(from_km: float, to_km: float, radius_m: int, limit_kmh: int) -> Row:
    return ("", from_km, to_km, "", radius_m, limit_kmh)


def turnout(circuit: str, limit_kmh: int) -> Row:
    return (circuit, "", "", "", "", limit_kmh)


def sample() -> None:
    """Eight stations on double track. Every train calls at each, and turns back at 汐見."""
    line = Line(
        "sample",
        [
            Station("奥野", 8.4),
            Station("青柳", 7.1),
            Station("鷺沢", 5.7),
            Station("若葉", 4.6),
            Station("桜坂", 3.5),
            Station("本郷町", 2.4, approach_m=(160, 160)),
            Station("柳橋", 1.3),
            Station("汐見", 0.2, tracks=2, approach_m=(120,)),
        ],
        block_m=240,
    )
    line.lay("up", terminal=True)
    line.lay("down", terminal=True)
    up = steps([95, 100, 85, 85, 90, 90, 115], [30, 30, 30, 30, 35, 50, 30, 1])
    down = steps([95, 85, 85, 85, 90, 105, 100], [1, 30, 45, 30, 30, 30, 30, 30])
    for calendar, number, gaps_s in [
        ("weekday", 600, [240] * 5 + [180] * 6 + [145] * 24 + [180] * 6 + [240] * 4),
        ("holiday", 1600, [360] * 22),
    ]:
        start_s = at(6, 40)
        for index, gap_s in enumerate(gaps_s):
            arrival_s = line.run((calendar, number + 2 * index, "up", "各停"), start_s, up, ends=True)
            line.run((calendar, number + 2 * index + 1, "down", "各停"), arrival_s + 170, down, starts=True)
            start_s += gap_s
    line.save([gradient(4.8, 5.5, 12), gradient(6.0, 6.9, 8), curve(7.5, 7.8, 500, 75), turnout("1-4T", 45)])
    line.write(
        "holidays", "date,name", [("2026-04-29", "昭和の日"), *((f"2026-05-0{day}", "連休") for day in (3, 4, 5, 6))]
    )


def trunk() -> None:
    """The inner end of a busy line: a loop at 松原, and one platform at 大橋, where every train calls."""
    line = Line(
        "trunk",
        [
            Station("高森", 11.6, tracks=2),
            Station("稲田", 10.3),
            Station("松原", 9.0, tracks=2, approach_m=(120,), exit_m=(120,)),
            Station("宮前", 7.8),
            Station("梅里", 6.8),
            Station("代官町", 5.9),
            Station("大橋", 5.0, approach_m=(130, 110), exit_m=(90, 110)),
            Station("東台", 4.1),
            Station("八幡", 2.9),
            Station("南町", 1.5),
            Station("中央", 0.2, tracks=3, approach_m=(120,)),
        ],
        block_m=190,
    )
    line.lay("up", terminal=True)
    local = steps([95, 105, 95, 80, 80, 105, 70, 85, 100, 100], [40, 20, 170, 20, 20, 20, 50, 20, 20, 20, 1])
    overtaking = steps([95, 105, 80, 80, 95, 115, 60, 70, 70, 120], [40, 0, 0, 0, 0, 0, 50, 0, 0, 0, 1])
    following = steps([105, 130, 95, 105, 110, 145, 70, 90, 100, 100], [40, 0, 0, 0, 0, 0, 50, 0, 0, 0, 1])
    for cycle in range(20):
        start_s = at(7, 0) + 360 * cycle
        line.run(("daily", 6000 + 2 * cycle, "up", "local"), start_s, local, ends=True)
        line.run(("daily", 1000 + 4 * cycle, "up", "express"), start_s + 120, overtaking, ends=True)
        line.run(("daily", 1002 + 4 * cycle, "up", "express"), start_s + 240, following, ends=True)
    line.save([gradient(5.2, 6.5, 18), gradient(3.4, 4.8, -15), curve(2.0, 2.4, 400, 65), turnout("9-8T", 45)])


def suburb() -> None:
    """6.3 km with three halts, where five trains in ten minutes share one track."""
    line = Line(
        "suburb",
        [
            Station("百合野", 6.5, tracks=2, exit_m=(120,)),
            Station("丘の上", 5.4),
            Station("緑園", 4.1),
            Station("生野", 2.8),
            Station("遊園", 0.2, tracks=2, approach_m=(120,)),
        ],
        block_m=260,
    )
    line.lay("up", terminal=False)
    local = steps([90, 95, 95, 170], [40, 35, 35, 45, 40])
    express = steps([85, 115, 115, 195], [40, 0, 0, 0, 0])
    pattern = [(0, "local", local), (150, "express", express), (255, "local", local), (405, "express", express)]
    for cycle in range(6):
        for index, (offset_s, name, calls) in enumerate([*pattern, (500, "express", express)]):
            number = (6000 if name == "local" else 3000) + 10 * cycle + 2 * index
            line.run(("daily", number, "up", name), at(7, 20) + 600 * cycle + offset_s, calls)
    line.save([gradient(4.4, 5.2, 10), gradient(1.0, 2.4, 5)])


def run_in() -> None:
    """1.2 km into a station with two platforms, whose starting signals stay red while a train runs in."""
    line = Line(
        "run-in",
        [Station("川端", 2.8), Station("町屋", 1.6, tracks=2, approach_m=(130,), exit_m=(120,)), Station("原", 0.2)],
        block_m=210,
    )
    line.lay("up", terminal=False)
    for index in range(24):
        line.run(("daily", 100 + 2 * index, "up", "local"), at(7, 30) + 135 * index, steps([120, 105], [30, 60, 30]))
    line.save([gradient(1.9, 2.5, 5)])


if __name__ == "__main__":
    sample()
    trunk()
    suburb()
    run_in()
