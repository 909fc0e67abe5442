"""The points and outlets behind a life-cycle section, and what its flows take from them."""

from kilnwatch.config.sections.life_cycle import Flow, Study, flow_points
from kilnwatch.config.site import Site
from kilnwatch.model.text import Text


def flow_unit(site: Site, flow: Flow) -> str:
    return flow.unit or next((site.points[each].quantity_unit for each in flow_points(flow)), "kg")


def flow_name(site: Site, name: str, flow: Flow) -> Text:
    points = flow_points(flow)
    return flow.name or Text.same((site.points[points[0]].name if len(points) == 1 else "") or name)


def outlets_counted(site: Site, study: Study) -> list[str]:
    return [name for name in site.outlets if name not in study.other_outlets]


def metered_points(site: Site, study: Study) -> list[str]:
    """The points of its outputs and flows."""
    texts = [text for each in (study, *study.co_products.values()) for text in each.output.values]
    texts += [text for flow in study.flows.values() for text in flow.formulas]
    return site.points_in(*texts)


def life_cycle_points(site: Site, product: str) -> set[str]:
    """Every point that the product's life-cycle assessment reads, if it has one."""
    study = site.life_cycle.get(product)
    if study is None:
        return set()
    stacks = (point for outlet in outlets_counted(site, study) for point in site.outlets[outlet].points)
    return {*metered_points(site, study), *stacks}
