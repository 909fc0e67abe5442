"""The points that a product reads, its limits at the outlets, and what its report lacks."""

from kilnwatch.config.sections.documents import IN_THE_INVENTORY, ProductDetails
from kilnwatch.config.site import Site
from kilnwatch.config.standards.pollutants import usual_id
from kilnwatch.model.text import Text
from kilnwatch.model.time import ALL_TIME


def points_used(site: Site, product_id: str) -> list[str]:
    """Every point that the product's indicators and its requirements on emissions read, at any date."""
    texts = [text for binding in site.product(product_id).inputs.values() for text in binding.values]
    found = site.points_in(*texts)
    found += [point for outlet in site.outlets_judged(product_id) for point in site.outlets[outlet].points]
    return list(dict.fromkeys(found))


def emission_limits(site: Site, outlet: str, pollutant: str) -> dict[str, float]:
    """Each product's limit, in mg/m³, on a pollutant's hourly means and laboratory results at an outlet."""
    limits: dict[str, float] = {}
    for name, product in site.products.items():
        for indicator in site.standard(name).indicators.values() if outlet in product.outlets else ():
            if indicator.pollutant and usual_id(indicator.pollutant) == usual_id(pollutant):
                limit = site.terms(name, ALL_TIME).limits(indicator).strictest
                if limit and limit.at_most is not None:
                    limits[name] = min(limit.at_most, limits.get(name, limit.at_most))
    return limits


def missing_attachments(site: Site, product: str) -> list[Text]:
    """What the standard asks a life-cycle report to have attached, and only the plant can supply."""
    listed = site.documents.products.get(product, ProductDetails()).attachments
    given = {*IN_THE_INVENTORY, *(each.kind for each in listed if (site.folder / each.file).is_file())}
    return [name for kind, name in site.standard(product).pack.life_cycle.attachments.items() if kind not in given]
