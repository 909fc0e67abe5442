"""Turns the registers that are wanted into few requests, cutting only between values."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from kilnwatch.config.devices.registers import BIT_TABLES, Cell, Table


class Span(NamedTuple):
    """Registers or bits of one table, from `start` up to but not including `end`."""

    table: Table
    start: int
    end: int

    @property
    def size(self) -> int:
        return self.end - self.start

    def holds(self, other: "Span") -> bool:
        return self.table == other.table and self.start <= other.start and other.end <= self.end

    def __str__(self) -> str:
        return f"{self.table} {self.start}" + (f"–{self.end - 1}" if self.size > 1 else "")


@dataclass(frozen=True, slots=True)
class Block:
    """One request, and the values in it."""

    span: Span
    values: tuple[Span, ...]

    @classmethod
    def of(cls, values: Iterable[Span]) -> "Block":
        ordered = tuple(sorted(values))
        return cls(Span(ordered[0].table, ordered[0].start, max(each.end for each in ordered)), ordered)

    def halves(self) -> list["Block"]:
        """Two smaller requests, for when this one is refused; none if it is a single value."""
        middle = len(self.values) // 2
        return [Block.of(self.values[:middle]), Block.of(self.values[middle:])] if middle else []


def span_of(cell: Cell) -> Span:
    return Span(cell.table, cell.address, cell.address + cell.width)


def plan(values: Iterable[Span], max_registers: int = 125, max_gap: int = 0) -> list[Block]:
    groups: list[list[Span]] = []
    end = 0
    for value in sorted(set(values)):
        per_register = 16 if value.table in BIT_TABLES else 1
        first = groups[-1][0] if groups else None
        if (
            first is not None
            and first.table == value.table
            and value.start - end <= max_gap * per_register
            and value.end - first.start <= max_registers * per_register
        ):
            groups[-1].append(value)
            end = max(end, value.end)
        else:
            groups.append([value])
            end = value.end
    return [Block.of(group) for group in groups]


def spans_of_value(cells: Iterable[Cell], max_registers: int) -> list[Span]:
    """Adjacent parts of a value stay in one request: a total read apart from its fraction could be a unit out."""
    return [block.span for block in plan(map(span_of, cells), max_registers)]
