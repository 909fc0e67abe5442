"""Several evaluators over many sites on PostgreSQL."""

import signal
import threading
from collections import Counter

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from kilnwatch.cli.app import kilnwatch
from kilnwatch.cli.wiring.evaluator import evaluator, offer
from kilnwatch.evaluator.jobs.lease import SupersededError
from kilnwatch.evaluator.service.site_sharing import LeaseSharing, allot
from kilnwatch.model.readings import Reading
from kilnwatch.model.time import DAY, system_clock
from kilnwatch.store import notices
from tests.support.group import Plants
from tests.support.notice_servers import channel, webhook
from tests.support.waiting import eventually
from tests.support.workspace import point

HEAT = point("heat", "gauge", "kW") + '[alerts]\nmin_free_disk = 0\n[alerts.thresholds.hot]\npoint = "heat"\nabove = 50'


def write(plants, count, *tables):
    for number in range(count):
        plants.write(f"s{number}", HEAT, *tables)
    return plants.group.open()


def report(plants, value):
    for store in plants.group.stores:
        plants.add(store.site.site.id, [Reading("heat", system_clock(), value)])


def all_delivered(plants):
    for store in plants.group.stores:
        with store.read() as tx:
            if notices.waiting(tx):
                return False
    return True


@given(st.lists(st.tuples(st.sets(st.sampled_from("abcd"), min_size=1), st.booleans()), max_size=30))
def test_every_site_goes_to_an_evaluator_that_has_its_file_and_then_stays_there(sites):
    able = {site: each for site, (each, _) in enumerate(sites)}
    holders = {site: min(each) for site, (each, is_held) in enumerate(sites) if is_held}
    plan = allot(holders, able, Counter(holders.values()))
    assert all(plan[site] in each for site, each in able.items())
    assert allot(plan, able, Counter(plan.values())) == plan


def test_a_third_evaluator_gets_a_third_and_no_other_site_moves():
    holders = {site: "ab"[site % 2] for site in range(99)}
    plan = allot(holders, dict.fromkeys(holders, "abc"), Counter(holders.values()))
    assert Counter(plan.values()) == dict.fromkeys("abc", 33)
    assert {plan[site] for site in plan if plan[site] != holders[site]} == {"c"}


def test_a_site_is_handed_over_only_once_its_work_has_ended(plants):
    stores = write(plants, 2)
    first, second = (LeaseSharing(stores[0].database) for _ in range(2))
    for store in stores:
        first.add(store)
        second.add(store)
    assert sum(first.settle(lambda _: True).values()) == 2
    second.settle(lambda _: True)
    first.settle(lambda _: False)
    assert not any(second.settle(lambda _: True).values())
    first.settle(lambda _: True)
    (moved,) = [site for site, mine in second.settle(lambda _: True).items() if mine]
    with pytest.raises(SupersededError), first.leases[moved].write():
        pass


def test_a_site_s_long_import_does_not_hold_up_the_leases(plants):
    (store,) = write(plants, 1)
    share = LeaseSharing(store.database)
    share.add(store)
    with store.write():
        assert share.settle(lambda _: True) == {store.key: True}


def test_evaluators_a_day_apart_share_the_sites_and_one_takes_over_from_a_killed_one(plants):
    hook = plants.enter_context(webhook())
    write(plants, 6, channel("duty", hook.port))
    ahead, right = plants.evaluator(ahead=DAY), plants.evaluator()
    eventually(lambda: plants.loads() == {ahead.pid: 3, right.pid: 3}, 120)
    ahead.kill()
    report(plants, 51)
    eventually(lambda: len(hook.posts) >= 6 and all_delivered(plants))
    assert plants.loads() == {right.pid: 6}
    assert [sum(f"Works s{number}" in post["message"] for post in hook.posts) for number in range(6)] == [1] * 6


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="freezes a process")
def test_a_frozen_evaluator_loses_its_sites_and_gets_its_share_back_when_it_thaws(plants):
    stores = write(plants, 4)
    frozen = plants.evaluator()
    eventually(lambda: plants.loads() == {frozen.pid: 4}, 120)
    frozen.send_signal(signal.SIGSTOP)
    with evaluator(system_clock) as running:
        offer(running, stores)
        eventually(lambda: len(running.active) == 4)
        frozen.send_signal(signal.SIGCONT)
        eventually(lambda: plants.loads()[frozen.pid] == 2)
    eventually(lambda: plants.loads() == {frozen.pid: 4})


def test_fifty_sites_need_fewer_threads_and_connections_than_sites(plants):
    hook = plants.enter_context(webhook())
    stores, before = write(plants, 50, channel("duty", hook.port)), threading.active_count()
    with evaluator(system_clock) as running:
        offer(running, stores)
        report(plants, 51)
        eventually(lambda: len(hook.posts) == 50, 120)
        pool = stores[0].database.backend.engine.pool
        assert pool.checkedin() + pool.checkedout() < 50
        assert threading.active_count() - before < 50


def test_a_broken_site_file_stops_no_other_and_joins_once_it_is_mended(tmp_path, caplog):
    with Plants(tmp_path / "sites") as plants:
        plants.write("good", HEAT)
        plants.write("bad", HEAT.replace("gauge", "gage"))
        (plants.folder / "twin.toml").write_bytes((plants.folder / "good" / "site.toml").read_bytes())
        assert [store.site.site.id for store in plants.group.open()] == ["good"]
        assert "points.heat.kind" in plants.group.problems["bad/site.toml"].en
        assert '"good" is already the id' in plants.group.problems["twin.toml"].en
        plants.write("bad", HEAT)
        assert [store.site.site.id for store in plants.group.look()] == ["bad"]
        assert caplog.text.count("twin.toml is left out") == 1


@pytest.mark.parametrize(("more", "said"), [([], "holds no site file"), (["--site", "x.toml"], "not both")])
def test_evaluate_refuses_what_names_no_sites(tmp_path, more, said):
    result = CliRunner().invoke(kilnwatch, ["evaluate", "--sites", str(tmp_path), *more])
    assert result.exit_code == 2
    assert said in result.stderr
