"""Asks a workspace's history questions, at a fixed time long after its readings."""

from contextlib import contextmanager

from kilnwatch.evaluator.totals.history import open_history
from kilnwatch.model.corrections import Correction
from kilnwatch.store import corrections

LATER = "2026-06-01T00:00"


@contextmanager
def history_of(works, now=LATER):
    with open_history(works.store, works.at(now)) as history:
        yield history


def total_of(works, name, period):
    with history_of(works) as history:
        return history.total(name, works.period(period))


def spread(total):
    return total.range.value, total.range.low, total.range.high


def correct(works, kind, period, **details):
    made = Correction(kind=kind, who="tester", reason="a test", made=0, period=works.period(period), **details)
    with works.store.write() as tx:
        return corrections.add(tx, made)
