import pytest

from kilnwatch.model.readings import Kind
from kilnwatch.simulators.models.history import past
from kilnwatch.simulators.models.plant import ModelPlant
from tests.support.workspace import point


def year(works, name):
    return past(ModelPlant(works.site), name, works.period("2025")).value


@pytest.mark.parametrize("kind", list(Kind))
@pytest.mark.parametrize("unit", ["m3", "万kWh", "t", "mg/m3", "%", "1", "°C", "kW", "Bq/kg"])
def test_every_kind_and_unit_gets_positive_values(works, kind, unit):
    works.configure(point("thing", kind, unit))
    assert year(works, "thing").min() > 0


def test_a_dial_stays_within_what_can_physically_flow(works):
    works.configure(point("water", "counter", "m3", "max_per_hour = 2"))
    assert 0 < ModelPlant(works.site).true_total("water", works.period("2025-03-01")) < 48 / 1.5


@pytest.mark.parametrize(("unit", "limit"), [("mg/m3", 100), ("ppm", 35), ("ug/m3", 100_000)])
def test_a_pollutant_stays_under_its_limit_in_its_own_unit(works, unit, limit):
    works.configure(point("so2", "gauge", unit), '[outlets.stack.pollutants]\nso2 = { point = "so2", limit = 100 }')
    assert limit / 10 < year(works, "so2").min() < year(works, "so2").max() < limit / 2


def test_what_an_input_subtracts_is_small(works):
    product = (
        '[products.glass]\nstandard = "cbmf-153-2021/online-low-e"\ninputs.water_intake = "city - (flats + shops)"'
    )
    works.configure(*(point(name, "counter", "m3") for name in ("city", "flats", "shops")), product)
    city, flats, shops = (ModelPlant(works.site).true_total(name, works.period("2025")) for name in works.site.points)
    assert city > 2 * (flats + shops)


def test_sub_meters_nearly_add_up_to_their_main(works):
    meters = {"main": ("plant", "m3"), "shop": ("sub_unit", "t"), "yard": ("sub_unit", "L")}
    works.configure(
        *(point(name, "counter", unit) for name, (_, unit) in meters.items()),
        *(
            f'[metering.places.{name}]\nmedium = "water"\nlevel = "{level}"\nmeter.point = "{name}"'
            for name, (level, _) in meters.items()
        ),
    )
    main, shop, yard = (ModelPlant(works.site).true_total(name, works.period("2025")) for name in meters)
    assert 0.97 < (shop + yard / 1000) / main < 1
