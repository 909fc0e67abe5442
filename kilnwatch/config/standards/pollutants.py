"""The pollutants that the standards limit: their ids, names and molar masses."""

from kilnwatch.model.text import Text

CONCENTRATION = "mg/m3"
_NAMES = {
    "particulates": Text("particulates", "颗粒物"),
    "so2": Text("SO₂", "二氧化硫"),
    "nox": Text("NOx", "氮氧化物"),
    "hcl": Text("HCl", "氯化氢"),
    "nh3": Text("NH₃", "氨"),
    "fluoride": Text("fluoride", "氟化物"),
    "tin": Text("tin", "锡及其化合物"),
}
# True synonyms only: PM10 or HF is a part of what a limit covers, and must not pass for the whole.
_SYNONYMS = {
    "particulates": ("particulate", "particulate_matter", "pm", "tsp", "dust", "烟尘", "粉尘"),
    "fluoride": ("fluorides", "total_fluoride"),
    "tin": ("sn", "tin_compounds", "锡"),
}
_USUAL_IDS = {other: name for name, words in _NAMES.items() for other in (words.zh, *_SYNONYMS.get(name, ()))}
# g/mol; NOx is reported as NO₂.
MOLAR_MASSES = {"so2": 64.06, "nox": 46.01, "hcl": 36.46, "nh3": 17.03}


def pollutant_name(pollutant: str) -> Text:
    return _NAMES.get(pollutant.lower(), Text.same(pollutant))


def usual_id(pollutant: str) -> str:
    """The id by which a standard's limit finds a pollutant, whatever an outlet calls it."""
    name = pollutant.lower().replace("-", "_")
    return _USUAL_IDS.get(name, name)
