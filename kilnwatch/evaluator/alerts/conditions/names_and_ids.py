"""What an alert is about: the names in its title, and the ids by which it can be silenced."""

from collections.abc import Iterable

from kilnwatch.config.site import Site
from kilnwatch.config.standards.pollutants import pollutant_name
from kilnwatch.model.text import Text


def named(key: str, name: str) -> Text:
    """A thing's name, always with its id."""
    return Text(f"{name} ({key})", f"{name}（{key}）") if name and name != key else Text.same(key)


def point_with_id(site: Site, point: str) -> Text:
    return named(point, site.points[point].name)


def stack_name(site: Site, outlet: str, pollutant: str) -> Text:
    return named(outlet, site.outlets[outlet].name) + Text(", ", " ") + Text(pollutant, pollutant_name(pollutant).zh)


def point_and_device(site: Site, points: Iterable[str]) -> tuple[str, ...]:
    """The ids by which a silence may name an alert on these points."""
    return tuple(dict.fromkeys(each for point in points for each in (point, site.points[point].device) if each))
