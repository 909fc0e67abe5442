"""Small plants whose ledgers have one entry a year."""

from kilnwatch.config.standards.catalogue import find_standard
from kilnwatch.evaluator.life_cycle.study import assess_life_cycle
from tests.support.asking import history_of
from tests.support.workspace import point

LOW_E = "cbmf-153-2021/online-low-e"
TILES = "roof-tiles-draft/fired"
BOARDS = "gbt-32163.4-2015/envelope"
PLAN = 'improvement_plan = "Insulate the kiln."'


def flow(name, kind, *settings):
    """It is bound to the point of its own name, unless it is an estimate or has `amount = none`."""
    own = not any(each.startswith(("amount", "per_unit")) for each in settings)
    lines = [each for each in settings if each != "amount = none"]
    return "\n".join([f"[life_cycle.p.flows.{name}]", f'kind = "{kind}"', f'amount = "{name}"' * own, *lines, ""])


def build(works, standard, ledgers, *tables, study=PLAN, identity='language = "en"'):
    """Each ledger is its unit, then its figures for the years up to 2025. None leaves a year out."""
    points = [point(name, "amount", unit, 'every = "12mo"') for name, (unit, *_) in ledgers.items()]
    section = f'[life_cycle.p]\noutput = "made"\nbackground = "background.csv"\n{study}\n'
    works.configure(*points, f'[products.p]\nstandard = "{standard}"\n', section, *tables, identity=identity)
    for name, (_, *figures) in ledgers.items():
        for year, figure in zip(range(2026 - len(figures), 2026), figures, strict=True):
            if figure is not None:
                works.record(name, [figure], start=f"{year}-01-01T00:00")


def background(works, standard, datasets, illustrative=()):
    """Each dataset is its unit and its figures. The pack's other substances are 0, and None is a blank."""
    rules = find_standard(standard).pack.life_cycle
    units = {name: each.per for category in rules.categories.values() for name, each in category.factors.items()}
    lines = [
        "id,per,source,year,region,technology,illustrative,co2e (kg),"
        + ",".join(f"{n} ({u})" for n, u in units.items())
    ]
    for name, (per, figures) in datasets.items():
        cells = [figures.get("co2e"), *(figures.get(each, 0) for each in units)]
        details = [name, per, "Supplier", "2024", "China", "Typical", "yes" if name in illustrative else ""]
        lines.append(",".join([*details, *("" if each is None else repr(each) for each in cells)]))
    (works.folder / "background.csv").write_text("\n".join(lines), encoding="utf-8")


def nox(kg):
    return flow("nox", "emission", f"per_unit = {kg}", 'unit = "kg"', 'source = "Test report"', 'substance = "nox"')


GLASS_LEDGERS = {"made": ("t", 500), "sand": ("t", 600), "gas": ("m3", 90_000), "water": ("m3", 800)}
GLASS_FLOWS = {
    "sand": flow("sand", "raw_material", 'dataset = "sand"', 'transport = { by = "lorry", km = 100 }'),
    "gas": flow("gas", "energy", 'dataset = "gas"', 'co2 = "natural_gas"'),
    "water": flow("water", "water"),
    "nox": nox(0),
}
GLASS_DATA = {
    "sand": ("t", {"co2": 20, "so2": 0.1}),
    "gas": ("m3", {"co2": 0.25, "natural_gas": 1.1}),
    "lorry": ("t*km", {"co2": 0.1}),
}
GLASS_WARMING = (600 * 20 + 600 * 100 * 0.1 + 90_000 * (0.25 + 2.165)) / 10_000


def glassworks(works, *tables, ledgers=(), flows=(), data=(), study=PLAN, illustrative=(), identity='language = "en"'):
    """A Low-E plant whose assessment is complete, until a test changes something. It makes 10,000 cases."""
    background(works, LOW_E, GLASS_DATA | dict(data), illustrative)
    study += '\nempty_stages = { recycled_materials = "None is bought" }'
    flows = GLASS_FLOWS | dict(flows)
    build(works, LOW_E, GLASS_LEDGERS | dict(ledgers), *flows.values(), *tables, study=study, identity=identity)
    return works


def assessed(works, period="2025", **when):
    with history_of(works, **when) as history:
        return assess_life_cycle(history, "p", works.period(period))


def impacts(found):
    return {each.id: each.range for each in found.impacts}


def gaps(found):
    return "\n".join(each.en for each in found.gaps)
