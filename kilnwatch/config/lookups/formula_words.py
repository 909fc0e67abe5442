"""Formulas as a person reads them, with names in place of the site file's and the pack's ids."""

import re
from collections import Counter
from collections.abc import Mapping

from kilnwatch.config.site import Site
from kilnwatch.model.quantities import printed_unit
from kilnwatch.model.text import Language, Text

_ID = r"[^\W\d]\w*"
_PART = re.compile(
    rf"\bduring\s*\(\s*(?P<point>{_ID})\s*,\s*(?P<state>{_ID})\s*\)|\[(?P<unit>[^\]]*)\]|\d[\d_.]*(?:[eE][-+]?\d+)?"
    rf"|(?P<call>{_ID})(?=\s*\()|(?P<name>{_ID})|(?P<sign>[-*])"
)
_CALLS = {"glass_mass": Text("glass mass", "玻璃质量"), "glass_area": Text("glass area", "玻璃面积")}
_SIGNS = {"*": "×", "-": "−"}


def formula_words(formula: str, names: Mapping[str, Text]) -> Text:
    """An id stays where it has no name, or where its name would not tell it from another."""
    uses = Counter(names.values())

    def named(key: str) -> Text:
        name = names.get(key)
        return name if name and uses[name] == 1 else Text.same(key)

    def words(part: re.Match[str]) -> Text:
        if part["point"]:
            state = named(part["state"])
            return named(part["point"]) + Text(f" (during {state.en})", f"（{state.zh}期间）")
        if part["unit"]:
            return Text.same(" ") + printed_unit(part["unit"])
        if part["name"]:
            return named(part["name"])
        return _CALLS.get(part[0]) or Text.same(_SIGNS.get(part[0], part[0]))

    def say(language: Language) -> str:
        return _PART.sub(lambda part: words(part).say(language), formula)

    return Text(say("en"), say("zh"))


def over_points(site: Site, formula: str) -> Text:
    return formula_words(formula, {key: Text.same(point.name) for key, point in site.points.items()})
