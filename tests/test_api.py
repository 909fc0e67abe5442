from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from kilnwatch.api import ConflictError, InputError, Kilnwatch
from tests.reports import glassworks
from tests.support.workspace import point


@pytest.fixture
def site(works):
    works.configure(point("output", "amount", "t", 'every = "1d"'), point("dust", "gauge", "mg/m3"))
    return works.enter_context(Kilnwatch(works.file))


def reading(**changes):
    return {"point": "output", "time": "2025-03-01", "value": 5} | changes


def test_its_answers_are_those_of_the_commands(works, monkeypatch):
    site = works.enter_context(Kilnwatch(glassworks.passing(works).file))
    monkeypatch.setattr("kilnwatch.model.time.time_ns", lambda: works.at(glassworks.NOW) * 10**6)  # papers expire
    for command, name in (("total", "gas"), ("emissions", "coating"), ("assess", "low_e")):
        ours, theirs = getattr(site, command)(name, 2025), works.json(command, name, "--period", "2025")
        assert ours | {"assessed": None} == theirs | {"assessed": None}
    issued = site.declare("low_e", "2025", by="李工", out=works.folder / "out")
    assert (issued["verdict"], issued["who"]) == ("pass", "李工")
    assert site.verify(issued["folder"]) == works.json("verify", issued["folder"])


def test_a_time_may_be_a_date_or_a_datetime_in_any_zone(site):
    given = [
        reading(time=date(2025, 3, 1), value=Decimal("1.5")),
        reading(time=datetime(2025, 3, 1, 16, tzinfo=UTC), flag="manual"),
    ]
    assert site.add_readings(given, by="MES")["new"] == 2
    assert site.readings("output", "2025") == [
        {"time": "2025-03-01T00:00:00+08:00", "value": 1.5, "flag": "ok", "span_seconds": 86_400},
        {"time": "2025-03-02T00:00:00+08:00", "value": 5, "flag": "manual", "span_seconds": 86_400},
    ]


def test_a_stored_value_changes_only_with_a_reason(site):
    site.add_readings([reading()], by="MES")
    with pytest.raises(ConflictError):
        site.add_readings([reading(value=6)], by="MES")
    assert site.add_readings([reading(value=6)], by="MES", replace_reason="reweighed")["replaced"] == 1
    assert site.total("output", "2025-03-01")["value"] == 6


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (reading(value="5"), "not a number"),
        (reading(value=True), "not a number"),
        (reading(value=float("nan")), "not a number"),
        (reading(value=None), "needs a flag"),
        (reading(flag="falt"), 'Did you mean "fault"'),
        (reading(point="outptu"), 'Did you mean "output"'),
        (reading(time="soon"), "not a time"),
        (reading(unit="kg"), "may have flag and span"),
        (("output", "2025-03-01", 5), "has point, time and value"),
    ],
)
def test_one_bad_reading_is_named_and_none_is_stored(site, bad, cause):
    with pytest.raises(InputError, match=rf"readings\.1: .*{cause}"):
        site.add_readings([reading(time="2025-02-01"), bad], by="MES")
    assert site.readings("output", "2025") == []


def test_a_file_takes_the_commands_options(site, works):
    (file := works.folder / "日报.csv").write_text(
        "日期,合格,线\n03/04/2025,2000,a=1\n04/04/2025,9,b\n", encoding="utf-8"
    )
    options = {"map": {"合格": "output"}, "unit": ["合格=kg"], "where": "线=a=1"}
    with pytest.raises(InputError, match="not one of day, month, year"):
        site.import_file(file, by="李工", date_order="dmy", **options)
    assert site.import_file(file, by="李工", date_order="day", **options)["file"] == "日报.csv"
    assert [(each["time"][:10], each["value"]) for each in site.readings("output", "2025")] == [("2025-04-03", 2)]
