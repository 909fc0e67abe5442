"""Finds the table in a sheet: its header, its time, and what each column is."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, takewhile

from kilnwatch.adapters.spreadsheets.columns import Binder, Binding, NoTableError, column_name, flag_column, named, only
from kilnwatch.adapters.spreadsheets.dates import looks_like_clock, looks_like_time
from kilnwatch.adapters.spreadsheets.headings import Heading, headings_of, is_quantity, is_unit_label, title_units
from kilnwatch.adapters.spreadsheets.options import Options
from kilnwatch.adapters.spreadsheets.sheet import Place, Sheet, folded, plain
from kilnwatch.adapters.spreadsheets.values import is_figure, is_value
from kilnwatch.adapters.spreadsheets.writing import EXPORT_HEADER, RECEIVED_HEADER, TOTALS_HEADER
from kilnwatch.config.site import Site
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import COMMA, NOTHING, Text, join, suggest

ENTRY_SHEET = Text("Kilnwatch entry sheet", "Kilnwatch 录入表")  # the title of each sheet that `template` writes
_ENTRY_HEAD = 5  # its rows above the first entry
_UNREAD = Text(
    "needs a date in column 1, and a point of this site in its column's heading.",
    "须在第 1 列填写日期，且其列标题须为本站的测点。",
)
SEARCHED_ROWS = 50_000  # a form may have its dates filled in long before its first value
_SAMPLED_ROWS = 200
_NUMBER = re.compile(r"[-+<]? ?[\d.][\d., ]*([eE][-+]?\d+)?%?")
_WORDS = {
    "point": "point|pointid|pointname|tag|tagname|测点|测点名称|测点标识|项目|监测项目|检测项目|监测因子|污染物|指标",
    "value": "value|reading|result|值|数值|读数|数量|结果|监测值|检测值|监测结果|检测结果|(实测|折算)(值|浓度)?|浓度",
    "unit": "units?|uom|单位|计量单位",
    "span": "span",
    "time": "(start|sample|sampling|reading)?(date|time|datetime|timestamp|ts|day|month|period|year)(utc|gmt|local)?"
    "|start|from|datatime|(监测|采样|数据|抄表|生产|统计|开始|起始)?(日期|时间|日期时间|时间戳|月份|年月|时段|年度|年份|季度)",
    "hour": "(op)?hour|hr|time|时|小时|时间|时刻|时段|钟点",
    "minute": "minute|min|分|分钟",
    "year": "year|年|年份|年度",
    "month": "month|月|月份",
    "day": "day|日|日期",
}


@dataclass(frozen=True, slots=True)
class ValueColumn:
    heading: Heading
    binding: Binding | None  # None in a long file, where each row names its point
    flag: int | None
    unit: int | None


@dataclass(slots=True)
class Layout:
    header: list[list[str]]
    first_row: int  # of the data, from 0
    width: int
    headings: list[Heading]
    binder: Binder
    time: list[int] = field(default_factory=list)
    where: dict[int, set[str]] = field(default_factory=dict)
    values: list[ValueColumn] = field(default_factory=list)
    point: int | None = None
    span: int | None = None
    loose_width: int = 0  # of the rows, where each ends in a separator that the header lacks

    @property
    def is_export(self) -> bool:
        return tuple(each.text for each in self.headings) == EXPORT_HEADER

    @property
    def unused(self) -> list[Heading]:
        used = {*self.time, *self.where, self.point, self.span}
        used.update(index for each in self.values for index in (each.heading.index, each.flag, each.unit))
        return [each for each in self.headings if each.index not in used]


def find_layout(sheet: Sheet, site: Site, options: Options) -> Layout:
    """The first run of figures that has a time and a point. Lines of export details above it look much the same."""
    if is_entry_sheet(sheet):
        check_unfilled(sheet, until_dated=True)
    rows = _head(sheet)
    failures: list[tuple[int, NoTableError]] = []
    fallback = None
    for start, header in _starts(rows):
        sample = [row for row in rows[start:] if _is_data(row)]
        width = max(map(len, header or sample[:1]))
        above = rows[: start - len(header)]
        binder = Binder(site, options, title_units(above, header[:-1]))
        layout = Layout(header, start, width, headings_of(header, width), binder)
        if len(sample) > 1 and len(set(map(len, sample))) == 1:
            layout.loose_width = len(sample[0])
        try:
            _assign(layout, [row + [""] * (width - len(row)) for row in sample], site, options)
        except NoTableError as error:
            failures.append((sum(bool(each.parts) for each in layout.headings), error))
        else:
            if header or any(map(looks_like_time, sample[0][layout.time[0] :][:1])):
                return layout
            fallback = fallback or layout
    if fallback:
        return fallback
    if failures:
        raise max(failures, key=lambda failure: failure[0])[1]
    raise NoTableError(
        "There are no readings: no row with a date and a value was found.",
        "没有读数：未找到同时含日期和数值的行。",
    )


def is_entry_sheet(sheet: Sheet) -> bool:
    return "".join(next(sheet.rows(), [])).startswith((ENTRY_SHEET.en, ENTRY_SHEET.zh))


def check_unfilled(sheet: Sheet, until_dated: bool = False) -> None:
    """Rows of an entry sheet that are in no table must hold no value, or a result would be lost for want of a date."""
    rows: Iterator[list[str]] = islice(sheet.rows(), _ENTRY_HEAD, SEARCHED_ROWS)
    if until_dated:
        rows = takewhile(lambda row: not any(map(plain, row[:1])), rows)
    for number, row in enumerate(rows, _ENTRY_HEAD + 1):
        for index, cell in enumerate(row[1:], 1):
            if is_value(cell) or _NUMBER.match(plain(cell)):
                raise Place(sheet.name, index, "").refusal(number, cell, _UNREAD)


def _head(sheet: Sheet) -> list[list[str]]:
    rows, head = islice(sheet.rows(), SEARCHED_ROWS), []
    for row in rows:
        head.append(row)
        if _is_data(row):
            break
    return head + list(islice(rows, _SAMPLED_ROWS))


def _is_data(row: Sequence[str]) -> bool:
    cells = [text for cell in row if (text := plain(cell))]
    return len(cells) > 1 and any(_NUMBER.fullmatch(cell) or looks_like_time(cell) for cell in cells)


def _starts(rows: list[list[str]]) -> Iterator[tuple[int, list[list[str]]]]:
    """Each row at which figures begin, with the header rows above it."""
    words: list[list[str]] = []
    for index, row in enumerate(rows):
        if not _is_data(row):
            words.append(row)
        elif words or index == 0:
            header, gap = _header(words)
            yield index - gap, header
            words = []


def _header(words: list[list[str]]) -> tuple[list[list[str]], int]:
    """The header's rows, and how many rows lie between it and the first figures."""
    header: list[list[str]] = []
    gap = 0
    for row in reversed(words):
        filled = [index for index, cell in enumerate(row) if plain(cell)]
        labelled = any(re.search(r":|^sep=", plain(row[index])) for index in filled[:1])
        if filled in ([], [0]) or (not header and _lacks_date(row)) or (labelled and (header or len(filled) == 1)):
            if header:
                break
            gap += 1
        elif len(header) < 4:
            header.insert(0, row)
    return header, gap if header else 0


def _lacks_date(row: Sequence[str]) -> bool:
    """Such a row belongs to the figures, where it is refused. As a row of units, "0.1 mg/m3" would scale its column."""
    cells = [text for cell in row if (text := plain(cell))]
    if is_unit_label(cells[0]):
        return False
    # A lone 1 is a unit.
    return all(is_figure(cell) and cell != "1" for cell in cells) or any(map(is_quantity, cells))


def _called(word: str, headings: Sequence[Heading]) -> list[Heading]:
    return [each for each in headings if any(re.fullmatch(_WORDS[word], name) for name in each.names)]


def _assign(layout: Layout, sample: list[list[str]], site: Site, options: Options) -> None:
    headings, binder = layout.headings, layout.binder
    if tuple(each.text for each in headings) in (TOTALS_HEADER, RECEIVED_HEADER):
        raise InputError(
            "This export holds totals, or readings from before their corrections. Only a plain export imports back.",
            "该导出文件是汇总值或更正前的读数。只有普通的读数导出才能导回。",
        )
    for name, value in options.where:
        layout.where.setdefault(only(headings, name, "--where").index, set()).add(folded(value))
    if not layout.header and layout.width >= 3 and sample[0][0].strip() in site.points:
        headings = layout.headings = headings_of([EXPORT_HEADER[:4]], layout.width)
    for name, _ in () if _called("point", headings) else options.columns:
        named(headings, name, "--map")
    if not (options.columns or _called("point", headings) or any(map(binder.point_of, headings))):
        raise _nothing_mapped(headings, site)
    layout.time = _stated_time(headings, options.time) if options.time else _find_time(headings, sample, site)
    free = [each for each in headings if each.index not in layout.time]
    points, values = _called("point", free), _called("value", free)
    mapped = {folded(name) for name, _ in options.columns}
    by_column = any(mapped & {*each.names, *each.spellings, str(each.index + 1)} for each in free)
    stated_unit = bool(options.units)
    if points and values and not by_column:
        if len(points) > 1 or len({each.basis for each in values}) < len(values):
            listed = join(map(column_name, points if len(points) > 1 else values), COMMA)
            raise InputError(
                f"A long file has one column of points and one of values, but this one has {listed.en}. "
                "Pick the rows with --where and the column with --map.",
                f"长表只能有一列测点和一列数值，而此文件有{listed.zh}。请用 --where 选行，用 --map 选列。",
            )
        layout.point = points[0].index
        bound: dict[int, Binding | None] = dict.fromkeys(each.index for each in values)
    else:
        bound = dict(binder.wide(headings, free))
    if not bound:
        raise _nothing_mapped(headings, site)
    spare = [each for each in free if each.index not in bound]
    layout.span = next((each.index for each in _called("span", spare)), None)
    unit_columns = [] if stated_unit and layout.point is None else [each.index for each in _called("unit", spare)]
    for index, binding in bound.items():
        heading = headings[index]
        shared = len(unit_columns) == 1 and (len(bound) == 1 or binding is None)
        unit = unit_columns[0] if shared else index + 1 if index + 1 in unit_columns else None
        flag = flag_column(heading, binding.point if binding else "", spare, headings)
        layout.values.append(ValueColumn(heading, binding, flag, unit))


def _stated_time(headings: Sequence[Heading], stated: str) -> list[int]:
    whole = any(folded(stated) in each.spellings for each in headings)
    return [only(headings, name, "--time").index for name in ([stated] if whole else stated.split("+"))]


def _find_time(headings: Sequence[Heading], sample: list[list[str]], site: Site) -> list[int]:
    def cells(heading: Heading) -> list[str]:
        return [cell for row in sample[:40] if (cell := plain(row[heading.index]))]

    def holds_times(heading: Heading, numbers: bool) -> bool:
        return any(looks_like_time(cell) and (numbers or not _NUMBER.fullmatch(cell)) for cell in cells(heading))

    def first(word: str, among: Sequence[Heading]) -> list[Heading]:
        return [each for each in _called(word, among) if cells(each)][:1]

    names = {folded(name) for key, point in site.points.items() for name in (key, point.name)}
    headings = [each for each in headings if not each.spellings & names]
    small = [each for each in headings if all(re.fullmatch(r"\d\d? ?\D?|\D+", cell) for cell in cells(each))]
    if (year := first("year", headings)) and (month := first("month", small)):
        day = first("day", small)
        hour = first("hour", headings) if day else []
        return [each.index for each in year + month + day + hour + (first("minute", small) if hour else [])]
    found = [each for each in _called("time", headings) if holds_times(each, numbers=True)]
    if len(found) > 1:  # a column of months or years beside the dates only groups them
        found = [each for each in found if each not in _called("month", found) + _called("year", found)] or found
    found = found or [each for each in headings if holds_times(each, numbers=False)]
    found = found or [each for each in headings[:1] if not each.parts and holds_times(each, numbers=True)]
    found = found or [each for each in _called("time", headings) if cells(each)]
    if len(found) != 1:
        listed = join(map(column_name, found), COMMA)
        if found:
            raise InputError(
                f"Several columns hold times: {listed.en}. Choose one with --time.",
                f"有多列是时间：{listed.zh}。请用 --time 选定一列。",
            )
        raise NoTableError(
            "No column holds dates. Name it with --time COLUMN, or --time DATE+HOUR. Dates must run down a column.",
            "没有找到日期列。请用 --time 列名 或 --time 日期列+小时列 指明。日期须按列纵向排列。",
        )
    (day_column,) = found
    days, others = cells(day_column), [each for each in headings if each is not day_column]
    if any(re.search(r"\d:\d|\d[时点]", re.sub(r"[T ]0?0:00(:00)?$", "", day)) for day in days):
        return [day_column.index]
    beside = [each for each in others if each.index == day_column.index + 1 and not each.parts]
    for each in _called("hour", others) + _called("time", others) + beside:
        if any(map(looks_like_clock, cells(each))):
            return [day_column.index, each.index]
    # 小时 may also be the hours worked on each date, and then the dates do not repeat.
    repeats = len(set(days)) < len(sample[:40])
    hour = [each for each in first("hour", others) if repeats or each.names & {"hour", "时", "time", "时间", "时刻"}]
    return [each.index for each in found + hour + (first("minute", small) if hour else [])]


def _nothing_mapped(headings: Sequence[Heading], site: Site) -> NoTableError:
    listed = join(map(column_name, headings), COMMA, most=12)
    names = [name for key, point in site.points.items() for name in (key, point.name) if name]
    near = (hint for each in headings if each.parts and (hint := suggest(each.text, names)).en.endswith("?"))
    return NoTableError(
        f"No column is named like a point of this site; the file has {listed.en}. "
        "Say which is which with --map COLUMN=POINT.",
        f"没有与本站测点同名的列；文件中有{listed.zh}。请用 --map 列=测点 指明对应关系。",
        next(near, NOTHING),
    )
