"""Which points have new readings."""

from collections.abc import Collection

from sqlalchemy import func, select, union, union_all

from kilnwatch.model.time import Millis
from kilnwatch.store.schema import marked_hours, readings, unjudged_hours
from kilnwatch.store.transaction import Transaction


def before(tx: Transaction, end: Millis) -> set[str]:
    """The points with an hour that starts before `end` and waits to be rolled up or judged."""
    queries = [
        select(table.c.point).where(table.c.site == tx.site, table.c.hour < end)
        for table in (marked_hours, unjudged_hours)
    ]
    return {tx.point_names[key] for key in tx.connection.scalars(union(*queries)) if key in tx.point_names}


def latest_reading(tx: Transaction, end: Millis) -> Millis | None:
    """The time of the site's newest reading before `end`."""
    query = select(readings.c.time).where(readings.c.site == tx.site, readings.c.time < end)
    found: Millis | None = tx.connection.scalar(query.order_by(readings.c.time.desc()).limit(1))
    return found


def since_revision(tx: Transaction, points: Collection[str], revision: int, start: Millis) -> dict[str, Millis]:
    """Each point's first hour, from `start` on, that changed after `revision` and is not yet judged."""
    queries = [
        select(func.min(table.c.hour), table.c.point)
        .where(table.c.site == tx.site, table.c.hour >= start, table.c.revision > revision)
        .where(tx.among(table.c.point, points))
        .group_by(table.c.point)
        for table in (marked_hours, unjudged_hours)
    ]
    rows = sorted(map(tuple, tx.connection.execute(union_all(*queries))), reverse=True)
    return {tx.point_names[key]: hour for hour, key in rows}
