"""The plant file: how much flows at each point of a simulated plant, and at what level."""

from collections.abc import Iterator
from datetime import date
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from pydantic import Field

from kilnwatch.config.fields import (
    POINT,
    Duration,
    Finding,
    Id,
    Interval,
    NotNegative,
    Number,
    Positive,
    Section,
    Setting,
    unknown,
)
from kilnwatch.config.site import Site
from kilnwatch.config.toml import read_toml, refusal, validate
from kilnwatch.model.readings import Kind
from kilnwatch.model.text import Text, suggest

PLANT_FILE = "plant.toml"


class Campaign(Section):
    every: Duration
    """From the start of one campaign to the start of the next."""
    lasts: Duration
    """How long each one runs."""
    starts: date = date(2020, 1, 1)
    """The first day of any one of them."""


class Behaviour(Section):
    per_day: Setting[NotNegative] | None = None
    """For a counter or an amount: its mean use in a day of running, in the point's unit."""
    of: dict[str, Positive] = {}
    """For a counter or an amount: multiples of other points' use, added to `per_day`."""
    level: Setting[Number] | None = None
    """For a gauge or a result: its mean."""
    swing: Number = Field(0.05, ge=0, lt=1)
    """The most that it strays from its mean, as a share of the mean."""
    during: str | None = None
    """The campaign outside which it stands still, or is stopped."""
    sampled: Interval | None = None
    """For a result: how often a sample is taken, if not every quarter."""
    below_detection: bool = False
    """For a result: nothing is found, and `level` is the detection limit."""
    decimals: int = Field(3, ge=0, le=9)
    """The decimal places that its instrument shows."""


class Description(Section):
    seed: int = 0
    """Another seed gives other variations about the same means."""
    campaigns: dict[Id, Campaign] = {}
    """Work that starts and stops in a fixed cycle."""
    points: dict[str, Behaviour] = {}
    """Points of the site file. Those left out get a plausible value from their unit and settings."""


def load_description(path: Path, site: Site) -> Description:
    description = validate(Description, read_toml(path), path)
    if findings := list(_errors(description, site)):
        raise refusal(path, findings)
    return description


def flows(site: Site, point: str) -> bool:
    return site.points[point].kind in (Kind.COUNTER, Kind.AMOUNT)


def _errors(description: Description, site: Site) -> Iterator[Finding]:
    for name, campaign in description.campaigns.items():
        if campaign.lasts > campaign.every:
            yield Finding(f"campaigns.{name}.lasts", Text("cannot be longer than every.", "不得长于 every。"))
    for name, behaviour in description.points.items():
        key = f"points.{name}"
        if absent := [each for each in (name, *behaviour.of) if each not in site.points]:
            yield from (Finding(key, unknown(POINT, each, site.points)) for each in absent)
            continue
        has_flow, has_level = bool(behaviour.per_day or behaviour.of), bool(behaviour.level)
        if flows(site, name) and (has_level or not has_flow):
            yield Finding(key, Text("takes per_day or of, and no level.", "须给出 per_day 或 of，不能用 level。"))
        if not flows(site, name) and (has_flow or not has_level):
            yield Finding(key, Text("takes level, and no per_day or of.", "须给出 level，不能用 per_day 或 of。"))
        if not all(flows(site, each) for each in behaviour.of):
            yield Finding(f"{key}.of", Text("may name only counters and amounts.", "只能引用累计表和区间量。"))
        if behaviour.during is not None and behaviour.during not in description.campaigns:
            text = Text(f'There is no campaign "{behaviour.during}".', f'没有生产周期 "{behaviour.during}"。')
            yield Finding(f"{key}.during", text + suggest(behaviour.during, description.campaigns))
    try:
        TopologicalSorter({name: each.of for name, each in description.points.items()}).prepare()
    except CycleError as error:
        ring = " → ".join(error.args[1])
        yield Finding(f"points.{error.args[1][0]}.of", Text(f"goes in a circle: {ring}.", f"循环引用：{ring}。"))
