"""Writes testdata/sample, an invented bicycle-hire scheme with a file of each common shape.

usage: python3 tools/make_sample.py [FOLDER]
"""

import json
import math
import random
import struct
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

START = datetime(2024, 5, 1, 6)
DAYS = 14
CENTS_PER_MINUTE = {"day pass": 12, "member": 5, "single": 20}
ABOUT = """\
An invented bicycle-hire scheme, for trying apar. tools/make_sample.py writes it.

trips.csv       a row for each trip
weather/        a small CSV for each day
stations.json   where the stations are
docks.log       what the docks reported
river.txt       the river's level, as a fixed-width table
demand.npy      departures by station and hour of the day
"""


@dataclass(frozen=True)
class Station:
    number: int
    name: str
    latitude: float
    longitude: float


@dataclass(frozen=True)
class Trip:
    start: datetime
    origin: Station
    destination: Station
    bicycle: int
    metres: int
    minutes: int
    plan: str


def make_stations(rng: random.Random) -> list[Station]:
    trees = ["Alder", "Birch", "Cedar", "Elm", "Hazel", "Larch", "Rowan", "Willow"]
    names = [f"{tree} {place}" for tree in trees for place in ["Bridge", "Market", "Park", "Quay", "Square"]]
    return [
        Station(100 + index, name, round(rng.gauss(48.2, 0.02), 5), round(rng.gauss(11.4, 0.03), 5))
        for index, name in enumerate(names)
    ]


def make_trips(rng: random.Random, stations: list[Station]) -> Iterator[Trip]:
    start = START
    popularity = [1 / rank for rank in range(1, len(stations) + 1)]
    for _ in range(3000):
        start += timedelta(seconds=int(rng.expovariate(1 / 400)))
        origin, destination = rng.choices(stations, popularity, k=2)
        north, east = origin.latitude - destination.latitude, origin.longitude - destination.longitude
        metres = round(math.hypot(north * 111_000, east * 74_000))
        plan = rng.choices(list(CENTS_PER_MINUTE), [1, 6, 2])[0]
        minutes = metres // 250 + rng.randint(1, 6)
        yield Trip(start, origin, destination, rng.randint(1, 250), metres, minutes, plan)


def trips_csv(trips: list[Trip]) -> Iterator[str]:
    yield "trip,start,from_id,from,to,bicycle,metres,minutes,plan,fare"
    for number, trip in enumerate(trips, 1):
        route = f"{trip.origin.number},{trip.origin.name},{trip.destination.name}"
        fare = trip.minutes * CENTS_PER_MINUTE[trip.plan] / 100
        ride = f"B{trip.bicycle:04},{trip.metres},{trip.minutes},{trip.plan},{fare:.2f}"
        yield f"{number},{trip.start:%Y-%m-%dT%H:%M:%SZ},{route},{ride}"


def weather_csv(rng: random.Random, day: datetime) -> Iterator[str]:
    yield "time;celsius;humidity;rain_mm"
    for step in range(96):
        celsius = 14 - 6 * math.cos(step / 96 * math.tau) + rng.gauss(0, 0.2)
        humidity = "NA" if rng.random() < 0.02 else str(round(110 - 3 * celsius))
        rain = rng.expovariate(2) if rng.random() < 0.1 else 0
        time = day.replace(hour=step // 4, minute=step % 4 * 15)
        yield f"{time:%d/%m/%Y %H:%M};{celsius:.1f};{humidity};{rain:.1f}".replace(".", ",")


def docks_log(rng: random.Random, trips: list[Trip]) -> Iterator[str]:
    for trip in trips[:600]:
        prefix = f"{trip.start:%Y-%m-%d %H:%M:%S}.{rng.randrange(1000):03} station-{trip.origin.number}"
        if rng.random() < 0.15:
            yield f"{prefix} WARN battery of B{trip.bicycle:04} is at {rng.randint(3, 19)}%"
        else:
            dock, milliseconds = rng.randint(1, 24), rng.randint(80, 400)
            yield f"{prefix} INFO dock {dock} released B{trip.bicycle:04} in {milliseconds} ms"


def river_table(rng: random.Random) -> Iterator[str]:
    yield "year month day hour   level     flow"
    level = 1.5
    for hours in range(DAYS * 24):
        time = START + timedelta(hours=hours)
        level += rng.gauss(0, 0.01)
        yield f"{time.year} {time.month:5} {time.day:3} {time.hour:4} {level:7.3f} {40 * level**2:8.1f}"


def demand_npy(stations: list[Station], trips: list[Trip]) -> bytes:
    counts = [0] * (len(stations) * 24)
    for trip in trips:
        counts[stations.index(trip.origin) * 24 + trip.start.hour] += 1
    header = f"{{'descr': '<f8', 'fortran_order': False, 'shape': ({len(stations)}, 24), }}".ljust(117) + "\n"
    values = struct.pack(f"<{len(counts)}d", *(round(count / DAYS, 2) for count in counts))
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", len(header)) + header.encode() + values


def joined(lines: Iterable[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent / "testdata" / "sample"
    rng = random.Random(1)
    stations = make_stations(rng)
    trips = list(make_trips(rng, stations))
    days = [START + timedelta(days=day) for day in range(DAYS)]
    files = {
        "ABOUT.txt": ABOUT.encode(),
        "trips.csv": joined(trips_csv(trips)),
        "stations.json": joined([json.dumps([vars(station) for station in stations], indent=2)]),
        "docks.log": joined(docks_log(rng, trips)),
        "river.txt": joined(river_table(rng)),
        "demand.npy": demand_npy(stations, trips),
        **{f"weather/{day:%Y-%m-%d}.csv": joined(weather_csv(rng, day)) for day in days},
    }
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


if __name__ == "__main__":
    main()
