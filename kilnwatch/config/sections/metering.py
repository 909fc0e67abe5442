"""The metering register: what must be metered, the instruments that do it, and the figures they are held to."""

from datetime import date
from typing import Annotated

from pydantic import Field

from kilnwatch.config.fields import Id, OneOrMore, Section
from kilnwatch.config.standards.metering.rules import Accuracy, Level, Medium, Percent, Rules, Size, StandardId

Day = Annotated[date, Field(ge=date(1970, 1, 2), le=date(2150, 1, 1))]


class Instrument(Section):
    serial: str = ""
    """Its model and serial number, for the register."""
    accuracy: Accuracy | None = None
    """Its accuracy class, such as "2.0" or "0.5S"; for a stack monitor, its error in %."""
    calibrated: Annotated[tuple[Day, ...], OneOrMore] = ()
    """The date of each calibration or verification. Keep the old ones: earlier years are judged by them."""
    valid_months: int | None = Field(None, ge=1, le=240)
    """How long a calibration is valid, as its certificate says."""
    spare: str = ""
    """The spare that is held for it."""


class Meter(Instrument):
    point: str | None = None
    """The point that holds its readings. Without one it counts as fitted, but adds to no share or balance."""


class Monitor(Instrument):
    name: str = ""
    """The name on screens and in reports."""
    points: Annotated[tuple[str, ...], OneOrMore, Field(min_length=1)]
    """The gauges that it measures."""
    since: Day | None = None
    """The day it came into service. Earlier time is judged without it."""


class Place(Section):
    medium: Medium
    """What flows here."""
    level: Level
    """Whether it is the plant's boundary, a sub-unit such as a workshop, or one piece of equipment."""
    name: str = ""
    """The name on screens and in reports."""
    meter: Meter | None = None
    """Its meter. Leave it out where none is fitted."""
    load: Size | None = None
    """Its rating or yearly use, such as "120 kW". Under a standard's `threshold` it needs no meter."""
    fed_by: Annotated[tuple[str, ...], OneOrMore] = ()
    """The places that supply it. A sub-unit that names none is fed by all of the plant's intakes."""
    outgoing: bool = False
    """At plant level: it leaves the plant, as waste water does, and so supplies nothing."""
    needs_accuracy: Accuracy | None = None
    """A stricter class than its level's, where the standard sets one by size."""
    since: Day | None = None
    """The day it came into service. Earlier time is judged without it."""

    @property
    def point(self) -> str | None:
        return self.meter.point if self.meter else None


class Adopted(Section):
    edition: int = Field(ge=1980, le=2150)
    """The year of the edition that the figures were read in."""
    confirmed_by: str = ""
    """Who checked the figures against that edition. Until someone has, they decide nothing."""
    rules: Rules = {}
    """The standard's figures, by medium and level."""


class Metering(Section):
    complete_by: str = ""
    """Who states that `places` lists everything that must be metered, with a meter or without."""
    standards: dict[StandardId, Adopted] = {}
    """The metering standards, each with the edition and the figures that the site has confirmed."""
    places: dict[Id, Place] = {}
    """Everything that must be metered."""
    monitors: dict[Id, Monitor] = {}
    """The stack monitors."""
    max_imbalance: dict[Medium, Percent] = {}
    """By medium, the % of a main meter's total that its sub-meters may leave unexplained."""

    def feeders(self, name: str) -> tuple[str, ...]:
        place = self.places[name]
        if place.fed_by or place.level != "sub_unit":
            return place.fed_by
        intakes = ((name, each) for name, each in self.places.items() if each.level == "plant" and not each.outgoing)
        return tuple(name for name, each in intakes if each.medium == place.medium)
