"""An assessment in one line: does the product comply right now?"""

from dataclasses import dataclass

from kilnwatch.evaluator.assessment.outcomes import Assessment
from kilnwatch.model.judgement import Judgement
from kilnwatch.model.ranges import Verdict
from kilnwatch.model.text import Text, join


@dataclass(frozen=True, slots=True)
class Headline:
    tone: Verdict
    headline: Text
    detail: Text
    unsettled: int  # undecided conditions, besides the period itself


def answer_of(assessment: Assessment) -> Headline:
    """A running year can never pass, so it says whether anything but time stands in the way."""
    conditions = [(name, each) for name, each in assessment.conditions if each is not assessment.reporting_period]
    count = sum(each.verdict is Verdict.UNDECIDED for _, each in conditions)
    if assessment.verdict is Verdict.PASS:
        met = Text("Every indicator and basic requirement is met.", "各项指标和基本要求均符合。")
        return Headline(Verdict.PASS, Text("Meets the standard", "符合标准"), met, count)
    if assessment.verdict is Verdict.FAIL:
        names = join((name for name, each in conditions if each.verdict is Verdict.FAIL), most=3)
        failing = Text("Failing: ", "不符合项：") + names
        return Headline(Verdict.FAIL, Text("Does not meet the standard", "不符合标准"), failing, count)
    if not count and assessment.provisional:
        later = Text("Nothing is missing. The verdict waits for the period's end.", "资料齐全，时段结束后给出结论。")
        return Headline(Verdict.PASS, Text("Within every limit so far", "至今各项均在限值之内"), later, count)
    missing = Text(f"Nothing fails. Still to settle: {count}.", f"暂无不符合项，尚有 {count} 项待确定。")
    detail = missing if count else assessment.reporting_period.reason
    if Judgement.of_all(each.figure.judgement for each in assessment.indicators).is_met:
        return Headline(
            Verdict.UNDECIDED, Text("Indicators met, verdict still open", "指标均达标，结论待定"), detail, count
        )
    return Headline(Verdict.UNDECIDED, Text("Cannot be told yet", "尚无法判定"), detail, count)
