"""The sheets of inputs and of test results, and the formula that makes an indicator of them."""

from collections.abc import Iterator
from itertools import groupby

from kilnwatch.config.standards.packs import Indicator
from kilnwatch.config.standards.pollutants import CONCENTRATION
from kilnwatch.evaluator.assessment.evidence_on_file import cite
from kilnwatch.evaluator.assessment.outcomes import Figure, InputOutcome
from kilnwatch.evaluator.totals.formulas import Term
from kilnwatch.model import formula, units
from kilnwatch.model.ranges import equal
from kilnwatch.model.readings import Quality
from kilnwatch.model.text import Text
from kilnwatch.model.time import Millis, Period
from kilnwatch.model.totals import Cause
from kilnwatch.reports.content.facts import Facts
from kilnwatch.reports.content.tables import COVERAGE, POINT, UNIT, VALUE, unit_words
from kilnwatch.reports.document.blocks import Words
from kilnwatch.reports.workbook.calculations import NO_FIGURE, Calc, Cells, over, translate
from kilnwatch.reports.workbook.months import Months
from kilnwatch.reports.workbook.sheets import Book, Entry, Sheet

LOW, HIGH = Text("Lowest possible", "可能下限"), Text("Highest possible", "可能上限")
_VALUE, _RESULT = 5, 4  # the columns that formulas refer to
_NONE = over("SUM", [])


class Workings:
    def __init__(self, book: Book, facts: Facts) -> None:
        self._facts, self._site = facts, facts.site
        self._written: dict[object, Calc] = {}
        self._listed: dict[object, Cells] = {}
        names = [(Text("Id", "标识"), 24.0), (Text("Name", "名称"), 30.0)]
        self._inputs = Sheet(
            book,
            Text("Inputs", "输入项"),
            Text("Each input, from its points' monthly totals.", "由各测点的月度合计算出的各输入项。"),
            [
                *names,
                *((Text("Span", "区间"), 28), (Text("Taken from", "取自"), 44), (UNIT, 11)),
                *((each, 14) for each in (VALUE, LOW, HIGH, COVERAGE + Text.same(" %"))),
            ],
        )
        self._results = Sheet(
            book,
            Text("Test results", "检测结果"),
            Text("Below detection, a result stands at its detection limit.", "未检出的结果按检出限计。"),
            [(POINT, 24), (Text("Sampled", "采样时间"), 18), (Text("Flag", "标记"), 16), (UNIT, 11), (VALUE, 14)],
        )

    def indicator(self, spec: Indicator, figure: Figure, months: Months) -> Calc:
        if figure.stacks:
            return self._emitted(figure, months)
        if not figure.inputs:
            return _NONE
        if figure.inputs[0].spec.kind == "result":
            return self._tested(spec, figure)
        calc = self._apply(spec, figure, {each.id: self._input(each, figure.window, months) for each in figure.inputs})
        # The formula may give a number where the inputs share no time, or one of them is impossible.
        return _NONE if figure.range.value is None and calc.value is not None else calc

    def _apply(self, spec: Indicator, figure: Figure, inputs: dict[str, Calc]) -> Calc:
        pack, stated = self._facts.assessment.standard.pack, dict(figure.parameters)
        cells = {formula.Name(name): (calc, units.unit(pack.inputs[name].unit)) for name, calc in inputs.items()}
        for name in (each for each in spec.names if each not in inputs):
            parameter, given = pack.parameters[name], stated.get(name)
            if (key := (name, figure.window)) not in self._written:
                source = Text("a parameter; if dated, its mean over time", "参数；分期设置时按时间加权平均")
                figures = [given.value, given.low, given.high] if given else [None] * 3
                self._add(name, parameter.name, figure.window, source, parameter.unit or "1", [*figures, ""])
                self._written[key] = self._inputs.cell(_VALUE, figures[0])
            cells[formula.Name(name)] = (self._written[key], units.unit(parameter.unit or "1"))
        calc = translate(formula.parse(spec.formula or ""), cells, units.unit(spec.unit))
        # An estimate that is impossible, in a range that is partly possible, stands at the nearest possible value.
        raw, value = calc.value, figure.range.value
        if raw is not None and value is not None and not equal(raw, value):
            if raw < 0 == value:
                calc = calc.limited("MAX", 0)
            elif spec.share and raw > value == units.conversion("1", spec.unit):
                calc = calc.limited("MIN", value)
        return calc.guarded()

    def _input(self, outcome: InputOutcome, window: Period, months: Months) -> Calc:
        if (key := (outcome.id, window)) in self._written:
            return self._written[key]
        pieces, total = list(self._pieces(outcome, window, months)), outcome.total
        if len(pieces) == 1:
            _, source, whole = pieces[0]
        else:
            for part, words, calc in pieces:
                self._add(outcome.id, Text("part of it", "其中"), part, words, total.unit, [calc, "", "", ""])
            source = Text("the sum of the rows above", "以上各行之和") if pieces else Text("not bound", "未绑定测点")
            whole = over("SUM", [self._inputs.down(_VALUE, [calc.value for *_, calc in pieces])] if pieces else [])
        figures: list[Entry] = [whole, total.range.low, total.range.high, 100 * total.coverage]
        self._add(outcome.id, outcome.spec.name, window, source, total.unit, figures)
        self._written[key] = self._inputs.cell(_VALUE, whole.value)
        return self._written[key]

    def _pieces(self, outcome: InputOutcome, window: Period, months: Months) -> Iterator[tuple[Period, Words, Calc]]:
        """One for each formula that was bound in the window, and for each attested constant."""
        unit = outcome.total.unit
        impossible = {gap.period for gap in outcome.total.gaps if gap.cause is Cause.IMPOSSIBLE}
        for part, text in self._site.binding(self._facts.assessment.product, outcome.id).over(
            window, self._site.calendar
        ):
            if text:
                calc = _bound(text, [each for each in outcome.terms if each.period == part], unit, months)
                if part in impossible:
                    calc = Calc(f'IF({calc.text}<0,"{NO_FIGURE}",{calc.text})', None)
                elif calc.value is not None and calc.value < 0:
                    calc = calc.limited("MAX", 0)
                yield part, text, calc.guarded()
                continue
            for entry in dict.fromkeys(outcome.constants):
                if shared := entry.period.overlap(part):
                    calc = Calc.number(entry.value or 0).converted(units.unit(entry.unit or unit), units.unit(unit))
                    if shared != entry.period:
                        calc = calc.then("*", Calc.number(shared.length / entry.period.length))
                    yield shared, cite(entry), calc

    def _tested(self, spec: Indicator, figure: Figure) -> Calc:
        (outcome,), limit = figure.inputs, figure.limit
        if not outcome.samples:
            return _NONE
        by_mean, absent = self._facts.assessment.standard.pack.results == "mean", bool(limit and limit.not_detected)
        rows: list[tuple[str | None, Millis, Quality, float | str]] = []
        for _, rivals in groupby(outcome.samples, key=lambda each: (each.time, each.point)):
            for index, each in enumerate(rivals):
                value = 0 if absent and each.quality is Quality.BELOW_DETECTION else each.value
                # Results of one time are one test, which must not weigh twice in a mean.
                rows.append((each.point, each.time, each.quality, f"({value:g})" if by_mean and index else value))
        cells = self._list(rows, outcome.total.unit)
        functions = ["MAX", "MIN"] if limit is None or limit.at_least is None else ["MIN", "MAX"]
        found = [self._apply(spec, figure, {outcome.id: over(e, [cells])}) for e in ["AVERAGE"] * by_mean + functions]
        if limit and len(limit.edges) == 2 and not by_mean:
            found.insert(0, _nearer_edge(found[0], found[1], sum(limit.edges)))
        # A result that settles nothing, such as one over range, is the worst whatever its size.
        singly = (Calc(f"INDEX({cells.text},{index})", each) for index, each in enumerate(cells.values, 1))
        found += [self._apply(spec, figure, {outcome.id: each}) for each in singly]
        wanted = figure.range.value
        return next(
            (e for e in found if e.value is not None and wanted is not None and equal(e.value, wanted)), found[0]
        )

    def _emitted(self, figure: Figure, months: Months) -> Calc:
        ranges = []
        for stack in figure.stacks:
            entry = self._site.outlets[stack.outlet].pollutants[stack.pollutant]
            if stack.lab:
                ranges.append(self._list([(entry.lab, e.time, e.quality, e.value) for e in stack.lab], CONCENTRATION))
            if entry.point:
                highest = months.highest(stack, figure.window)
                ranges.append(Cells(highest.text, [highest.value]))
        return over("MAX", ranges)

    def _list(self, results: list[tuple[str | None, Millis, Quality, float | str]], unit: str) -> Cells:
        if (key := (tuple(results), unit)) not in self._listed:
            for point, time, quality, value in results:
                name = self._facts.point_name(point) if point else Text("attested constant", "声明常量")
                self._results.add([name, self._site.calendar.show(time), quality.label, unit_words(unit), value])
            self._listed[key] = self._results.down(_RESULT, [None if isinstance(v, str) else v for *_, v in results])
        return self._listed[key]

    def _add(self, key: str, name: Text, span: Period, source: Words, unit: str, figures: list[Entry]) -> None:
        self._inputs.add([key, name, self._facts.calendar.when(span), source, unit_words(unit), *figures])


def _bound(text: str, terms: list[Term], unit: str, months: Months) -> Calc:
    cells = {each.name: (months.total(each), units.unit(each.total.unit)) for each in terms}
    return translate(formula.parse(text), cells, units.unit(unit))


def _nearer_edge(lowest: Calc, highest: Calc, twice_middle: float) -> Calc:
    """Within a band, the worst result is the one with the least margin."""
    both = lowest.then("+", highest)
    value = None if both.value is None else lowest.value if both.value < twice_middle else highest.value
    return Calc(f"IF({both.text}<{twice_middle:.15g},{lowest.text},{highest.text})", value).guarded()
