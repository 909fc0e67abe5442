from concurrent.futures import ThreadPoolExecutor

import pytest

from kilnwatch.cli.wiring.evaluator import evaluating
from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import OriginKind, Reading
from kilnwatch.reports.issuing.summaries import due, summarise
from kilnwatch.store import declarations, notices, origins, readings
from tests.evaluator.alerts.watch import Watch
from tests.reports import glassworks
from tests.reports.office import pdf_pages
from tests.support.notice_servers import channel, webhook
from tests.support.waiting import eventually


def installed(works, day, *more, history=None):
    """A site that stored its first reading on `day`. That reading may be an older one."""
    glassworks.configure(works, *more)
    with works.store.write() as tx:
        origin = origins.add(tx, OriginKind.ENTRY, "test", "tester", works.at(day))
        readings.add(tx, {origin: [Reading("water", works.at(history or day), 1)]})


def waiting(works, now):
    with works.store.read() as tx:
        return [works.site.calendar.label(period) for _, period in due(works.site, tx, works.at(now))]


def make(works, period, now="2026-02-01"):
    return summarise(works.store, "low_e", works.period(period), works.at(now))


def test_a_summary_is_due_once_the_ledgers_have_had_their_time(works):
    installed(works, "2025-01-20")
    assert waiting(works, "2025-02-03T23:59") == []
    assert waiting(works, "2025-02-04T00:00") == ["2025-01"]


def test_all_that_fell_due_during_downtime_is_caught_up_in_order(works):
    installed(works, "2025-10-20")
    make(works, "2025-10")
    assert waiting(works, "2026-02-10") == ["2025-11", "2025-12", "2025-Q4", "2025", "2026-01"]


def test_imported_history_brings_only_the_latest_of_each_kind(works):
    installed(works, "2026-05-20", history="2020-01-01")
    assert waiting(works, "2026-05-20") == ["2025", "2026-Q1", "2026-04"]


def test_a_site_chooses_its_periods(works):
    installed(works, "2025-10-20", '[summaries]\nevery = ["quarter"]\nafter = "0s"')
    assert waiting(works, "2026-01-01") == ["2025-Q4"]


@pytest.mark.both_databases
def test_a_summary_is_made_once_and_goes_only_to_the_chosen_channels(works):
    installed(works, "2025-01-20", channel("office", 9), channel("duty", 9), '[summaries]\nchannels = ["office"]')
    with ThreadPoolExecutor() as pool:
        made = set(pool.map(lambda now: make(works, "2025-01", now), ["2025-03-01", "2025-03-02"]))
    assert made == {make(works, "2025-01")}
    with works.store.read() as tx:
        assert [each.channel for each in notices.waiting(tx)] == ["office"]
        assert declarations.listed_summaries(tx) == list(made)


def test_a_summary_of_a_year_that_passes_still_claims_nothing(issued):
    pages = pdf_pages((issued.folder / f"{make(issued, '2025').file}.pdf").read_bytes())
    assert all("noclaimofconformity" in each and "meetsthestandard" not in each for each in pages)
    assert issued.json("declarations")["summaries"][0]["indicators"] == "pass"


@pytest.mark.parametrize("period", ["2026-02", "2025-03-01"])
def test_only_a_finished_month_quarter_or_year_has_a_summary(issued, period):
    with pytest.raises(InputError, match="that has ended"):
        make(issued, period)


def test_a_summary_counts_the_alerts_of_its_period(works):
    watch = Watch(works)
    watch.configure(*glassworks.TABLES)
    watch.hours([40, 4])
    watch.go()
    texts = [
        "".join(pdf_pages((works.folder / f"{make(works, e).file}.pdf").read_bytes())) for e in ("2025-02", "2025-03")
    ]
    assert ["Houroverthelimit" in each for each in texts] == [False, True]


def test_an_unknown_channel_is_named(works):
    with pytest.raises(InputError, match=r'summaries.channels.*Did you mean "office"'):
        works.configure(channel("office", 9), '[summaries]\nchannels = ["ofice"]')


def test_the_evaluator_writes_and_sends_what_is_due(works):
    with webhook() as server:
        chosen = '[summaries]\nevery = ["month"]\nchannels = ["office"]'
        glassworks.configure(works, channel("office", server.port, 'kinds = ["exceedance"]'), chosen)
        glassworks.fill(works)
        with evaluating(works.site, works.store, lambda: works.at("2024-03-05")):
            eventually(lambda: len(server.posts) == 2, 120)
    assert [each["title"][-7:] for each in server.posts] == ["2024-01", "2024-02"]
    assert "Water intake per unit: 0.12 m³/case (≤ 0.1), fail" in server.posts[0]["message"]
    assert (works.folder / "summaries" / "low_e-2024-02.pdf").is_file()
