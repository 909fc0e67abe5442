"""The names of points and stacks. What has left the site file goes by its id."""

from kilnwatch.config.site import Site
from kilnwatch.config.standards.pollutants import pollutant_name
from kilnwatch.model.text import Text, join


def point_name(site: Site, point: str) -> Text:
    return Text.same((site.points[point].name if point in site.points else "") or point)


def stack_name(site: Site, outlet: str, pollutant: str | None) -> Text:
    name = Text.same((site.outlets[outlet].name if outlet in site.outlets else "") or outlet)
    return join([name, pollutant_name(pollutant or "")], Text(", ", " "))
