"""Keeps a late RTU or ASCII reply from being taken for the answer to a later request.

Such a reply names only its unit, function and length. But a unit answers in the order it was asked, so a reply shows
that every earlier request is done with. While one is open, no request of the same shape is sent; a *fence*, a read of
another length, goes first. Reconnecting is not enough: a transparent gateway may pass the late reply on.
"""

from dataclasses import dataclass

from kilnwatch.adapters.modbus.frames import Reply, Shape
from kilnwatch.adapters.modbus.planning import Span
from kilnwatch.config.devices.registers import BIT_TABLES


@dataclass(frozen=True, slots=True, eq=False)
class Debt:
    shape: Shape
    until: float


class LateReplies:
    """One unit's requests that may yet be answered, oldest first."""

    def __init__(self) -> None:
        self._debts: list[Debt] = []

    def add(self, shape: Shape, until: float) -> Debt:
        self._debts.append(Debt(shape, until))
        return self._debts[-1]

    def expire(self, now: float) -> None:
        self._debts = [debt for debt in self._debts if debt.until > now]

    def __len__(self) -> int:
        return len(self._debts)

    def __contains__(self, shape: Shape) -> bool:
        return any(debt.shape == shape for debt in self._debts)

    def settle(self, reply: Reply) -> Debt | None:
        """Strikes off the oldest request that the reply could answer, and all before it."""
        for place, debt in enumerate(self._debts):
            if debt.shape == reply.shape or (reply.exception is not None and debt.shape.function == reply.function):
                del self._debts[: place + 1]
                return debt
        return None


def fence_for(span: Span) -> Span:
    """A read at the same place whose answer has another length. A refusal serves as well as data."""
    size = (1 if span.size > 8 else 9) if span.table in BIT_TABLES else (1 if span.size == 2 else 2)
    start = min(span.start, 65536 - size)
    return Span(span.table, start, start + size)
