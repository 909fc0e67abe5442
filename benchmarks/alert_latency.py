"""Times a threshold alert from its reading to a local webhook, while other readings flow.

Run: python -m benchmarks.alert_latency [--rate 1000] [--seconds 100] [--stored 0] [--apart]
The readings go through Debian's Mosquitto to a real `kilnwatch run` or, with --apart, to `collect` and `evaluate`.
Each time runs from just before the reading is published until the webhook has the notice.
"""

import argparse
import json
import random
import re
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from paho.mqtt.client import CallbackAPIVersion, Client

from kilnwatch.model.readings import Reading
from kilnwatch.model.time import HOUR, SECOND, Period, system_clock
from kilnwatch.store import readings
from tests.support.mosquitto import Mosquitto
from tests.support.notice_servers import channel, webhook
from tests.support.waiting import LOOPBACK, eventually
from tests.support.workspace import Workspace, point

POINTS, PROBES, ALERTS_A_SECOND = 200, 20, 2


def configure(works, broker, hook):
    """Half of the flowing points are dials, and ten are a stack's monitors."""

    def sent(name, kind, unit):
        message = f'message = {{ topic = "plant/{name}", value = "v", time = "t" }}'
        return point(name, kind, unit, 'device = "gateway"', message)

    works.configure(
        f'[devices.gateway]\nprotocol = "mqtt"\nhost = "{LOOPBACK}"\nport = {broker.port}\n',
        *(sent(f"p{n}", *(("counter", "m3") if n % 2 else ("gauge", "mg/m3"))) for n in range(POINTS)),
        *(sent(f"probe{n}", "gauge", "kW") for n in range(PROBES)),
        *(f'[alerts.thresholds.probe{n}]\npoint = "probe{n}"\nabove = 100\n' for n in range(PROBES)),
        "[outlets.stack.pollutants]\n" + "".join(f'x{n} = {{ point = "p{2 * n}", limit = 30 }}\n' for n in range(10)),
        channel("duty", hook.port),
    )


def value_of(number, now):
    return now / SECOND % 1e6 if number % 2 else random.uniform(1, 9)


def fill(works, rate, seconds):
    """Readings that the running hour already holds, and that the evaluator must roll up again and again."""
    end = system_clock()
    start = max(end - seconds * SECOND, works.site.calendar.hour_of(end))
    for minute in range(start, end, 60 * SECOND):
        times = range(minute, min(minute + 60 * SECOND, end), POINTS * SECOND // rate)
        works.add(Reading(f"p{n}", each, value_of(n, each)) for each in times for n in range(POINTS))
    return (end - start) // SECOND


def flow(client, rate, seconds):
    """Returns how many ordinary readings were published, and when each crossing was, by its value."""

    def publish(name, value):
        client.publish(f"plant/{name}", json.dumps({"t": system_clock(), "v": value}), qos=1)

    began, count, crossings = time.monotonic(), 0, {}
    while (elapsed := time.monotonic() - began) < seconds:
        # One round of the points at most, so that no two readings of a point share a millisecond.
        for _ in range(min(int(elapsed * rate) - count, POINTS)):
            publish(f"p{count % POINTS}", value_of(count % POINTS, system_clock()))
            count += 1
        if (number := len(crossings)) < elapsed * ALERTS_A_SECOND:
            crossings[101 + number] = time.monotonic()
            publish(f"probe{number % PROBES}", 101 + number)
            publish(f"probe{(number + PROBES // 2) % PROBES}", 0)
        time.sleep(0.002)
    return count, crossings


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=int, default=1000, help="readings a second, one in each message")
    parser.add_argument("--seconds", type=int, default=100)
    parser.add_argument("--stored", type=int, default=0, help="seconds of readings to put in the running hour first")
    parser.add_argument("--apart", action="store_true", help="collector and evaluator as two processes")
    asked = parser.parse_args()
    arrived = {}

    def note(post):
        if "Resolved" not in post["title"] and (found := re.search(r"reached ([\d,]+) kW", post["message"])):
            arrived.setdefault(int(found[1].replace(",", "")), time.monotonic())
        return 200, b""

    with tempfile.TemporaryDirectory() as folder, Workspace(Path(folder)) as works:
        broker, hook = works.enter_context(Mosquitto(Path(folder))), works.enter_context(webhook(answer=note))
        configure(works, broker, hook)
        filled = fill(works, asked.rate, asked.stored)
        for verb in ("collect", "evaluate") if asked.apart else ("run",):
            works.spawn(verb, stderr=subprocess.DEVNULL)
        broker.await_subscriptions()
        client = Client(CallbackAPIVersion.VERSION2)
        client.max_inflight_messages_set(1000)
        client.connect(LOOPBACK, broker.port)
        client.loop_start()
        # One crossing and its end, which are not timed, show that everything has started.
        for posts, value in enumerate((100.5, 0), start=1):
            client.publish("plant/probe0", json.dumps({"t": system_clock(), "v": value}), qos=1)
            eventually(lambda posts=posts: len(hook.posts) >= posts, 300)
        start = system_clock()
        count, crossings = flow(client, asked.rate, asked.seconds)
        eventually(lambda: arrived.keys() >= crossings.keys())
        time.sleep(2)
        client.loop_stop()
        with works.store.read() as tx:
            stored = readings.received(tx, [f"p{n}" for n in range(POINTS)], Period(start, start + 24 * HOUR))

    delays = np.array([arrived[value] - sent for value, sent in crossings.items()])
    print(f"readings: {count / asked.seconds:,.0f}/s; stored {sum(map(len, stored.values())):,} of {count:,}")
    print(f"the running hour already held {filled} s of readings")
    median, p99 = np.percentile(delays, [50, 99], method="higher")
    print(f"{len(delays)} alerts: median {median:.3f} s, 99th percentile {p99:.3f} s, longest {delays.max():.3f} s")
    raise SystemExit(int(p99 > 1))


if __name__ == "__main__":
    main()
