"""A Low-E line with round figures. Its 2025 can pass, and its 2024 uses too much water."""

from importlib.resources import files

from kilnwatch.model.readings import Quality, Reading
from kilnwatch.model.time import DAY, HOUR
from kilnwatch.records.evidence import Attachment, Filing, attest_constant, file_document
from kilnwatch.reports.issuing.issue import issue
from tests.support.workspace import point

NOW = "2026-02-01T09:00"
METER = 'accuracy = "0.5", calibrated = 2023-12-01, valid_months = 48, spare = "in store"'
LEDGERS = {
    "output": ("t", 15_000),
    "good": ("t", 4_400),
    "pull": ("t", 5_000),
    "tin_in": ("kg", 900),
    "tin_back": ("kg", 315),
}
APPLICANT = """
[applicant]
credit_code = "91000000000000000K"
address = { en = "1 Example Road", zh = "示例路 1 号" }
contact = { en = "Energy office", zh = "能源管理科" }
phone = "000-00000000"
[documents]
author = { en = "Energy officer", zh = "能源管理员" }
reviewer = { en = "Chief engineer", zh = "总工程师" }
"""
PRODUCT = """
[outlets.coating]
name = "镀膜排气筒"
[outlets.coating.pollutants]
particulates = { point = "dust", lab = "dust_lab", limit = 30 }
tin = { lab = "tin_lab" }
fluoride = { lab = "fluoride_lab" }

[products.low_e]
standard = "cbmf-153-2021/online-low-e"
outlets = ["coating"]
parameters = { melt_capacity = 600, fuel_factor = 1.08 }
[products.low_e.inputs]
water_intake = "water - dormitory"
glass_output = "output"
wastewater_reused = "reused"
coated_good = "good"
coated_pull = "pull"
organotin_input = "tin_in"
organotin_recovered = "tin_back"
furnace_fuel = "gas"
other_energy = "power"
emissivity = "emissivity"
"""


def _register():
    lines = ['[metering]\ncomplete_by = "energy officer"']
    lines.append(f'monitors.dust = {{ points = ["dust"], {METER} }}')
    for name, medium in (("water", "water"), ("gas", "gas"), ("power", "electricity")):
        lines.append(
            f'places.{name} = {{ medium = "{medium}", level = "plant", meter = {{ point = "{name}", {METER} }} }}'
        )
    energy = ("electricity", "gas", "water")
    for standard, edition, media in (
        ("gb17167", 2025, energy),
        ("gb24789", 2022, ["water"]),
        ("gbt24851", 2024, energy),
    ):
        lines.append(f'[metering.standards.{standard}]\nedition = {edition}\nconfirmed_by = "energy officer"')
        lines += [f'rules.{each}.plant = {{ equipping = 100, share = 100, accuracy = "2" }}' for each in media]
    return "\n".join(lines)


TABLES = [
    *(point(name, "counter", "m3") for name in ("water", "dormitory", "reused")),
    point("gas", "counter", "m3", "standard_coal = 1.2", 'name = "天然气总表"'),
    point("power", "counter", "kWh", 'carrier = "electricity"'),
    *(point(name, "amount", unit, 'every = "1mo"') for name, (unit, _) in LEDGERS.items()),
    point("dust", "gauge", "mg/m3", 'every = "1h"'),
    *(point(name, "result", "mg/m3") for name in ("dust_lab", "tin_lab", "fluoride_lab")),
    point("emissivity", "result", "1"),
    PRODUCT,
    _register(),
]


def own_pack():
    """The Low-E pack's text, under the id "own"."""
    text = (files("kilnwatch.config") / "standards" / "cbmf-153-2021.toml").read_text(encoding="utf-8")
    return text.replace('"cbmf-153-2021"', '"own"')


def configure(works, *more, change=("", ""), language="en", applicant=APPLICANT):
    tables = [each.replace(*change) for each in (*TABLES, applicant, *more)]
    return works.configure(*tables, identity=f'language = "{language}"')


def fill(works, without=()):
    """Dials are read at each month's start, and the stack is monitored through two days of March 2025."""
    months = [works.period(f"{year}-{month}") for year in (2024, 2025) for month in range(1, 13)]
    batch = [
        Reading(name, each.start, value, span=each.length) for name, (_, value) in LEDGERS.items() for each in months
    ]
    uses = {
        "water": (37_000, 25_000),
        "dormitory": (1_000, 1_000),
        "reused": (700, 800),
        "gas": (2.7e6, 2.6e6),
        "power": (2e6, 2e6),
    }
    for name, (before, now) in uses.items():
        for index, time in enumerate([*(each.start for each in months), months[-1].end]):
            batch.append(Reading(name, time, 5_000 + before * min(index, 12) + now * max(index - 12, 0)))
    for name, values in {
        "dust_lab": (7, 5, 5.5),
        "tin_lab": (2, 1.5, 1.25),
        "fluoride_lab": (3, 2, 2.5),
        "emissivity": (0.14, 0.12, 0.13),
    }.items():
        batch += [Reading(name, months[month].start + 9 * DAY, v) for month, v in zip((5, 14, 20), values, strict=True)]
    batch += [Reading("dust", months[14].start + hour * HOUR, 4 + hour % 3, Quality.OK, HOUR) for hour in range(48)]
    works.add(each for each in batch if (each.point, works.site.calendar.show(each.time)[:7]) not in without)


def filing(works, title, **more):
    return Filing(
        "Energy officer",
        works.at(NOW),
        issuer="Test body",
        title=title,
        file=Attachment(f"{title}.pdf", title.encode()),
        **more,
    )


def file_everything(works):
    standard = works.site.standard("low_e")
    for kind in dict.fromkeys(each.kind for each in standard.subjects.values()):
        subjects = [name for name, each in standard.subjects.items() if each.kind is kind]
        file_document(
            works.store, ["low_e"], subjects, works.period("2023-01-01..2027-01-01"), filing(works, kind.value)
        )
    dry = filing(works, "no outfall")
    attest_constant(works.store, "low_e", "wastewater_discharged", 0, None, works.period("2024-01-01..2026-01-01"), dry)


def passing(works, *more, **options):
    configure(works, *more, **options)
    fill(works)
    file_everything(works)
    return works


def declare(works, period="2025", product="low_e", now=NOW, **options):
    options.setdefault("out", works.folder / "out")
    return issue(works.store, product, works.period(period), works.at(now), who="Energy officer", **options)
