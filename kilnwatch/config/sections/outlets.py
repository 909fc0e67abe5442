"""Outlets: the stacks, what is measured in them and the permit's limits."""

from typing import Literal

from pydantic import Field

from kilnwatch.config.fields import Id, NotNegative, Number, Positive, Section, Setting

Basis = Literal["dry", "wet"]
State = Literal["standard", "actual"]


class Pollutant(Section):
    point: str | None = None
    """The gauge that monitors it online."""
    lab: str | None = None
    """The point that holds its laboratory results, as the report states them."""
    limit: Setting[NotNegative] | None = None
    """The permit's limit on an hour's mean, in mg/m³."""
    yearly_cap: Setting[Positive] | None = None
    """The permit's cap on a calendar year's mass, in tonnes."""
    basis: Basis = "dry"
    """Whether the monitor measures in dry or in wet gas."""
    state: State = "standard"
    """Whether the monitor reports at the standard state, or at the stack's own temperature and pressure."""
    corrected: bool = False
    """The point's values are already at reference oxygen, so they are not corrected again."""
    molar_mass: Positive | None = None
    """In g/mol, for a point in ppm. Built in for so2, nox, hcl and nh3."""


class Outlet(Section):
    name: str = ""
    """The name on screens and in reports."""
    pollutants: dict[Id, Pollutant] = {}
    """What is measured here. The product standards use the ids particulates (or dust), fluoride and tin."""
    oxygen: str | None = None
    """The gauge of oxygen, in %."""
    reference_oxygen: Setting[NotNegative] | None = None
    """The oxygen content, in %, that the permit asks concentrations to be corrected to."""
    oxygen_basis: Basis = "dry"
    """Whether the oxygen probe measures in dry or in wet gas."""
    flow: str | None = None
    """The gauge of gas flow, for emitted mass."""
    flow_basis: Basis = "dry"
    """Whether `flow` is of dry or of wet gas."""
    flow_state: State = "standard"
    """Whether `flow` is at the standard state or the stack's own."""
    velocity: str | None = None
    """The gauge of mean gas velocity, in place of `flow`. It needs area, moisture, temperature and pressure."""
    area: Positive | None = None
    """The stack's cross-section at the monitor, in m²."""
    moisture: str | None = None
    """The gauge of water vapour, in % by volume."""
    temperature: str | None = None
    """The gauge of gas temperature, in °C or K."""
    pressure: str | None = None
    """The gauge of gas pressure. It is absolute, unless `atmosphere` is given."""
    atmosphere: Positive | None = None
    """The site's air pressure in Pa, where `pressure` is the static pressure relative to it."""
    running: str | None = None
    """A gauge that is 1 while the source runs and 0 while it is stopped, for monitors that do not flag it."""
    min_capture_rate: Number = Field(0.75, gt=0, le=1)
    """The capture rate that each quarter needs before online data can pass. The usual figure, unconfirmed."""

    @property
    def gauges(self) -> list[str]:
        """Every point that the judging of its hours reads."""
        named = [getattr(self, key) for key in GAUGE_UNITS] + [each.point for each in self.pollutants.values()]
        return list(dict.fromkeys(name for name in named if name))

    @property
    def points(self) -> list[str]:
        return [*self.gauges, *(each.lab for each in self.pollutants.values() if each.lab)]


GAUGE_UNITS = {
    "oxygen": ("%",),
    "flow": ("m3/h",),
    "velocity": ("m/s",),
    "moisture": ("%",),
    "temperature": ("°C", "K"),
    "pressure": ("Pa",),
    "running": ("1",),
}
