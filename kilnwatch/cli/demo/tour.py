"""The demo's steps, told as they happen."""

from collections.abc import Callable

from kilnwatch.cli.demo.declaration_process import DeclarationProcess, declaring
from kilnwatch.cli.demo.folder import SITE_FILE, DemoFolder
from kilnwatch.cli.demo.past import file_documents, load_readings, past_readings
from kilnwatch.cli.demo.pictures import pictures
from kilnwatch.cli.printing.assessment import print_indicators
from kilnwatch.cli.printing.screen import SIMULATED, Screen
from kilnwatch.cli.wiring.all_parts import running
from kilnwatch.cli.wiring.simulators import simulating
from kilnwatch.config.loading import load_site
from kilnwatch.config.sections.identity import Identity
from kilnwatch.config.site import Site
from kilnwatch.config.standards.catalogue import Standard
from kilnwatch.evaluator.assessment.engine import assess
from kilnwatch.evaluator.rollups.refresh import refresh
from kilnwatch.evaluator.totals.history import open_history
from kilnwatch.model.alerts import AlertKind
from kilnwatch.model.readings import Series
from kilnwatch.model.text import Language, Text
from kilnwatch.model.time import HOUR, MINUTE, Clock, Millis, Period
from kilnwatch.simulators.examples import example, free_ports
from kilnwatch.simulators.models.description import PLANT_FILE, load_description
from kilnwatch.simulators.models.events import Event, Mishap
from kilnwatch.simulators.models.plant import ModelPlant
from kilnwatch.store import alerts
from kilnwatch.store.store import Store

Wait = Callable[[Millis], bool]  # says whether the user has asked to stop

_GLANCE = 250  # between looks at the alerts
_PATIENCE = 3 * MINUTE  # for the alert, on a machine that is very busy
_REPAIR = 5 * MINUTE  # after the start, the filter is sound again


class Tour:
    def __init__(self, folder: DemoFolder, standard: Standard, language: Language, clock: Clock) -> None:
        self._folder, self._clock, self._screen, self._now = folder, clock, Screen(language), clock()
        calendar = Site(site=Identity(id="demo", name="")).calendar
        files = example(standard, language, calendar.local(self._now).date(), free_ports())
        for name, text in files.beside.items():
            folder.write(name, text)
        self._site = load_site(folder.write(SITE_FILE, files.site))
        for name, picture in pictures(self._site):
            folder.write(name, picture)
        self._product = next(iter(self._site.products))
        self._last_year = calendar.year_before(calendar.around(self._now, "year"))
        self._year = calendar.label(self._last_year)
        self._failure = _filter_failure(self._site, self._now)
        description = load_description(folder.write(PLANT_FILE, files.plant), self._site)
        self._plant = ModelPlant(self._site, description, [self._failure])
        self._told: set[int] = set()

    def run(self, length: Millis | None, wait: Wait) -> None:
        """However short `length` is, it goes on until the alert has fired and the declaration is written."""
        site, clock = self._site, self._clock
        self._screen.line(SIMULATED, style="bold yellow")
        with declaring(self._folder.path / SITE_FILE) as declaration, Store(site) as store:
            readings = past_readings(self._plant, self._past, self._failure.period.start)
            # This year waits, so that the declaration can begin sooner. A dial's reading at midnight closes last year.
            new_year = self._last_year.end + 1
            base = site.calendar.local(self._past.start).year
            self._heading(Text(f"Loading {base} and {self._year}", f"载入 {base} 年和 {self._year} 年的数据"))
            papers = file_documents(store, self._product, self._past)
            self._screen.line(Text(f"Documents of evidence: {papers}.", f"证明材料 {papers} 份。"))
            if not self._load(store, readings, Period(self._past.start, new_year), wait):
                return
            declaration.begin(self._product, self._year, clock(), self._folder.path / f"declaration-{self._year}")
            self._judge(store)
            self._heading(Text("Loading this year to date", "载入本年度至今的数据"))
            if not self._load(store, readings, Period(new_year, self._now + 1), wait):
                return
            backlog = Period(self._failure.period.start, clock())
            with simulating(site, self._plant, clock, backlog=backlog), running(site, store, clock) as collector:
                self._watch(store, declaration, length, wait)
        stored = collector.stored
        self._screen.line(Text(f"Stopped. Live readings stored: {stored}.", f"已停止，共保存实时读数 {stored} 条。"))

    def _heading(self, text: Text) -> None:
        self._screen.line()
        self._screen.line(text, style="bold cyan")

    @property
    def _past(self) -> Period:
        return Period(self._site.calendar.year_before(self._last_year).start, self._now)

    def _load(self, store: Store, readings: dict[str, Series], part: Period, wait: Wait) -> bool:
        """Stores them and rolls them up, unless the user stops it. Says whether it finished."""
        if wait(0):
            return False
        count = load_readings(store, readings, part, self._now)
        self._screen.line(Text(f"Readings: {count:,}.", f"读数 {count:,} 条。"))
        for year in self._site.calendar.split(self._site.calendar.whole_hours(part), "year"):
            if wait(0):
                return False
            refresh(store, period=year)
        return True

    def _judge(self, store: Store) -> None:
        self._heading(Text(f"Judging {self._year}", f"判定 {self._year} 年度"))
        with open_history(store, self._clock()) as history:
            print_indicators(self._site, assess(history, self._product, self._last_year))

    def _watch(self, store: Store, declaration: DeclarationProcess, length: Millis | None, wait: Wait) -> None:
        site, began = self._site, self._clock()
        self._heading(Text("Running live over Modbus TCP, MQTT and HJ 212", "通过 Modbus TCP、MQTT 和 HJ 212 实时采集"))
        self._screen.line(Text("Dashboard: ", "看板："), site.web.url)
        since, point = site.calendar.show(self._failure.period.start), site.points[self._failure.target].name
        self._screen.line(Text(f"{point}: the filter failed at {since}.", f"{point}：除尘器自 {since} 起失效。"))
        # In a year's first hour no hour of the failure is over yet, as last year's must stay clean.
        hour_is_over = self._failure.period.start + HOUR <= began
        awaited = AlertKind.EXCEEDANCE if hour_is_over else AlertKind.THRESHOLD
        alerted = declared = False
        while not (alerted and declared):
            if wait(_GLANCE):
                return
            alerted |= awaited in self._tell_alerts(store) or self._clock() > began + _PATIENCE
            declared = declared or self._tell_declaration(declaration)
        self._suggest()
        while (length is None or self._clock() < began + length) and not wait(_GLANCE):
            self._tell_alerts(store)

    def _tell_alerts(self, store: Store) -> set[AlertKind]:
        """Prints those that are new, and returns the kinds that are open."""
        with store.read() as tx:
            found = alerts.unresolved(tx)
        for alert in found:
            if alert.id not in self._told:
                self._told.add(alert.id)
                self._screen.line()
                self._screen.line(Text("ALERT: ", "【告警】"), alert.title, style="bold red")
                self._screen.line(alert.finding.detail)
        return {alert.finding.topic.kind for alert in found}

    def _tell_declaration(self, declaration: DeclarationProcess) -> bool:
        if (files := declaration.files()) is None:
            return False
        self._folder.claim(files)
        self._heading(Text(f"The declaration for {self._year} is written", f"{self._year} 年度自我声明已生成"))
        for path in files:
            if path.parent == files[0].parent and path.suffix in (".html", ".pdf", ".docx", ".xlsx"):
                self._screen.line(f"  {path}")
        return True

    def _suggest(self) -> None:
        calendar, folder = self._site.calendar, self._folder.path
        self._heading(Text(f"Try these in {folder}, now or later", f"现在或稍后，可在 {folder} 中试试"))
        outlet = next(name for name, each in self._site.outlets.items() if self._failure.target in each.points)
        for words in (
            f"assess {self._product} --period {calendar.label(calendar.year_before(self._last_year))}",
            f"emissions {outlet} --period {calendar.label(calendar.around(self._failure.period.start, 'day'))}",
            f"metering --period {self._year}",
            f"verify declaration-{self._year}",
            "alerts",
        ):
            self._screen.line(f"  kilnwatch {words}")
        self._screen.line(Text("Ctrl-C stops.", "按 Ctrl-C 停止。"))


def _filter_failure(site: Site, now: Millis) -> Event:
    """At the last outlet's dust monitor, from the start of the last whole hour."""
    start = max(site.calendar.hour_of(now) - HOUR, site.calendar.around(now, "year").start)
    point = list(site.outlets.values())[-1].pollutants["particulates"].point or ""
    return Event(Mishap.FILTER_FAILURE, point, Period(start, now + _REPAIR))
