"""A plant with one product, `p`, whose points are named after its inputs."""

from kilnwatch.evaluator.assessment.engine import assess
from kilnwatch.evaluator.assessment.evidence_on_file import EvidenceOnFile
from kilnwatch.evaluator.assessment.indicators import indicator_outcome, judge_indicator
from kilnwatch.evaluator.assessment.requirements import requirement_outcome
from kilnwatch.evaluator.totals.history import open_history
from kilnwatch.model.readings import Quality, Reading
from kilnwatch.records import evidence
from kilnwatch.records.corrections import Signature, mark
from kilnwatch.records.evidence import Attachment, Filing
from tests.evaluator.assessment.tables import GOOD, TABLES
from tests.support.workspace import point

LOW_E = "cbmf-153-2021/online-low-e"
NOW = "2026-03-01T12:00"
POLLUTANTS = ("tin", "fluoride", "particulates")
LABS = "[outlets.stack.pollutants]\n" + "".join(f'{each} = {{ lab = "{each}" }}\n' for each in POLLUTANTS)

_METER = 'meter = { accuracy = "1", calibrated = 2024-06-01, valid_months = 60, spare = "in store" }'
_RULE = '{ equipping = 100, share = 0, accuracy = "2" }'
REGISTER = '[metering]\ncomplete_by = "officer"\n' + "".join(
    f'[metering.places.{medium}]\nmedium = "{medium}"\nlevel = "plant"\n{_METER}\n'
    for medium in ("electricity", "water")
)
REGISTER += "".join(
    f'[metering.standards.{name}]\nedition = 2025\nconfirmed_by = "officer"\n'
    + "".join(f"rules.{medium}.{level} = {_RULE}\n" for medium in media for level in ("plant", "sub_unit", "equipment"))
    for name, media in (
        ("gb17167", ("electricity", "water")),
        ("gb24789", ("water",)),
        ("gbt24851", ("electricity", "water")),
    )
)


class Plant:
    def __init__(self, works):
        self.works = works

    def make(self, standard=LOW_E, *tables, parameters=None, outlets=None, identity='language = "en"', **bound):
        """An input given as None is left unbound."""
        self.table = table = TABLES[standard]
        self.results = table.results | (dict.fromkeys(POLLUTANTS, "mg/m3") if standard == LOW_E else {})
        points = [point(name, "amount", unit, 'every = "1mo"') for name, unit in table.totals.items()]
        points += [point(name, "result", unit) for name, unit in self.results.items()]
        inputs = {name: f'"{name}"' for name in (*table.totals, *table.results)} | bound
        product = [
            f'[products.p]\nstandard = "{standard}"',
            'outlets = ["stack"]' if standard == LOW_E else "",
            f"parameters = {{ {table.parameters if parameters is None else parameters} }}",
            *(f"inputs.{name} = {text}" for name, text in inputs.items() if text),
        ]
        outlets = outlets or (LABS if standard == LOW_E else "")
        self.works.configure(*tables, *points, outlets, "\n".join(product), identity=identity)
        return self

    def readings(self, month, values):
        start, site = self.works.at(f"{month}-01"), self.works.site
        return [
            Reading(name, start, *(value if isinstance(value, tuple) else (value, Quality.OK)), span)
            for name, value in values.items()
            if value is not None
            for span in [site.points[name].span_at(start, site.calendar)]
        ]

    def run(self, year=2025, months=range(1, 13), **changes):
        """Good months, with the results in the first of them. A change of None leaves that point out."""
        totals, results = ({n: changes.get(n, GOOD[n]) for n in names} for names in (self.table.totals, self.results))
        batch = [each for month in months for each in self.readings(f"{year}-{month:02d}", totals)]
        self.works.add([*batch, *self.readings(f"{year}-{months[0]:02d}", results)])
        return self

    def paper(self, content=b"signed", now=NOW, note="as agreed"):
        return Filing("officer", self.works.at(now), Attachment("paper.pdf", content), "issuer", note=note)

    def file(self, subject, period="2020-01-01..2027-01-01", now=NOW, **options):
        paper = self.paper(f"{subject} {period}".encode(), now)
        return evidence.file_document(self.works.store, ["p"], [subject], self.works.period(period), paper, **options)

    def file_all(self, but=()):
        for subject in self.works.site.standard("p").subjects.keys() - set(but):
            self.file(subject)
        return self

    def mark_faulty(self, name, period):
        signature = Signature("officer", "a fault", self.works.at(NOW))
        mark(self.works.store, [name], self.works.period(period), Quality.FAULT, signature)

    def review(self, target, period="2025", **options):
        return evidence.review_hours(self.works.store, target, self.works.period(period), self.paper(), **options)

    def assess(self, period="2025", now=NOW):
        with open_history(self.works.store, self.works.at(now)) as history:
            return assess(history, "p", self.works.period(period))

    def figure(self, indicator, period="2025", now=NOW):
        with open_history(self.works.store, self.works.at(now)) as history:
            return judge_indicator(EvidenceOnFile(history), "p", indicator, self.works.period(period))

    def verdict(self, indicator, period="2025"):
        return self.figure(indicator, period).verdict

    def outcome(self, name, period="2025", now=NOW):
        judge = indicator_outcome if name in self.works.site.standard("p").indicators else requirement_outcome
        with open_history(self.works.store, self.works.at(now)) as history:
            return judge(EvidenceOnFile(history), "p", name, self.works.period(period))
