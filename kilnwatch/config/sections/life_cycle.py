"""A product's life-cycle model: what goes in and out, and where its background data come from."""

from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from kilnwatch.config.fields import Id, NotNegative, OneOrMore, Positive, Section, Setting, UnitName, Words
from kilnwatch.config.standards.life_cycle_factors import CO2_FACTORS, Co2Factor
from kilnwatch.config.standards.packs import LifeCycleRules, Stage
from kilnwatch.model import formula, units
from kilnwatch.model.errors import InputError
from kilnwatch.model.sources import Status
from kilnwatch.model.text import NOTHING, Text, suggest

FlowKind = Literal["raw_material", "auxiliary", "recycled", "energy", "water", "emission", "waste", "delivery"]
Rule = Literal["mass", "area_plies", "value"]
Medium = Literal["air", "water", "soil"]

MATERIALS: tuple[FlowKind, ...] = ("raw_material", "auxiliary", "recycled")
AFTER_THE_GATE: tuple[Stage, ...] = ("use", "end_of_life")
RULE_KEYS: dict[Rule, str] = {"mass": "unit_mass", "area_plies": "plies", "value": "price"}
WATER_DENSITY = 1000.0
_STAGES: dict[FlowKind, Stage] = {
    "raw_material": "raw_materials",
    "auxiliary": "auxiliary_materials",
    "recycled": "recycled_materials",
    "energy": "energy",
    "delivery": "transport",
}


def _said(words: Text) -> Text:
    if not (words.en.strip() and words.zh.strip()):
        raise InputError("must not be blank.", "不能为空。")
    return words


def _built_in_co2(name: str) -> str:
    if name != "none" and name not in CO2_FACTORS:
        hint = suggest(name, [*CO2_FACTORS, "none"])
        raise InputError(f'There is no built-in CO₂ factor "{name}".', f'没有内置的二氧化碳因子 "{name}"。', hint)
    return name


Said = Annotated[Words, AfterValidator(_said)]
Share = Annotated[NotNegative, Field(le=1)]
Ids = Annotated[tuple[Id, ...], OneOrMore]


class Leg(Section):
    by: Ids = Field(min_length=1)
    """The dataset of the vehicle, for one t·km. In a list, later ones fill the blanks of earlier ones."""
    km: Positive
    """The distance."""
    share: Share = 1
    """The part of the flow, 0 to 1, that travels this leg."""
    proxy: Said = NOTHING
    """Why a dataset for another vehicle may stand in."""


class OwnCo2(Section):
    value: Positive
    """kg of CO₂ for one `per`."""
    per: UnitName
    """The unit of the fuel or the carbonate."""
    source: Said
    """Where the figure comes from."""


class Omission(Section):
    reason: Said
    """Why the flow may be left out, and what the estimate rests on."""
    impact: Share | None = None
    """The site's estimate of its largest share, 0 to 1, of any impact. Not needed if it has an amount and a dataset."""


class Flow(Section):
    kind: FlowKind
    """What it is. `delivery` is the product itself, on its way to the customer."""
    name: Words = NOTHING
    """The name in reports. By default, that of its point."""
    amount: Setting[str] | None = None
    """A formula over points. It may be dated."""
    per_unit: NotNegative | None = None
    """In place of `amount`: an estimate for one functional unit, in `unit`. It needs a `source`."""
    unit: UnitName | None = None
    """By default, that of the formula's first point."""
    source: Said = NOTHING
    """Where the figure comes from."""
    shared: bool = True
    """Whether `amount` covers the co-products too, and so is allocated."""
    stage: Literal["use", "end_of_life"] | None = None
    """For a flow after the factory gate. Any other flow's stage follows from its kind."""
    dataset: Ids = ()
    """The background dataset of its supply or treatment. In a list, later ones fill the blanks of earlier ones."""
    proxy: Said = NOTHING
    """Why a dataset for something else may stand in."""
    substance: Id | None = None
    """What an emission is, or what the plant itself takes from the ground: an id of the pack's, such as so2 or clay."""
    to: Medium = "air"
    """Where an emission goes."""
    outlet: str | None = None
    """For an emission: the outlet whose own figure for the substance it replaces."""
    co2: Annotated[str, AfterValidator(_built_in_co2)] | None = None
    """The CO₂ that it gives off: natural_gas, diesel, fuel_oil, calcite, dolomite, soda_ash or none."""
    co2_factor: OwnCo2 | None = None
    """In place of `co2`: the site's own factor."""
    purity: Annotated[Positive, Field(le=1)] = 1
    """The part of it, 0 to 1, that gives off CO₂."""
    density: Positive | None = None
    """In kg/m³, where a volume meets a dataset, a factor or a haul that is by mass, or the other way round."""
    origin: Words = NOTHING
    """Where it is made or mined."""
    transport: Annotated[tuple[Leg, ...], OneOrMore] = ()
    """The legs of its journey."""
    no_transport: Said = NOTHING
    """Why it has none: it is made on site, say, or its dataset includes delivery."""
    toxic: bool = False
    """It is toxic or hazardous, so it can never be cut off."""
    cut_off: Omission | None = None
    """Leaves it out, if the standard's rules allow."""

    @property
    def formulas(self) -> list[str]:
        return self.amount.values if self.amount else []

    @property
    def releases(self) -> Co2Factor | None:
        own = self.co2_factor
        return Co2Factor(own.value, own.per, own.source, Status.SITE) if own else CO2_FACTORS.get(self.co2 or "")

    @property
    def kg_per_m3(self) -> float | None:
        return self.density or (WATER_DENSITY if self.kind == "water" else None)

    def stage_in(self, rules: LifeCycleRules) -> Stage:
        """A standard with no stage for auxiliary or recycled materials counts them as raw materials."""
        stage = self.stage or _STAGES.get(self.kind, "production")
        return "raw_materials" if self.kind in MATERIALS and not self.stage and stage not in rules.stages else stage


class Output(Section):
    output: Setting[str]
    """A formula over points that gives how much was made, in a unit like the functional unit. It may be dated."""
    unit_mass: Positive | None = None
    """The kg in one functional unit, where that is an area or a volume."""
    plies: int | None = Field(None, gt=0)
    """Its plies of glass, for allocation by area × plies."""
    price: Positive | None = None
    """The price of one functional unit, for allocation by value."""

    def weight(self, rule: Rule, functional_unit: str) -> float | None:
        """What one functional unit counts for in an allocation."""
        if rule == "mass":
            return conversion(functional_unit, "kg") or self.unit_mass
        return self.plies if rule == "area_plies" else self.price


class CoProduct(Output):
    name: Words = NOTHING
    """The name in reports."""


class Study(Output):
    background: Annotated[tuple[str, ...], OneOrMore] = ()
    """The files of background data, relative to the site file. `kilnwatch life-cycle --template` writes one."""
    flows: dict[Id, Flow] = {}
    """Everything that goes in or out, besides what the outlets measure."""
    co_products: dict[Id, CoProduct] = {}
    """The other products that the shared flows serve."""
    allocation: Rule | None = None
    """How co-products share a flow. By default, the standard's preferred rule, or mass if it names none."""
    allocation_reason: Said = NOTHING
    """Why the standard's preferred rule cannot be used."""
    own_outlets: tuple[str, ...] = ()
    """The outlets that serve this product alone. The others are allocated."""
    other_outlets: dict[str, Said] = {}
    """The outlets that have nothing to do with this product, each with the reason."""
    substances: dict[Id, Id] = {}
    """The pack's id for an outlet's pollutant that goes by another, such as { dust = "particulates" }."""
    densities: dict[Id, Positive] = {}
    """In kg/m³, for a substance that a dataset gives by volume and the standard by mass, or the other way round."""
    empty_stages: dict[Stage, Said] = {}
    """The standard's stages in which nothing goes in or out, each with the reason."""
    data_from: date | None = None
    """The day site data begin, if that is within the years before the period that the standard asks for."""
    shortfall: Said = NOTHING
    """Why site data cover less time than the standard asks for."""
    mass_balance: Said = NOTHING
    """Why the materials weigh less than the product, as when it binds water."""
    service_life: Positive | None = None
    """The design life, in years."""
    improvement_plan: Annotated[tuple[Said, ...], OneOrMore] = ()
    """The plant's own measures, one to an entry. The report prints them beside the hot spots."""

    def rule(self, rules: LifeCycleRules) -> Rule:
        return self.allocation or next(iter(rules.allocation), "mass")

    def substance_of(self, pollutant: str) -> str:
        return self.substances.get(pollutant, pollutant).lower()


def conversion(source: str, target: str, density: float | None = None) -> float | None:
    """What to multiply by, going between a mass and a volume where there is a density. None if nothing will do."""
    if units.convertible(source, target):
        return units.conversion(source, target)
    if density and units.convertible(source, "m3") and units.convertible(target, "kg"):
        return units.conversion(source, "m3") * density * units.conversion("kg", target)
    if density and units.convertible(source, "kg") and units.convertible(target, "m3"):
        return units.conversion(source, "kg") / density * units.conversion("m3", target)
    return None


def flow_points(flow: Flow) -> list[str]:
    """Those that its formulas name, without the points that gate them or give their heating value."""
    return list(dict.fromkeys(each.name for text in flow.formulas for each in formula.names(formula.parse(text))))
