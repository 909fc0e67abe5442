from datetime import date

import pytest

from kilnwatch.cli.demo.past import file_documents, load_readings, past_readings
from kilnwatch.config.loading import load_site, warnings
from kilnwatch.config.standards.catalogue import standards
from kilnwatch.evaluator.assessment.engine import assess
from kilnwatch.evaluator.totals.history import open_history
from kilnwatch.simulators.examples import choose, example, free_ports
from kilnwatch.simulators.models.description import load_description
from kilnwatch.simulators.models.plant import ModelPlant

OTHERS = [name for name in standards() if not name.startswith("cbmf")]


def plant_of(works, standard, language="en"):
    files = example(choose(standard), language, date(2026, 2, 28), free_ports())
    works.file.write_text(files.site, encoding="utf-8")
    (works.folder / "plant.toml").write_text(files.plant, encoding="utf-8")
    works.site = load_site(works.file)
    description = load_description(works.folder / "plant.toml", works.site)
    assert description.points.keys() == works.site.points.keys()
    return ModelPlant(works.site, description)


def assessed(works, standard, with_stack):
    plant, past = plant_of(works, standard), works.period("2025-01-01..2026-01-02")
    [product] = works.site.products
    load_readings(works.store, past_readings(plant, past, past.end if with_stack else past.start), past, past.end)
    file_documents(works.store, product, past)
    with open_history(works.store, past.end) as history:
        return assess(history, product, works.period("2025"))


@pytest.mark.parametrize("pack", sorted({name.partition("/")[0] for name in OTHERS}))
def test_each_packs_example_plant_passes_its_standard(works, pack):
    found = assessed(works, pack, with_stack=True)
    assert (found.verdict, found.simulated) == ("pass", True), (found.failures, found.missing)


@pytest.mark.parametrize("standard", [name for name in OTHERS if choose(name.partition("/")[0]).id != name])
def test_each_further_product_meets_its_indicators(works, standard):
    found = assessed(works, standard, with_stack=False)
    assert not [each.id for each in found.indicators if each.verdict not in ("pass", "not_applicable")]


@pytest.mark.parametrize("standard", ["cbmf-153-2021", "gbt-32163.4-2015"])
def test_an_example_site_file_sets_what_check_asks_for(works, standard):
    plant_of(works, standard, "zh")
    keys = {each.key.rpartition(".")[2] for each in warnings(works.site)}
    assert not keys & {"max_per_hour", "max_flat", "every", "interval", "edition", "confirmed_by", "parameters"}
