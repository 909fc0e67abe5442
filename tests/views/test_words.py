import pytest

from kilnwatch.config.lookups.formula_words import formula_words
from kilnwatch.model.quantities import quantity
from kilnwatch.model.text import Text
from kilnwatch.views.metering import who_confirmed

NAMES = {"gas": Text("Gas", "燃气"), "on": Text("coating", "镀膜"), "e3": Text("Kiln", "窑")}
NAMES |= {"bare": Text.same(""), "twin1": Text.same("Meter"), "twin2": Text.same("Meter")}


@pytest.mark.parametrize(
    ("formula", "en", "zh"),
    [
        ("(gas - e3) * 1e3", "(Gas − Kiln) × 1e3", "(燃气 − 窑) × 1e3"),
        ("during(gas, on) / 1e-3", "Gas (during coating) / 1e-3", "燃气（镀膜期间） / 1e-3"),
        ("glass_mass(e3, 5[mm]) + 2[m3]", "glass mass(Kiln, 5 mm) + 2 m³", "玻璃质量(窑, 5 mm) + 2 m³"),
        ("bare + twin1 + twin2", "bare + twin1 + twin2", "bare + twin1 + twin2"),
    ],
)
def test_a_formula_is_printed_with_names_wherever_they_tell_its_parts_apart(formula, en, zh):
    assert formula_words(formula, NAMES) == Text(en, zh)


def test_an_amount_has_its_unit_as_the_standards_print_it():
    assert quantity("0.12", "m3/case") == Text("0.12 m³/case", "0.12 m³/重量箱")
    assert quantity("0.12", "1") == Text.same("0.12")


def test_the_metering_figures_are_given_with_whose_word_they_rest_on(works):
    site = works.configure(
        '[metering.standards.gb17167]\nedition = 2025\nconfirmed_by = "nobody: stand-ins"',
        "[metering.standards.gbt24851]\nedition = 2010",
    )
    assert who_confirmed(site, ["gb17167", "gb24789", "gbt24851"]).en == (
        "The site entered the required figures itself; those of GB 17167 (2025) were checked by “nobody: stand-ins”; "
        "those of GB/T 24851 (2010) are unchecked."
    )
