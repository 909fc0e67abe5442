"""Casts doubt on amounts and rates that cannot be true. Their value stands as received, and their range opens. Pure."""

from math import inf

import numpy as np

from kilnwatch.evaluator.totals.steps import Table
from kilnwatch.model.ranges import NOISE
from kilnwatch.model.readings import Bools
from kilnwatch.model.rollups import Hours
from kilnwatch.model.time import HOUR
from kilnwatch.model.totals import Cause

_DRIFT = 0.1  # of a rate's highest reading: further below zero is a no-value code, not a drifting zero
_OVERSHOOT = 2  # times max_per_hour: one sample up to this is still believed


def doubt_entries(rows: Table, max_per_hour: float) -> float:
    """Changes the rows, and returns the rate that bounds missing intervals: none, if most entries exceed it."""
    allowed = max_per_hour * np.maximum(rows["end"] - rows["start"], HOUR) / HOUR
    too_much = rows["value"] > allowed * (1 + NOISE)
    _doubt(rows, rows["low"] < 0, too_much, max_per_hour)
    return inf if 2 * too_much.sum() > len(rows) else max_per_hour


def doubt_rates(rows: Table, hours: Hours, highest: float, hourly: float) -> None:
    """Changes the rows, one for each hour. `highest` is in the gauge's unit, and `hourly` makes that a quantity."""
    negative = hours.minimum < -_DRIFT * np.fmax.reduce(hours.maximum, initial=0)
    too_much = (hours.mean > highest * (1 + NOISE)) | (hours.maximum > _OVERSHOOT * highest)
    _doubt(rows, negative, too_much, highest * hourly)


def _doubt(rows: Table, negative: Bools, too_much: Bools, max_per_hour: float) -> None:
    # A negative figure may reverse an earlier one, so it stays the lower bound; but its own time's use is unknown.
    most = max_per_hour * (rows["end"] - rows["start"]) / HOUR
    rows["high"][negative] = np.maximum(rows["high"], most)[negative]
    rows["low"][too_much] = np.minimum(rows["low"][too_much], 0)
    rows["cause"][negative], rows["cause"][too_much] = Cause.NEGATIVE, Cause.TOO_MUCH
