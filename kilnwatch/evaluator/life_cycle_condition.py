"""The condition that a life-cycle report exists: one on file, or Kilnwatch's own once that is complete."""

from dataclasses import replace

from kilnwatch.config.lookups.products import missing_attachments
from kilnwatch.config.sections.documents import missing_particulars
from kilnwatch.evaluator.assessment.dossier import Dossier, so_far
from kilnwatch.evaluator.assessment.outcomes import Paperwork
from kilnwatch.evaluator.history import History
from kilnwatch.evaluator.life_cycle.outcomes import LifeCycle
from kilnwatch.evaluator.life_cycle.study import assess_life_cycle
from kilnwatch.model.errors import InputError
from kilnwatch.model.evidence import LIFE_CYCLE_REPORT
from kilnwatch.model.judgement import Judgement
from kilnwatch.model.ranges import Verdict
from kilnwatch.model.text import COMMA, Text, join
from kilnwatch.model.time import Period


def life_cycle_condition(dossier: Dossier, product: str, period: Period) -> Paperwork:
    filed = dossier.paperwork(product, LIFE_CYCLE_REPORT, so_far(dossier.history, period))
    adverse = any(not each.conforms for each in filed.evidence)
    if filed.judgement.verdict is not Verdict.UNDECIDED or adverse or product not in dossier.site.life_cycle:
        return filed
    own = _own_report(dossier.history, product, period)
    if filed.evidence and not own.is_met:
        own = Judgement.of_all([filed.judgement, own])
    return replace(filed, judgement=own)


def judge_life_cycle(found: LifeCycle) -> Judgement:
    if gaps := found.gaps:
        return Judgement.undecided(*gaps)
    complete = Text("Kilnwatch's own assessment is complete", "Kilnwatch 编制的生命周期评价完整")
    if found.illustrative:
        complete += Text(", on illustrative background data", "（背景数据为示例数据）")
    return Judgement.passed(complete)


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
