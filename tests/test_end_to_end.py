"""Simulator, collector and evaluator over real sockets, against the model's own truth."""

from datetime import date

import numpy as np
import pytest

from kilnwatch.cli.wiring.all_parts import running
from kilnwatch.cli.wiring.simulators import simulating
from kilnwatch.config.loading import load_site
from kilnwatch.model.alerts import AlertKind
from kilnwatch.model.readings import Kind, OriginKind
from kilnwatch.model.time import HOUR, MINUTE, Period
from kilnwatch.records.batches.storing import Source
from kilnwatch.records.entries import enter
from kilnwatch.simulators.examples import choose, example, free_ports
from kilnwatch.simulators.models.description import load_description
from kilnwatch.simulators.models.events import parse_event
from kilnwatch.simulators.models.plant import ModelPlant
from kilnwatch.store import alerts
from tests.support.waiting import eventually


def float_line(works, *events):
    files = example(choose(None), "en", date(2025, 7, 14), free_ports())
    works.file.write_text(files.site.replace('interval = "5s"', 'interval = "0.2s"'), encoding="utf-8")
    (works.folder / "plant.toml").write_text(files.plant, encoding="utf-8")
    site = works.site = load_site(works.file)
    script = [parse_event(each, site, works.at("2025-07-14")) for each in events]
    return ModelPlant(site, load_description(works.folder / "plant.toml", site), script)


def collect_at(works, plant, now, backlog=None, until=lambda: True):
    """The clock stands still, so that every dial is read at exactly that instant."""
    site = works.site
    wired = [name for name, point in site.points.items() if point.device]
    dials = [name for name in wired if site.points[name].kind is Kind.COUNTER]
    minutes = set(range(backlog.start, backlog.end, MINUTE)) if backlog else set()

    def has(name):
        return {each.time for each in works.stored(name)} >= ({now} if name in dials else minutes)

    with simulating(site, plant, lambda: now, interval=200, backlog=backlog), running(site, works.store, lambda: now):
        eventually(lambda: all(map(has, wired)) and until())


def exceedance_alerts(works):
    with works.store.read() as tx:
        found = [each.finding.topic for each in (*alerts.unresolved(tx), *alerts.resolved(tx))]
    return [topic.subject for topic in found if topic.kind is AlertKind.EXCEEDANCE]


def test_indicators_from_the_sockets_equal_the_models_true_totals(works):
    plant = float_line(works, "leak:city_water@2h..20h", "filter-failure:coating_dust@9h..10h")
    day, logged = works.period("2025-07-14"), works.period("2025-07-14T08:00..2025-07-14T11:00")
    collect_at(works, plant, day.start)
    collect_at(works, plant, day.end, backlog=logged, until=lambda: exceedance_alerts(works))
    enter(works.store, [plant.reading("output", day.start)], Source(OriginKind.ENTRY, "ledger", "tester", day.end))

    def true(name):
        return plant.true_total(name, day)

    cases = true("output") * 20
    hours = np.arange(logged.start, logged.end, HOUR)
    found = works.json("assess", "low_e", "--period", "2025-07-14")["indicators"]
    for name, truth, verdict in (
        ("water_intensity", (true("city_water") + true("well_water") - true("dormitory_water")) / cases, "fail"),
        ("wastewater_reuse", 100, "pass"),
        ("yield", 100 * true("coated_good") / true("coated_pull"), "pass"),
        ("energy_intensity", (true("gas") * 1.2143 + true("power") * 0.1229) / cases, "pass"),
    ):
        assert [found[name][end] for end in ("low", "value", "high")] == pytest.approx([truth] * 3, rel=1e-5), name
        assert found[name]["verdict"] == verdict, name
    worst = plant.readings("coating_dust", hours, np.full(len(hours), HOUR)).value.max()
    assert (found["particulates"]["value"], found["particulates"]["verdict"]) == (
        pytest.approx(worst, rel=2e-3),
        "fail",
    )
    assert exceedance_alerts(works) == ["coating/particulates"]


def test_the_true_use_across_a_meter_reset_lies_within_the_range(works):
    plant, hours = (
        float_line(works, "meter-reset:gas@90min"),
        Period(works.at("2025-07-14"), works.at("2025-07-14T03:00")),
    )
    for now in range(hours.start, hours.end + 1, HOUR):
        collect_at(works, plant, now)
    total = works.json("total", "gas", "--period", works.site.calendar.label(hours))
    assert total["low"] < plant.true_total("gas", hours) < total["high"]
    assert [gap["cause"] for gap in total["gaps"]] == ["reset"]
