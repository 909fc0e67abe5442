"""What every page tells, whatever it is about."""

from dataclasses import dataclass

from kilnwatch.evaluator.jobs.lease import evaluator_is_running
from kilnwatch.model.alerts import State
from kilnwatch.store import alerts
from kilnwatch.store.store import Store


@dataclass(frozen=True, slots=True)
class Frame:
    firing: int
    evaluating: bool  # without an evaluator, having no alerts means nothing


def frame_of(store: Store) -> Frame:
    with store.read() as tx:
        return Frame(sum(each.state is State.FIRING for each in alerts.unresolved(tx)), evaluator_is_running(tx))
