import re

import pytest

from kilnwatch.config.loading import warnings
from kilnwatch.config.starter.metering import starter
from kilnwatch.evaluator.metering import judge
from kilnwatch.evaluator.totals.history import open_history
from kilnwatch.model.errors import InputError
from tests.support.workspace import point

GOOD = 'accuracy = "2", calibrated = 2024-06-01, valid_months = 24, spare = "in store"'
WATER = """
[metering]
complete_by = "energy officer"
max_imbalance = { water = 10 }
[metering.standards.gb24789]
edition = 2022
confirmed_by = "energy officer"
rules.water.plant = { equipping = 100, share = 100, accuracy = "2" }
rules.water.sub_unit = { equipping = 50, share = 95, accuracy = "2" }
rules.water.equipment = { equipping = 80, share = 0, accuracy = "2", threshold = "1 t/h" }
"""


def place(name, level, *settings, meter=GOOD, medium="water"):
    fitted = [f'meter = {{ point = "{name}", {meter} }}'] if meter else []
    table = [f"[metering.places.{name}]", f'medium = "{medium}"', f'level = "{level}"', *fitted, *settings]
    return point(name, "counter", "kWh" if medium == "electricity" else "m3") + "\n".join(table)


def plant(works, *more, rules=WATER, main=GOOD, shop=96):
    works.configure(rules, place("main", "plant", meter=main), place("shop", "sub_unit"), *more)
    works.record("main", [0, 100], step="1d")
    works.record("shop", [0, shop], step="1d")


def report(works, period="2025-03-01", now="2026-06-01", standards=("gb24789",), spares=True):
    with open_history(works.store, works.at(now)) as history:
        return judge(history, works.period(period), standards, spares)


def outcome(works, **options):
    found = report(works, **options)
    return found.verdict, "; ".join(each.en for each in found.reasons)


def test_a_complete_confirmed_register_passes(works):
    plant(works)
    assert outcome(works) == ("pass", "")


def test_an_empty_register_is_undecided(works):
    works.configure()
    verdict, reasons = outcome(works)
    assert verdict == "undecided" and "register is empty" in reasons


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('confirmed_by = "energy officer"', "", "not confirmed"),
        ('complete_by = "energy officer"', "", "complete_by"),
        ("edition = 2022", "edition = 2009", "GB/T 24789-2022"),
        ("edition = 2022", "edition = 2040", "future"),
        ("rules.water.sub_unit", "# ", "give the standard's figures"),
        ("share = 95, ", "", "metered share"),
        ('share = 95, accuracy = "2"', "share = 95", "accuracy class"),
    ],
)
def test_figures_that_the_site_has_not_confirmed_pass_nothing(works, old, new, reason):
    plant(works, rules=WATER.replace(old, new))
    verdict, reasons = outcome(works)
    assert verdict == "undecided" and reason in reasons


def test_a_superseded_edition_fails_nothing_either(works):
    plant(works, rules=WATER.replace("2022", "2009"), shop=10)
    assert outcome(works)[0] == "undecided"


@pytest.mark.parametrize(("now", "verdict"), [("2026-01-31", "pass"), ("2026-02-01", "undecided")])
def test_an_edition_is_superseded_from_the_day_that_its_successor_is_in_force(works, now, verdict):
    rules = WATER.replace("gb24789", "gb17167").replace("2022", "2006")
    rules += 'rules.electricity.plant = { equipping = 100, accuracy = "2" }'
    plant(works, place("grid", "plant", medium="electricity"), rules=rules)
    assert outcome(works, now=now, standards=["gb17167"])[0] == verdict


def test_water_meters_alone_do_not_meet_the_energy_standard(works):
    plant(works, rules=WATER.replace("gb24789", "gb17167").replace("2022", "2025"))
    assert outcome(works, standards=["gb17167"]) == (
        "undecided",
        "the register has no plant-level intake of electricity",
    )


@pytest.mark.parametrize(("shop", "verdict"), [(95.01, "pass"), (95, "pass"), (94.99, "fail")])
def test_the_metered_share_is_held_to_its_edge(works, shop, verdict):
    plant(works, shop=shop)
    assert outcome(works)[0] == verdict


def test_a_share_whose_range_straddles_the_limit_is_undecided(works):
    plant(works)
    verdict, reasons = outcome(works, period="2025-03")
    assert verdict == "undecided" and "has no readings" in reasons


def test_an_intake_that_feeds_no_sub_unit_still_counts_as_use(works):
    works.configure(WATER, place("main", "plant"), place("well", "plant"), place("shop", "sub_unit", 'fed_by = "main"'))
    for name in ("main", "well", "shop"):
        works.record(name, [0, 100], step="1d")
    assert "share is 50 %" in outcome(works)[1]


@pytest.mark.parametrize(("bare", "verdict"), [(1, "pass"), (2, "fail")])
def test_the_equipping_rate_counts_places_without_a_meter(works, bare, verdict):
    plant(works, *(place(f"yard{index}", "sub_unit", meter=None) for index in range(bare)))
    assert outcome(works)[0] == verdict


@pytest.mark.parametrize(("load", "verdict"), [("0.99 m3/h", "pass"), ("1 m3/h", "fail"), ("1000 kg/h", "fail")])
def test_equipment_needs_a_meter_from_the_threshold_on(works, load, verdict):
    plant(works, place("washer", "equipment", 'fed_by = "shop"', f'load = "{load}"', meter=None))
    assert outcome(works)[0] == verdict


def test_a_place_added_later_does_not_change_earlier_periods(works):
    plant(works, place("well", "plant", "since = 2025-03-02", meter=None))
    assert (outcome(works)[0], outcome(works, period="2025-03-02")[0]) == ("pass", "fail")


@pytest.mark.parametrize(
    ("has", "needs", "verdict"),
    [("2.5", "2", "fail"), ("0.5", "0.5S", "fail"), ("0.5S", "0.5", "pass"), ("0.2", "0.5S", "pass")],
)
def test_a_meter_must_be_of_its_class_or_better(works, has, needs, verdict):
    rules = WATER.replace('share = 100, accuracy = "2"', f'share = 100, accuracy = "{needs}"')
    plant(works, rules=rules, main=GOOD.replace('"2"', f'"{has}"'))
    assert outcome(works)[0] == verdict


@pytest.mark.parametrize(
    ("dates", "verdict"),
    [
        ("2023-03-02", "pass"),
        ("2023-03-01", "fail"),
        ("[2023-03-01, 2025-03-01]", "pass"),
        ("[2023-03-01, 2025-03-02]", "fail"),
        ("2025-03-02", "undecided"),
        ("[]", "undecided"),
    ],
)
def test_calibrations_must_cover_the_period(works, dates, verdict):
    plant(works, main=GOOD.replace("2024-06-01", dates))
    assert outcome(works)[0] == verdict


def test_a_calibration_that_runs_out_later_in_a_running_year_is_not_overdue_yet(works):
    plant(works, main=GOOD.replace("2024-06-01", "2023-09-01"))
    assert outcome(works, period="2025", now="2025-03-02T08:00") == ("pass", "")


def test_a_main_meter_needs_a_spare_only_where_the_product_standard_asks(works):
    plant(works, main=GOOD.replace("in store", ""))
    assert outcome(works) == ("undecided", "main has no spare on record")
    assert outcome(works, spares=False)[0] == "pass"


def test_a_stack_monitor_must_be_in_the_register_and_in_calibration(works):
    stack = point("dust", "gauge", "mg/m3") + '[outlets.stack.pollutants]\nparticulates = { point = "dust" }'
    plant(works, stack)
    assert outcome(works) == ("undecided", "the register has no instrument for dust")
    plant(works, stack, f'[metering.monitors]\ncems = {{ points = "dust", {GOOD.replace("= 24", "= 3")} }}')
    assert outcome(works) == ("fail", "cems was overdue for calibration on 2025-03-01")


@pytest.mark.parametrize(("shop", "state"), [(89.9, "loss"), (90, "balanced"), (104, "balanced"), (104.1, "excess")])
def test_a_balance_allows_the_sites_loss_and_the_meters_error(works, shop, state):
    plant(works, shop=shop)
    assert report(works).balances[0].state == state


def test_sub_meters_that_read_more_than_their_main_prove_no_share(works):
    plant(works, shop=150)
    assert outcome(works)[0] == "undecided"


def test_intakes_are_balanced_together_and_an_outfall_is_left_out(works):
    plant(works, place("well", "plant"), place("outfall", "plant", "outgoing = true"))
    works.record("well", [0, 20], step="1d")
    [balance] = report(works).balances
    assert (balance.mains, balance.comparison.imbalance.value) == (("main", "well"), 20)


def test_a_silent_sub_meter_is_not_a_leak(works):
    plant(works, place("yard", "sub_unit"), shop=50)
    assert report(works).balances[0].state == "unknown"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (place("washer", "equipment"), "washer.fed_by: is missing"),
        (place("washer", "equipment", 'fed_by = "shpo"'), 'Did you mean "shop"'),
        (place("yard", "sub_unit", 'fed_by = "shop"'), "at a higher level"),
        (place("washer", "equipment", 'fed_by = "shop"', 'load = "900 t/a"'), "cannot be compared"),
        (place("yard", "sub_unit", meter='accuracy = "good"'), "not an accuracy class"),
        (place("yard", "sub_unit").replace('point = "yard"', 'point = "shop"'), "already the meter of shop"),
        (place("yard", "sub_unit").replace('"m3"', '"kWh"'), "other meters of water"),
        ('[metering.monitors.cems]\npoints = ["dust"]', 'no point "dust"'),
        ("[metering.standards.gb17176]\nedition = 2025", 'Did you mean "gb17167"'),
    ],
)
def test_a_faulty_register_is_refused_with_its_key(works, tables, message):
    with pytest.raises(InputError, match=message):
        plant(works, tables)


@pytest.mark.parametrize("language", ["en", "zh"])
def test_the_starter_adopts_nothing_even_when_uncommented(works, language):
    assert not works.configure(starter(language)).metering.standards
    site = works.configure(re.sub(r"(?m)^# ", "", starter(language, ["gb17167", "gb24789"])))
    assert site.metering.standards["gb17167"].rules["electricity"]["equipment"].equipping == 95
    assert {each.key.rpartition(".")[2] for each in warnings(site)} == {"confirmed_by", "edition"}
    assert {row.verdict for row in report(works).equipping} == {"undecided"}


def test_the_command_prints_tables_and_json(works):
    plant(works, shop=80)
    data = works.json("metering", "--period", "2025-03-01")
    assert (data["verdict"], data["balances"][0]["imbalance"]) == ("fail", {"value": 20, "low": 20, "high": 20})
    assert data["instruments"][0]["due"] == "2026-06-01"
    assert "计量率 80 %，要求 95 %" in works.run("metering", "--period", "2025-03-01", "--language", "zh").stdout
    assert works.json("metering", "--period", "2024")["balances"][0]["imbalance"]["value"] is None
