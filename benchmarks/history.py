"""A year of 50 points read each minute: disk, rebuilding roll-ups, assessing, and taking in one late reading.

Run: python -m benchmarks.history [--days 365] [--older-years 9]
Each figure stands beside its baseline, measured in the same run. A full year needs 2 GB of disk.
"""

import argparse
import sqlite3
import statistics
import tempfile
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from kilnwatch.config.loading import load_site
from kilnwatch.evaluator.assessment.engine import assess
from kilnwatch.evaluator.rollups.refresh import refresh
from kilnwatch.evaluator.totals.history import open_history
from kilnwatch.model.readings import OriginKind, Reading, Series
from kilnwatch.model.time import DAY, HOUR, MINUTE
from kilnwatch.store import origins, readings
from kilnwatch.store.store import Store

DIALS = {"water": "m3", "dormitory": "m3", "reused": "m3", "discharged": "m3", "gas": "m3", "power": "kWh"}
DIALS |= dict.fromkeys(("output", "good", "pull", "tin_in", "tin_back"), "t")
DIALS |= {f"meter{n}": "kWh" for n in range(19)}
GAUGES = dict.fromkeys(("dust", "fluoride", "tin", "so2", "nox"), "mg/m3") | {"o2": "%", "flow": "m3/h"}
GAUGES |= {f"level{n}": "kPa" for n in range(13)}
SITE = """
[site]
id = "bench"
name = "Benchmark"
[outlets.stack]
oxygen = "o2"
reference_oxygen = 8
flow = "flow"
[outlets.stack.pollutants]
particulates = { point = "dust", limit = 30, yearly_cap = 50 }
fluoride = { point = "fluoride", limit = 30 }
tin = { point = "tin", limit = 30 }
so2 = { point = "so2", limit = 200, yearly_cap = 50 }
nox = { point = "nox", limit = 400, yearly_cap = 50 }
[products.low_e]
standard = "cbmf-153-2021/online-low-e"
outlets = ["stack"]
parameters = { melt_capacity = 600 }
[products.low_e.inputs]
water_intake = "water - dormitory * 0.1"
glass_output = "output"
wastewater_reused = "reused"
wastewater_discharged = "discharged"
coated_good = "good * 0.9"
coated_pull = "pull"
organotin_input = "tin_in"
organotin_recovered = "tin_back * 0.4"
furnace_fuel = "gas"
other_energy = "power"
"""
GROUP_BY = "SELECT point, time / 3600000, count(*), avg(value), min(value), max(value) FROM readings GROUP BY 1, 2"


def write_site(folder):
    factors = {"gas": "standard_coal = 1.2\n", "power": 'carrier = "electricity"\n'}
    points = [f'[points.{n}]\nkind = "counter"\nunit = "{u}"\n{factors.get(n, "")}' for n, u in DIALS.items()]
    points += [f'[points.{name}]\nkind = "gauge"\nunit = "{unit}"\n' for name, unit in GAUGES.items()]
    (folder / "site.toml").write_text(SITE + "".join(points), encoding="utf-8")
    return load_site(folder / "site.toml")


def fill(store, origin, start, end, step):
    random = np.random.default_rng(1)
    for week in range(start, end, 10_000 * step):
        at = np.arange(week, min(week + 10_000 * step, end), step)
        zeros = np.zeros(len(at), dtype=np.int64)
        values = {name: at / HOUR * 20 + random.uniform(0, 0.2, len(at)) for name in DIALS}
        values |= {name: random.uniform(1, 4, len(at)) for name in GAUGES}
        with store.write() as tx:
            readings.add_series(
                tx, {name: Series(at, zeros, each, zeros, zeros + origin) for name, each in values.items()}
            )


def timed(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def bare_bytes_each(path):
    """The same readings in a table of time, point and value alone."""
    with closing(sqlite3.connect(path.with_name("bare.db"))) as bare:
        bare.execute("ATTACH ? AS ours", (str(path),))
        bare.execute(
            "CREATE TABLE r (time INTEGER, point INTEGER, value REAL, PRIMARY KEY (time, point)) WITHOUT ROWID"
        )
        count = bare.execute("INSERT INTO r SELECT time, point, value FROM ours.readings LIMIT 2000000").rowcount
        bare.commit()
    return path.with_name("bare.db").stat().st_size / count


def report_queries(store, origin, year, label):
    def assess_year():
        with open_history(store, year.end + DAY) as history:
            assess(history, "low_e", year)

    def take_in_late(index):
        with store.write() as tx:
            readings.add(tx, {origin: [Reading("dust", year.start + index * 5 * HOUR + time.time_ns() % MINUTE, 2.5)]})
        refresh(store)

    assess_year()  # start-up: loads the pack and the units
    seconds = statistics.median(timed(assess_year) for _ in range(5))
    late = [1000 * timed(partial(take_in_late, index)) for index in range(20)]
    print(
        f"{label}: assess {seconds:.3f} s; one late reading {statistics.median(late):.0f} ms, at worst {max(late):.0f}"
    )
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--older-years", type=int, default=9, help="further years of roll-ups, from hourly readings")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, Store(write_site(Path(scratch))) as store:
        path, year = Path(scratch, "kilnwatch.db"), store.site.calendar.period("2025")
        with store.write() as tx:
            origin = origins.add(tx, OriginKind.IMPORT, "benchmark", "", 0)
        fill(store, origin, year.start, year.start + options.days * DAY + MINUTE, MINUTE)
        rolling = timed(lambda: refresh(store))
        with closing(sqlite3.connect(path)) as connection:
            connection.execute("DELETE FROM unjudged_hours")  # as the alerts would
            connection.commit()
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            (count,) = connection.execute("SELECT count(*) FROM readings").fetchone()
            grouping = timed(lambda: connection.execute(GROUP_BY).fetchall())
            pages, free, size = (
                connection.execute(f"PRAGMA {n}").fetchone()[0] for n in ("page_count", "freelist_count", "page_size")
            )
        print(f"{count:,} readings")
        print(f"disk: {(pages - free) * size / count:.1f} bytes a reading in all; bare {bare_bytes_each(path):.1f}")
        print(
            f"rebuild: {count / rolling:,.0f} rows/s; GROUP BY {count / grouping:,.0f}; ratio {grouping / rolling:.2f}"
        )
        seconds = report_queries(store, origin, year, "one year")
        print(f"  GROUP BY takes {grouping:.1f} s, {grouping / seconds:.0f} times as long")
        # The base year is read too, so the comparison is between two years stored and ten.
        stored = 0
        for years in sorted({min(1, options.older_years), options.older_years} - {0}):
            fill(store, origin, year.start - years * 365 * DAY, year.start - stored * 365 * DAY, HOUR)
            refresh(store)
            report_queries(store, origin, year, f"{years + 1} years")
            stored = years


if __name__ == "__main__":
    main()
