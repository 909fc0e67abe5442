"""Stores and evaluates a group of plants on PostgreSQL, and times how far behind each is.

Run: python -m benchmarks.group [--sites 100] [--seconds 60] [--evaluators 1] [--turn-of-hour]
The evaluators are real `kilnwatch evaluate --sites` processes. This process stands in for the plants' collectors: it
commits through their own writer, with no protocol. Each delay runs from when a reading was due to be stored until a
local webhook has its notice.
"""

import argparse
import random
import re
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil
import psycopg

from kilnwatch.collector.writer import Writer
from kilnwatch.model.delivery import Delivery
from kilnwatch.model.readings import Reading
from kilnwatch.model.time import HOUR, MINUTE, SECOND, system_clock
from kilnwatch.store import marks, origins
from tests.support import postgres
from tests.support.group import Plants
from tests.support.notice_servers import channel, webhook
from tests.support.waiting import LOOPBACK, eventually
from tests.support.workspace import point

POINTS, MONITORS, EVERY, TARGET_SECONDS = 200, 6, 10 * SECOND, 5


def tables(hook):
    """Half of the points are dials, six are a stack's monitors, and one has a threshold."""
    yield f'[devices.gateway]\nprotocol = "mqtt"\nhost = "{LOOPBACK}"\n'
    for n in range(POINTS):
        message = f'message = {{ topic = "plant/p{n}", value = "v" }}'
        yield point(f"p{n}", *(("counter", "m3") if n % 2 else ("gauge", "mg/m3")), 'device = "gateway"', message)
    yield "[outlets.stack.pollutants]"
    yield from (f'x{n} = {{ point = "p{2 * n}", limit = 30 }}' for n in range(1, MONITORS + 1))
    yield '[alerts.thresholds.probe]\npoint = "p0"\nabove = 100\n'
    yield channel("duty", hook.port)


def fill(url, stores, start, end):
    """Readings that are already there, and not marked. One monitor's are over its limit in finished hours."""
    rows = (
        "INSERT INTO readings SELECT %(site)s, t, id, 0, CASE WHEN unit = 'm3' THEN mod(t / 1000, 1000000) "
        "WHEN name = 'p2' AND t < %(hour)s THEN 40 ELSE 1 + 8 * random() END, 0, %(origin)s "
        "FROM generate_series(%(start)s::bigint, %(end)s::bigint - 1, %(every)s) AS t, points WHERE site = %(site)s "
        "ORDER BY t, id"
    )

    def one(store):
        with store.write() as tx:
            given = {"site": store.key, "origin": origins.of_device(tx, "gateway", start)}
        given |= {"start": start, "end": end, "every": EVERY, "hour": store.site.calendar.hour_of(system_clock())}
        with psycopg.connect(url) as connection:
            connection.execute(rows, given)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(one, stores))


def flow(stores, seconds, late_hours):
    """Each site commits in its turn. Returns each commit's delay, and when each notice's reading was due."""
    writers = [Writer(store, system_clock, {}) for store in stores]
    began, first = time.monotonic(), system_clock()
    rounds, due = seconds * SECOND // EVERY, {}

    def commit(turn, number, offset):
        now, site = first + offset, stores[number].site
        values = {f"p{n}": now / SECOND % 1e6 if n % 2 else random.uniform(1, 9) for n in range(POINTS)}
        late = []
        if number % rounds == turn:
            values["p0"], due["Threshold", site.site.id] = 101, began + offset / SECOND
        elif late_hours and number % (2 * rounds) == (turn + 1) % rounds:
            hour = site.calendar.hour_of(now) - 3 * HOUR
            late = [Reading("p2", hour + minute * MINUTE, 40) for minute in range(60)]
            due["Hour", site.site.id] = began + offset / SECOND
        writers[number].commit([Delivery("gateway", now, [*(Reading(k, now, v) for k, v in values.items()), *late])])
        return time.monotonic() - began - offset / SECOND

    with ThreadPoolExecutor(8) as pool:
        commits = []
        for step in range(rounds * len(stores)):
            offset = step * EVERY // len(stores)
            time.sleep(max(began + offset / SECOND - time.monotonic(), 0))
            commits.append(pool.submit(commit, *divmod(step, len(stores)), offset))
    return [each.result() for each in commits], due, sum(writer.stored for writer in writers)


def end_the_hour(stores, hour):
    """Marks a whole finished hour at every site at once, which is how the evaluator finds it when an hour ends."""
    due = {}
    for store in stores:
        with store.write() as tx:
            marks.mark(tx, [(hour, key) for key in tx.point_keys.values()])
        due["Hour", store.site.site.id] = time.monotonic()
    return due


def count(url, query):
    with psycopg.connect(url) as connection:
        return connection.execute(query).fetchone()[0]


def tell(what, delays):
    median, p99 = np.percentile(delays, [50, 99], method="higher")
    print(f"{len(delays)} {what}: median {median:.2f} s, 99th percentile {p99:.2f} s, longest {max(delays):.2f} s")
    return p99 <= TARGET_SECONDS


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=100)
    parser.add_argument("--seconds", type=int, default=60, help="20 or more")
    parser.add_argument("--evaluators", type=int, default=1)
    parser.add_argument("--stored", type=int, default=300, help="seconds of readings to put in the running hour first")
    parser.add_argument("--turn-of-hour", action="store_true", help="end a full hour at all sites; it takes minutes")
    asked = parser.parse_args()
    arrived = {}

    def note(post):
        if "Resolved" not in post["title"] and (kind := re.search("Threshold|Hour(?= over)", post["title"])):
            arrived.setdefault((kind[0], re.search(r"Works (s\d+)", post["message"])[1]), time.monotonic())
        return 200, b""

    with ExitStack() as stack:
        url = stack.enter_context(postgres.empty_schema(stack.enter_context(postgres.server())))
        plants = stack.enter_context(Plants(Path(stack.enter_context(tempfile.TemporaryDirectory())) / "sites", url))
        hook = plants.enter_context(webhook(answer=note))
        for number in range(asked.sites):
            plants.write(f"s{number}", *tables(hook))
        stores, now = plants.group.open(), system_clock()
        hour = stores[0].site.calendar.hour_of(now)
        fill(url, stores, hour - HOUR if asked.turn_of_hour else max(now - asked.stored * SECOND, hour), now)
        evaluators = [psutil.Process(plants.evaluator().pid) for _ in range(asked.evaluators)]

        def is_shared():
            loads = plants.loads().values()
            return len(loads) == len(evaluators) and sum(loads) == len(stores) and max(loads) - min(loads) < 2

        eventually(lambda: time.sleep(1) or is_shared(), 600)
        time.sleep(10)  # a start judges all history once
        busy, began = sum(sum(each.cpu_times()[:2]) for each in evaluators), time.monotonic()
        with ThreadPoolExecutor(1) as pool:
            flowing = pool.submit(flow, stores, asked.seconds, not asked.turn_of_hour)
            due = end_the_hour(stores, hour - HOUR) if asked.turn_of_hour else {}
        commits, sent, stored = flowing.result()
        share = (sum(sum(each.cpu_times()[:2]) for each in evaluators) - busy) / (time.monotonic() - began)
        due |= sent
        eventually(lambda: arrived.keys() >= due.keys(), 180)

        print(f"{asked.sites} sites of {POINTS} points: {stored:,} readings stored in {asked.seconds} s")
        met = [tell("commits", commits)]
        for kind, what in (("Threshold", "thresholds"), ("Hour", "exceeded hours")):
            met.append(tell(what, [arrived[each] - at for each, at in due.items() if each[0] == kind]))
        threads = max(each.num_threads() for each in evaluators)
        memory = max(each.memory_info().rss for each in evaluators) / 1e6
        print(f"evaluators: {share:.0%} of a core in all; at most {threads} threads and {memory:.0f} MB each")
        connections = count(url, "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'kilnwatch'")
        print(f"connections, with the writers': {connections}")
        if asked.turn_of_hour:
            left = " + ".join(f"(SELECT count(*) FROM {t}_hours WHERE hour < {hour})" for t in ("marked", "unjudged"))
            eventually(lambda: time.sleep(1) or not count(url, f"SELECT {left}"), 1800)
            print(f"every point's hour was rolled up and judged after {time.monotonic() - began:.0f} s")
    raise SystemExit(int(not all(met)))


if __name__ == "__main__":
    main()
