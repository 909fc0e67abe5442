"""Background datasets, and the few factors that come with Kilnwatch. Each of those was seen second-hand."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from kilnwatch.model.sources import Status
from kilnwatch.model.text import NOTHING, Text

FOOTPRINT = "co2e"  # greenhouse gases that the source has already added up
ILLUSTRATIVE = Text("illustrative", "示例数据")


class Quantity(NamedTuple):
    value: float
    unit: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Dataset:
    """What one `per` of a material, a fuel or a service takes from the environment and releases to it."""

    id: str
    name: Text
    per: str
    source: Text
    year: int | None
    region: Text
    technology: Text
    obtained: Text = NOTHING
    status: Status = Status.SITE
    illustrative: bool = False
    amounts: Mapping[str, Quantity]  # a substance that is not here is unknown, not zero

    @property
    def standing(self) -> Text:
        return ILLUSTRATIVE if self.illustrative else self.status.label


@dataclass(frozen=True, slots=True)
class Co2Factor:
    value: float  # kg of CO₂
    per: str
    source: Text
    status: Status


_CHINA = Text("China", "中国")


def _shipped(
    key: str, name: Text, per: str, source: Text, year: int | None, technology: Text, substance: str, kg: float
) -> Dataset:
    return Dataset(
        id=key,
        name=name,
        per=per,
        source=source,
        year=year,
        region=_CHINA,
        technology=technology,
        obtained=Text("comes with Kilnwatch", "Kilnwatch 内置"),
        status=Status.SECOND_HAND,
        amounts={substance: Quantity(kg, "kg")},
    )


def _grid(key: str, name: Text, year: int, substance: str, kg: float) -> Dataset:
    ministry = Text("Ministry of Ecology and Environment", "生态环境部")
    mix = Text("national average", "全国平均")
    return _shipped(
        f"{key}_{year}", name + Text(f", {year}", f"（{year} 年）"), "kWh", ministry, year, mix, substance, kg
    )


def _haulage(key: str, name: Text, kg: float) -> Dataset:
    return _shipped(key, name, "t*km", Text.same("GB/T 51366"), None, name, FOOTPRINT, kg)


_GRID_FOOTPRINT = Text("Grid electricity, carbon footprint", "电力碳足迹因子")
_GRID_CO2 = Text("Grid electricity, CO₂ at the power station", "电力二氧化碳排放因子")

DATASETS = {
    each.id: each
    for each in (
        _grid("grid_footprint", _GRID_FOOTPRINT, 2023, FOOTPRINT, 0.6205),
        _grid("grid_footprint", _GRID_FOOTPRINT, 2024, FOOTPRINT, 0.5777),
        _grid("grid_co2", _GRID_CO2, 2022, "co2", 0.5366),
        _grid("grid_co2", _GRID_CO2, 2023, "co2", 0.5306),
        _haulage("truck_18t", Text("18 t diesel truck", "柴油货车（18 t）"), 0.129),
        _haulage("truck_30t", Text("30 t diesel truck", "柴油货车（30 t）"), 0.078),
        _haulage("truck_46t", Text("46 t diesel truck", "柴油货车（46 t）"), 0.057),
        _haulage("rail", Text("Rail", "铁路运输"), 0.010),
        _haulage("bulk_ship", Text("Bulk ship", "干散货船"), 0.015),
    )
}

_BUILT_IN = Text("Kilnwatch's built-in factor", "Kilnwatch 内置因子")

CO2_FACTORS = {
    name: Co2Factor(kg, per, _BUILT_IN, Status.SECOND_HAND)
    for name, kg, per in (
        ("natural_gas", 2.165, "m3"),
        ("diesel", 3.096, "kg"),
        ("fuel_oil", 3.17, "kg"),
        ("calcite", 0.43971, "kg"),
        ("dolomite", 0.47732, "kg"),
        ("soda_ash", 0.41492, "kg"),
    )
}
