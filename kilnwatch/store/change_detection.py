"""Tells cheaply whether anything that a page shows has changed, whichever process changed it."""

from dataclasses import dataclass

from sqlalchemy import Integer, column, func, select, table

from kilnwatch.store.transaction import Transaction

# Nothing is ever deleted from these. Each is given with the columns that are filled in after a row is added.
_RECORDS = {
    "origins": (),
    "corrections": (),
    "declarations": (),
    "evidence": ("withdrawn",),
    "incidents": ("withdrawn",),
    "silences": ("lifted",),
    "alerts": ("acknowledged", "until"),
}


@dataclass(frozen=True, slots=True)
class Changes:
    readings: int  # rises all the time while devices deliver
    records: tuple[int | None, ...]  # changes when a person or the evaluator records something


def latest(tx: Transaction) -> Changes:
    records: list[int | None] = []
    for name, filled in _RECORDS.items():
        figures = select(func.max(column("id", Integer)), *(func.count(column(each)) for each in filled))
        records += tx.connection.execute(figures.select_from(table(name)).where(column("site") == tx.site)).one()
    return Changes(tx.revision(), tuple(records))
