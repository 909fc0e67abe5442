"""The standards' indicator tables, typed from their texts and not from the packs."""

import re
from typing import NamedTuple


class Row(NamedTuple):
    indicator: str
    side: str  # "≤" or "≥"
    limit: float
    inputs: object  # gives, for a value of the indicator, the inputs that make it
    parameters: str = ""


class Table(NamedTuple):
    totals: dict  # input: the unit that the test measures it in
    results: dict
    rows: list
    documents: list  # the rows that a document settles
    parameters: str = ""


def ratio(indicator, side, limit, top, bottom, scale=1, parameters=""):
    return Row(indicator, side, limit, lambda value: {top: value * scale * 400, bottom: 400}, parameters)


def share(indicator, side, limit, part, whole, parameters=""):
    return ratio(indicator, side, limit, part, whole, 0.01, parameters)


def result(indicator, side, limit, parameters=""):
    return Row(indicator, side, limit, lambda value: {indicator: value}, parameters)


def reuse(limit):
    return Row("wastewater_reuse", "≥", limit, lambda v: {"wastewater_reused": v, "wastewater_discharged": 100 - v})


def low_e_energy(limit, capacity):
    def inputs(value):
        return {"furnace_fuel": 300 * value, "other_energy": 100 * value, "glass_output": 20}  # 400 cases

    return Row("energy_intensity", "≤", limit, inputs, f"melt_capacity = {capacity}")


LOW_E = Table(
    dict.fromkeys(("water_intake", "wastewater_reused", "wastewater_discharged"), "m3")
    | dict.fromkeys(("glass_output", "coated_good", "coated_pull"), "t")
    | dict.fromkeys(("organotin_input", "organotin_recovered"), "kg")
    | dict.fromkeys(("furnace_fuel", "other_energy"), "kgce"),
    {"emissivity": "1"},
    [
        ratio("water_intensity", "≤", 0.1, "water_intake", "glass_output", 20),
        reuse(100),
        share("yield", "≥", 85, "coated_good", "coated_pull"),
        share("organotin_recovery", "≥", 30, "organotin_recovered", "organotin_input"),
        low_e_energy(11.5, 501),
        low_e_energy(11.5, 800),
        low_e_energy(10.0, 801),
        result("tin", "≤", 5),
        result("fluoride", "≤", 5),
        result("particulates", "≤", 10),
        result("emissivity", "≤", 0.15),
    ],
    [],
    "melt_capacity = 600",
)


def automotive(draft, sheet, water, reused, *optics):
    if draft:
        totals = {"good_glass": "m3", "sheet_used": "m3", "reusably_packed_area": "m2", "product_area": "m2"}
        rows = [
            share("sheet_utilisation", "≥", sheet, "good_glass", "sheet_used"),
            share("packaging_recovery", "≥", 95, "reusably_packed_area", "product_area"),
        ]
    else:
        totals = {"sheet_area": "m2", "recoverable_packaging": "kg", "all_packaging": "kg"}
        rows = [
            share("sheet_utilisation", "≥", sheet, "ply_area", "sheet_area"),
            share("packaging_recovery", "≥", 95, "recoverable_packaging", "all_packaging"),
        ]
    rows += [
        ratio("water_intensity", "≤", water, "fresh_water", "ply_area"),
        Row("water_reuse", "≥", reused, lambda value: {"water_used": 100, "fresh_water": 100 - value}),
        result("sheet_energy", "≤", 14),
    ]
    return Table(
        totals | {"ply_area": "m2", "fresh_water": "m3", "water_used": "m3"},
        {"sheet_energy": "kgce/case"} | {name: unit for name, _, _, unit in optics},
        [*rows, *(result(name, side, limit) for name, side, limit, _ in optics)],
        ["sheet_fuel", "greenhouse_gas_report", "banned_substances"],
        "sheet_energy_limit = 14",
    )


def windscreen(uv, zone_a):
    return (
        ("total_solar_transmittance", "≤", 50, "%"),
        ("visible_reflectance", "≤", 13, "%"),
        ("uv_transmittance", "≤", uv, "%"),
        ("distortion_a", "≤", zone_a, "arcmin"),
        ("distortion_b", "≤", 3, "arcmin"),
        ("double_image_a", "≤", 12, "arcmin"),
        ("double_image_b", "≤", 20, "arcmin"),
    )


VISIBLE = ("visible_transmittance", "≥", 70, "%")
TEMPERED = (
    ("direct_solar_transmittance", "≤", 48, "%"),
    ("uv_transmittance", "≤", 1, "%"),
    ("surface_stress", "≥", 105, "MPa"),
    ("surface_stress", "≤", 140, "MPa"),
)


def tile(water, energy, dust, documents, results=None, rows=(), parameters="", wastes=("waste",), per="output_area"):
    return Table(
        {"fresh_water": "m3", "output_area": "m2", "energy": "kgce", per: "t" if per == "output_mass" else "m2"}
        | {f"{each}_{what}": "t" for each in wastes for what in ("reused", "made")},
        {"workshop_particulates": "mg/m3"} | (results or {}),
        [
            ratio("water_intensity", "≤", water, "fresh_water", "output_area", 0.001),
            *(share(f"{each}_reuse", "≥", 98, f"{each}_reused", f"{each}_made") for each in wastes),
            ratio("energy_intensity", "≤", energy[0], "energy", per, energy[1]),
            result("workshop_particulates", "≤", dust),
            *rows,
        ],
        documents,
        parameters,
    )


def board(solid_waste, scrap, discharge, totals, results, rows, documents, parameters):
    return Table(
        dict.fromkeys(("solid_waste_used", "output_mass", "local_materials", "main_materials"), "t")
        | {"unrecoverable_waste": "t", "all_materials": "t", "wastewater_discharged": "m3", "output_volume": "m3"}
        | totals,
        results,
        [
            share("solid_waste_share", "≥", solid_waste, "solid_waste_used", "output_mass"),
            share("local_share", "≥", 95, "local_materials", "main_materials"),
            share("unrecoverable_share", "≤", scrap, "unrecoverable_waste", "all_materials"),
            ratio("wastewater_intensity", "≤", discharge, "wastewater_discharged", "output_volume", 0.001),
            *rows,
        ],
        ["waste_gas", "dust_collection", "product_quality", "radioactivity", *documents],
        parameters,
    )


TABLES = {
    "cbmf-153-2021/online-low-e": LOW_E,
    "jct-2643-2021/laminated": automotive(False, 75, 0.15, 80, VISIBLE, *windscreen(3, 1)),
    "jct-2643-2021/tempered": automotive(False, 90, 0.25, 85, VISIBLE, *TEMPERED),
    "automotive-glass-draft/laminated": automotive(True, 75, 0.15, 80, *windscreen(1, 1.5)),
    "automotive-glass-draft/tempered": automotive(True, 90, 0.25, 85, *TEMPERED, ("edge_tension", "≤", 27.5, "MPa")),
    "roof-tiles-draft/fired": tile(
        30,
        (44, 1),
        15,
        ["frost_resistance", "thermal_shock"],
        parameters="glazed = true",
        wastes=("waste_body", "waste_glaze"),
        per="output_mass",
    ),
    "roof-tiles-draft/concrete": tile(
        15,
        (0.25, 1),
        15,
        ["frost_resistance", "heat_resistance"],
        {"internal_exposure": "1", "external_exposure": "1"},
        [result("internal_exposure", "≤", 0.4), result("external_exposure", "≤", 0.8)],
    ),
    "roof-tiles-draft/fibre-cement": tile(10, (1.5, 1), 15, ["frost_resistance", "impact_resistance"]),
    "roof-tiles-draft/plastic": tile(
        0.25,
        (0.11, 1),
        8,
        ["paint_ageing", "wind_resistance"],
        {"benzenes": "mg/kg", "tvoc": "mg/kg"},
        [result("benzenes", "≤", 0), result("tvoc", "≤", 50)],
    ),
    "roof-tiles-draft/steel": tile(
        0.25,
        (0.11, 1),
        8,
        [],
        {"bending_capacity": "kN/m2", "fire_resistance": "min"},
        [
            result("bending_capacity", "≥", 0.6),
            result("fire_resistance", "≥", 36),
            result("fire_resistance", "≥", 72, "thickness = 80.1"),
        ],
        "thickness = 80",
    ),
    "roof-tiles-draft/asphalt": tile(0.25, (180, 0.001), 8, ["weathering", "wind_resistance"]),
    "gbt-32163.4-2015/envelope": board(
        35,
        1,
        0,
        {},
        {"frost_index": "1"},
        [Row("durability", "≥", 5, lambda value: {"frost_index": 100 + value})],
        ["foaming_agent", "asbestos"],
        "foamed = true, standard_frost_index = 100",
    ),
    "gbt-32163.4-2015/insulation": board(
        20,
        5,
        0,
        {"site_waste": "m3", "site_boards": "m3"},
        {"conductivity": "W/(m·K)", "softening_coefficient": "1", "formaldehyde": "mg/L"},
        [
            share("site_waste_share", "≤", 5, "site_waste", "site_boards"),
            Row("energy_saving", "≤", 90, lambda value: {"conductivity": 0.06 * value / 100}),
            Row("durability", "≥", 10, lambda value: {"softening_coefficient": 0.7 * (1 + value / 100)}),
            result("formaldehyde", "≤", 1.5),
        ],
        ["foaming_agent"],
        "faced = true, standard_conductivity = 0.06, standard_softening_coefficient = 0.7",
    ),
    "gbt-32163.4-2015/decorative": board(
        15,
        5,
        20,
        {"wastewater_reused": "m3"},
        {"formaldehyde": "mg/L"},
        [
            share("solid_waste_share", "≥", 80, "solid_waste_used", "output_mass", 'base = "gypsum", use = "outdoor"'),
            reuse(50),
            result("formaldehyde", "≤", 1.5),
            result("formaldehyde", "≤", 0, 'base = "cement", use = "indoor"'),
        ],
        ["asbestos"],
        'base = "cement", use = "outdoor"',
    ),
}

# A month's totals, and the results, of a plant that meets every table.
GOOD = {
    name: float(value)
    for name, value in re.findall(
        r"(\w+)=(\S+)",
        """
        water_intake=150 glass_output=100 wastewater_reused=50 wastewater_discharged=0 coated_good=90 coated_pull=100
        organotin_input=100 organotin_recovered=40 furnace_fuel=18000 other_energy=2000 emissivity=0.14
        tin=2 fluoride=1 particulates=6
        fresh_water=0.02 water_used=100 ply_area=95 sheet_area=100 good_glass=95 sheet_used=100 sheet_energy=12
        reusably_packed_area=96 product_area=100 recoverable_packaging=96 all_packaging=100
        total_solar_transmittance=45 direct_solar_transmittance=45 visible_transmittance=75 visible_reflectance=9
        uv_transmittance=0.5 distortion_a=0.8 distortion_b=2 double_image_a=9 double_image_b=15
        surface_stress=120 edge_tension=20
        output_area=100 output_mass=100 energy=10 workshop_particulates=5 waste_made=100 waste_reused=99
        waste_body_made=100 waste_body_reused=99 waste_glaze_made=100 waste_glaze_reused=99
        internal_exposure=0.3 external_exposure=0.6 benzenes=0 tvoc=30 bending_capacity=0.8 fire_resistance=40
        solid_waste_used=40 local_materials=96 main_materials=100 unrecoverable_waste=0.5 all_materials=100
        output_volume=100 site_waste=3 site_boards=100 frost_index=110 conductivity=0.05 softening_coefficient=0.8
        formaldehyde=0.5
        """,
    )
}
