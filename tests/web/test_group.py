"""The group page, from a real server."""

import httpx
import pytest

from kilnwatch.cli.wiring.dashboard import serving
from kilnwatch.evaluator.alerts.jobs import catch_up
from kilnwatch.evaluator.jobs.lease import Lease
from kilnwatch.model.readings import Reading
from kilnwatch.model.time import DAY, HOUR, SECOND
from kilnwatch.store.users import Role
from kilnwatch.web import accounts
from tests.support.group import Plants
from tests.support.waiting import eventually
from tests.web.plant import LINE, NOW, PASSWORD, words

LOGGER = """
[devices.gateway]
protocol = "mqtt"
host = "127.0.0.1"
[points.heat]
kind = "gauge"
unit = "kW"
device = "gateway"
message = { topic = "heat", value = "v" }
"""


@pytest.fixture
def visit(works):
    works.configure()
    works.now = works.at(NOW)

    def start(plants):
        plants.group.look()
        url = plants.enter_context(serving(works.site, works.store, lambda: works.now, plants.group))
        return plants.enter_context(httpx.Client(base_url=url, trust_env=False, timeout=60))

    return start


def assessed(client):
    sites = client.get("/api/v1/group").json()["sites"]
    return all(product["this_year"] for site in sites for product in site["products"]) and sites


def test_the_site_that_fails_comes_first_with_its_alert_and_its_latest_reading(works, plants, visit):
    plants.write("a", *LINE)
    plants.write("b", *LINE, title="<b>Glass</b> & Co")
    hour = works.at("2025-03-02T08:00")
    plants.add("b", [Reading("dust", hour, 45, span=HOUR), Reading("dust", hour + 9 * DAY, 1, span=HOUR)])
    catch_up(plants.store("b"), lambda: works.now)
    client = visit(plants)
    first, second = eventually(lambda: assessed(client))
    assert (first["id"], first["products"][0]["this_year"]["verdict"]) == ("b", "fail")
    assert "exceedance" in [each["kind"] for each in first["alerts"]]
    assert first["latest_reading"] == "2025-03-02T08:00:00+08:00"
    assert (second["products"][0]["this_year"]["verdict"], second["latest_reading"]) == ("undecided", None)
    page = client.get("/", follow_redirects=True)
    assert "&lt;b&gt;Glass&lt;/b&gt; &amp; Co" in page.text
    assert "With a failing product 1" in words(page)
    assert "有产品不符合 1" in words(client.get("/group?language=zh"))


def test_a_site_that_nothing_watches_is_not_shown_as_quiet(plants, visit):
    plants.write("silent", LOGGER)
    plants.write("unwatched")
    plants.write("watched")
    plants.write("broken", "[points.x]")
    client = visit(plants)
    for name in ("silent", "watched"):
        Lease(plants.store(name)).claim()
    said = words(client.get("/group"))
    assert "Not fully watched 2" in said
    assert said.count("No evaluator is running") == 1
    assert "Silent devices: 1 of 1" in said
    assert "The log says why: broken/site.toml" in said


def test_a_site_whose_database_fails_shows_no_verdict_and_hides_no_other(works, tmp_path, visit):
    with Plants(tmp_path / "sites") as plants:
        plants.write("a", *LINE)
        plants.write("b", *LINE)
        client = visit(plants)
        eventually(lambda: assessed(client))
        plants.store("b").database.close()
        plants.store("b").database.file.write_bytes(b"not a database" * 1000)
        works.now += 10 * SECOND
        sites = {each["id"]: each for each in client.get("/api/v1/group").json()["sites"]}
        assert [sites["b"][key] for key in ("readable", "alerts")] == [False, None]
        assert sites["b"]["products"][0]["this_year"] is None
        assert sites["a"]["products"][0]["this_year"]
        assert "Its database cannot be read" in words(client.get("/group"))


def test_the_group_is_behind_the_dashboard_s_login(works, plants, visit):
    plants.write("a")
    for store in (works.store, plants.store("a")):
        accounts.add_user(store, "li", Role.VIEWER, PASSWORD, works.now)
    client = visit(plants)

    def status(store):
        token = accounts.issue_token(store, "li", "test", works.now)
        return client.get("/api/v1/group", headers={"Authorization": f"Bearer {token}"}).status_code

    assert client.get("/group").headers["location"].startswith("/login")
    assert client.get("/api/v1/group").status_code == 401
    assert (status(works.store), status(plants.store("a"))) == (200, 401)
