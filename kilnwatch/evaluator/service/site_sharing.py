"""Shares a database's sites between its evaluators. None leads: each works out the same plan from the same rows."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping
from threading import Lock

from kilnwatch.evaluator.jobs.lease import WORK, Lease, new_holder
from kilnwatch.store import leases
from kilnwatch.store.database import Database
from kilnwatch.store.leases import TERM, Held
from kilnwatch.store.store import Store


def allot(holders: Mapping[int, str], able: Mapping[int, Collection[str]], loads: Mapping[str, int]) -> dict[int, str]:
    """Who should have each site. A free one goes to the least loaded, and a held one moves only to even the loads."""
    plan, load = dict(holders), Counter(loads)

    def lightest(site: int) -> str:
        return min(able[site], key=lambda each: (load[each], each))

    for site in sorted(able.keys() - plan.keys(), key=lambda site: (len(able[site]), site)):
        plan[site] = lightest(site)
        load[plan[site]] += 1
    while True:
        movable = (site for site in sorted(able, key=lambda site: (-load[plan[site]], site)))
        uneven = next((site for site in movable if load[lightest(site)] + 1 < load[plan[site]]), None)
        if uneven is None:
            return plan
        load[plan[uneven]] -= 1
        plan[uneven] = lightest(uneven)
        load[plan[uneven]] += 1


class LeaseSharing:
    """One evaluator's leases in one database. Beside each site's lease, a row of its own says that it could serve."""

    def __init__(self, database: Database) -> None:
        self._database, self._holder = database, new_holder()
        self._offer = f"offer {self._holder.rpartition(' ')[2]}"
        self.leases: dict[int, Lease] = {}  # replaced rather than changed, as other threads read it
        self._lock = Lock()

    def add(self, store: Store) -> None:
        lease = Lease(store, self._holder)
        with self._lock:
            self.leases = self.leases | {lease.site: lease}

    def settle(self, let_go: Callable[[int], bool]) -> dict[int, bool]:
        """Renews, takes and hands over, and says of each site whether it is this evaluator's to work on.

        A site is handed over once `let_go` says that the work on it has ended.
        """
        own, asked = self.leases, time.monotonic()
        with leases.changing(self._database, self._holder) as table:
            now = leases.now(table.connection)
            table.renew(own, self._holder, now + TERM)
            rows = leases.listed(table.connection, own)
            offered = {each.site for each in rows if each.work == self._offer}
            table.add(new := [Held(site, self._offer, self._holder, now + TERM) for site in own.keys() - offered])
            offers = {(each.site, each.holder): each for each in (*rows, *new) if each.work != WORK}
            is_shared = any(holder != self._holder for _, holder in offers)
            loads = leases.loads(table.connection, WORK, now) if is_shared else {}
        held = {each.site: each for each in rows if each.work == WORK}
        holders = {site: each.holder for site, each in held.items() if each.is_live(now)}
        able = defaultdict(list)
        for each in offers.values():
            if each.is_live(now):
                able[each.site].append(each.holder)
        plan = allot(holders, able, loads)
        leaving = {site for site, holder in holders.items() if holder == self._holder != plan[site]}
        changes = sorted({*(own.keys() - holders.keys()), *filter(let_go, leaving)})
        gone = {(each.holder, each.work) for each in offers.values() if not each.is_live(now)}
        if changes or gone:
            with leases.changing(self._database, self._holder) as table:
                for site in changes:
                    # It lasts as long as the offer, so that giving it to one that has just died loses no time.
                    if table.put(offers[site, plan[site]]._replace(work=WORK), held.get(site)):
                        holders[site] = plan[site]
                for holder, work in sorted(gone):
                    table.release(own, holder, work)
        mine = {site: holders.get(site) == self._holder and site not in leaving for site in own}
        for site, lease in own.items():
            lease.confirm(asked, TERM if mine[site] else 0)
        return mine

    def withdraw(self, lease: Lease) -> None:
        with self._lock:
            self.leases = {site: each for site, each in self.leases.items() if each is not lease}
        lease.release()

    def release(self) -> None:
        for lease in self.leases.values():
            lease.confirm(0, 0)
        with leases.changing(self._database, self._holder) as table:
            table.release(self.leases, self._holder)
