"""The condition that a life-cycle report exists: one on file, or Kilnwatch's own once that is complete."""

from dataclasses import replace

from kilnwatch.config.lookups.products import missing_attachments
from kilnwatch.config.sections.documents import missing_particulars
from kilnwatch.evaluator.assessment.evidence_on_file import EvidenceOnFile
from kilnwatch.evaluator.assessment.outcomes import Paperwork
from kilnwatch.evaluator.life_cycle.outcomes import judge_life_cycle
from kilnwatch.evaluator.life_cycle.study import assess_life_cycle
from kilnwatch.evaluator.totals.history import History
from kilnwatch.model.errors import InputError
from kilnwatch.model.evidence import LIFE_CYCLE_REPORT
from kilnwatch.model.judgement import Judgement
from kilnwatch.model.ranges import Verdict
from kilnwatch.model.text import COMMA, Text, join
from kilnwatch.model.time import Period


def life_cycle_condition(on_file: EvidenceOnFile, product: str, period: Period) -> Paperwork:
    filed = on_file.paperwork(product, LIFE_CYCLE_REPORT, on_file.history.so_far(period))
    adverse = any(not each.conforms for each in filed.evidence)
    if filed.judgement.verdict is not Verdict.UNDECIDED or adverse or product not in on_file.site.life_cycle:
        return filed
    own = _own_report(on_file.history, product, period)
    if filed.evidence and not own.is_met:
        own = Judgement.of_all([filed.judgement, own])
    return replace(filed, judgement=own)


def _own_report(history: History, product: str, period: Period) -> Judgement:
    if period.end > history.now:
        return Judgement.undecided(Text("it is made once the period has ended", "时段结束后方可编制"))
    try:
        study = judge_life_cycle(assess_life_cycle(history, product, period))
    except InputError as error:  # a bad background file must not keep the indicators from being judged
        return Judgement.undecided(error.text)
    # Each standard's report chapter requires these, so a report without them is not the one that it asks for.
    site = history.site
    wanted = [*missing_particulars(site.applicant, site.documents).values(), *missing_attachments(site, product)]
    if names := join(wanted, COMMA):
        lacks = Text(
            f"the report lacks these, which the site file must give: {names.en}", f"须在站点文件中为报告补充{names.zh}"
        )
        return Judgement.of_all([study, Judgement.undecided(lacks)])
    return study
