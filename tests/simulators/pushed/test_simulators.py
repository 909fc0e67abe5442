import pytest

from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import Quality, Reading
from kilnwatch.model.time import HOUR, MINUTE, Period, system_clock
from kilnwatch.simulators.ports import free_port
from kilnwatch.simulators.pushed import FAULTS, serve
from tests.support.collecting import collector, health_of, set_aside_of
from tests.support.waiting import LOOPBACK, eventually
from tests.support.workspace import point


class Steady:
    up, quality, refusals = True, Quality.OK, 0

    def reading(self, point, time):
        return Reading(point, time, 6.8, self.quality)

    def link_is_up(self, device, time):
        self.refusals += not self.up
        return self.up


def gateway(*settings, host=LOOPBACK, value="tags[?name=='gas'].value"):
    message = f'{{ topic = "plant/+", value = "{value}", time = "ts", quality = "q", scale = 0.1 }}'
    device = ["[devices.gateway]", 'protocol = "mqtt"', f'host = "{host}"', f"port = {free_port()}", *settings]
    return "\n".join([*device, point("gas", "gauge", "m3/h", 'device = "gateway"', f"message = {message}")])


def logger(*settings, host=LOOPBACK):
    device = [
        "[devices.logger]",
        'protocol = "hj212"',
        f'listen = "{host}:{free_port()}"',
        'mn = "M1"',
        'password = "1"',
    ]
    dust = point("dust", "gauge", "mg/m3", 'device = "logger"', 'code = "a34013"')
    pressure = point("pressure", "gauge", "kPa", 'device = "logger"', 'code = { id = "a01013", scale = 0.001 }')
    return "\n".join([*device, *settings, dust, pressure])


def shown(works, name):
    return {(reading.value, reading.quality.flag) for reading in works.stored(name)}


def simulate(works, plant=None, clock=system_clock, **options):
    works.enter_context(serve(works.site, plant or Steady(), clock, interval=50, **options))
    works.enter_context(collector(works))


@pytest.mark.parametrize(
    "settings", [[], ['username = "a"', 'password = "b"'], ["embedded = true", 'users = { a = "b" }']]
)
def test_what_the_plant_shows_is_what_gets_stored(works, settings):
    works.configure(gateway(*settings), logger())
    plant = Steady()
    plant.quality = Quality.STOPPED
    simulate(works, plant)
    eventually(lambda: all((6.8, "stopped") in shown(works, name) for name in ("gas", "dust", "pressure")))
    assert set_aside_of(works) == []


@pytest.mark.parametrize("edition", ["2005", "2017", "2025"])
def test_a_backlog_arrives_as_minute_data(works, edition):
    works.configure(logger(f'edition = "{edition}"'))
    past = works.period("2025-03-01T08:00..2025-03-01T13:00")
    simulate(works, backlog=past)
    eventually(lambda: len(works.stored("dust")) > 300 and works.stored("dust")[299].time in past)
    assert [each[1:] for each in works.stored("dust")[:300]] == [
        (time, 6.8, 0, MINUTE) for time in range(past.start, past.end, MINUTE)
    ]


def test_the_hours_of_a_dead_link_are_fetched_when_it_returns(works):
    works.configure(logger('minute_interval = "10min"'))
    plant, now = Steady(), [works.at("2025-03-01T08:00")]
    simulate(works, plant, lambda: now[0])
    eventually(lambda: works.stored("dust"))
    plant.up = False
    eventually(lambda: plant.refusals > 1)
    now[0] += 2 * HOUR
    plant.up = True
    gap = Period(now[0] - 2 * HOUR, now[0])
    expected = {(time, span) for span in (10 * MINUTE, HOUR) for time in range(gap.start, gap.end, span)}
    eventually(lambda: {(each.time, each.span) for each in works.stored("dust") if each.span} == expected)


REASONS = {
    "mqtt-garbage": "not valid JSON",
    "mqtt-clock-reset": "before 2000",
    "mqtt-clock-ahead": "day ahead",
    "hj212-corrupt": "CRC",
    "hj212-cut": "cut short",
    "hj212-wrong-password": "password",
    "hj212-clock-ahead": "day ahead",
}


@pytest.mark.parametrize("fault", FAULTS)
def test_no_fault_makes_a_wrong_reading(works, fault):
    table, device, name = (
        (gateway("embedded = true"), "gateway", "gas") if "mqtt" in fault else (logger(), "logger", "dust")
    )
    works.configure(table)
    simulate(works, faults=[f"{device}:{fault}", "other:hj212-cut", "not-ours"])
    expected = {(6.8, "ok"), (None, "fault")} if "no-value" in fault else {(6.8, "ok")}
    if "clock" in fault or "password" in fault:
        expected = set()
    eventually(lambda: health_of(works, device).last_heard and shown(works, name) >= expected)
    if fault in REASONS:
        eventually(lambda: any(REASONS[fault] in entry.reason.en for entry in set_aside_of(works)))
    assert (shown(works, name), bool(set_aside_of(works))) == (expected, fault in REASONS)


@pytest.mark.parametrize(
    ("table", "why"),
    [
        (gateway(host="192.0.2.11"), "only to this machine"),
        (logger(host="192.0.2.11"), "only to this machine"),
        (gateway(value="sum(a)"), "points.gas.message"),
        (gateway("tls = true"), "neither TLS"),
    ],
    ids=["broker", "listener", "computed", "tls"],
)
def test_what_cannot_be_simulated_is_refused_before_anything_is_sent(works, monkeypatch, table, why):
    def refuse(*_, **__):
        raise ConnectionRefusedError

    monkeypatch.setattr("socket.create_connection", refuse)
    works.configure(table)
    with pytest.raises(InputError, match=why):
        simulate(works)
