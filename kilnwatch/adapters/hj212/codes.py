"""The codes of quantities, and what each edition's data flags mean."""

from collections.abc import Mapping
from typing import NamedTuple

from kilnwatch.config.devices.hj212 import Edition
from kilnwatch.model.readings import Quality


class Quantity(NamedTuple):
    code: str
    old_code: str  # of 2005
    point: str  # a name to suggest
    unit: str  # as the standard has it
    rival_unit: str | None = None  # what many loggers send instead


_QUANTITIES = (
    Quantity("a34013", "01", "dust", "mg/m3"),
    Quantity("a21026", "02", "so2", "mg/m3"),
    Quantity("a21002", "03", "nox", "mg/m3"),
    Quantity("a21018", "06", "fluoride", "mg/m3"),
    Quantity("a21024", "08", "hcl", "mg/m3"),
    Quantity("a20091", "34", "tin", "mg/m3"),
    Quantity("a21001", "10", "nh3", "mg/m3"),
    Quantity("a19001", "s01", "o2", "%"),
    Quantity("a01011", "s02", "velocity", "m/s"),
    Quantity("a01012", "s03", "temperature", "degC"),
    Quantity("a01013", "s08", "pressure", "kPa", "Pa"),
    Quantity("a01014", "s05", "moisture", "%"),
    Quantity("a00000", "b02", "gas_flow", "m3/s", "m3/h"),
    Quantity("w00000", "b01", "waste_water", "L/s", "m3/h"),
)
QUANTITIES: Mapping[str, Quantity] = {code: each for each in _QUANTITIES for code in (each.code, each.old_code)}


def spellings(code: str) -> tuple[str, ...]:
    """The code in lower case, then the other edition's code for the same quantity."""
    known = QUANTITIES.get(code.lower())
    return tuple(dict.fromkeys((code.lower(), known.code, known.old_code))) if known else (code.lower(),)


_COMMON = {
    "N": Quality.OK,
    "S": Quality.MANUAL,
    "T": Quality.OVER_RANGE,
    "C": Quality.CALIBRATION,
    "M": Quality.MAINTENANCE,
    "D": Quality.FAULT,
}

# That the 2025 edition has these is known, but not what they mean. Dropping their values could hide an exceedance, and
# so could averaging them in unmarked.
_UNCONFIRMED = dict.fromkeys(("ST", "STC", "STH", "SD", "SR", "TD"), Quality.UNCERTAIN)

FLAGS: Mapping[Edition, Mapping[str, Quality]] = {
    "2005": _COMMON | {"F": Quality.STOPPED, "P": Quality.FAULT, "B": Quality.FAULT},
    "2017": _COMMON | {"F": Quality.FAULT, "B": Quality.FAULT},  # F is the instrument out of service, not the source
    "2025": _COMMON | _UNCONFIRMED | {"F": Quality.STOPPED, "B": Quality.STOPPED},
}
