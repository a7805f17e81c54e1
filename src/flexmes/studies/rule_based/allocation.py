"""One step: each taker in turn draws on its node's sources in order, and through links and converters on theirs.

- What must be made anyway is used first: fixed imports, output that cannot be curtailed, and by-products.
- Stores, exports and demand increases take only what would otherwise be wasted. A store that is ranked among its
  node's sinks also charges from plants and markets, but never from a store, nor while it discharges.
- A unit that is started for one output makes its others too. The step is then allocated again with that unit running,
  so that its by-product displaces other sources; if nobody takes it, the unit is turned down.
"""

from flexmes.studies.rule_based.order import source_order, taker_order
from flexmes.studies.rule_based.plant import STORE, WEATHER, Plant, Process, Taker

TINY = 1e-10
MOST_PASSES = 8
ANY_SOURCE, NO_STORES, LEFTOVERS = range(3)


class Allocator:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.sources = source_order(plant)
        self.takers, self.urgent = taker_order(plant)
        self.barred = {(pair.source, pair.sink) for pair in plant.stage.system.forbidden_pairs}
        self.ranked_sinks = {row.component for row in plant.stage.system.priorities if row.role == "sink"}
        self.forced = [process for process in plant.processes if process.least]
        self.coupled = [process for process in plant.processes if len(process.outputs) > 1]

    def allocate(self, step: int, capacities: list[float]) -> None:
        """Afterwards `activity`, `taken`, `unserved`, `spare` and `served` describe the step."""
        self.step = step
        running = {process: process.least[step] for process in self.forced if process.least}
        capped: dict[Process, float] = {}
        for _ in range(MOST_PASSES):
            self._pass(capacities, running, capped)
            settled = True
            for process in self.coupled:
                activity, least = self.activity[process.number], process.least[step] if process.least else 0.0
                if activity > running.get(process, 0.0) + TINY:
                    running[process], settled = activity, False
                elif activity > least + TINY and (excess := self._unwanted(process)) > TINY:
                    running[process] = capped[process] = max(least, activity - excess)
                    settled = False
            if settled:
                return

    def _unwanted(self, process: Process) -> float:
        """By how much the activity must fall for all that it has to make to find a taker."""
        step, activity, excess = self.step, self.activity[process.number], 0.0
        for node, rates in process.outputs.items():
            dumpable = process.dumpable[node][step] if node in process.dumpable else 0.0
            if rates[step] > dumpable:
                left = self.spare[node].get(process, 0.0) - dumpable * activity
                excess = max(excess, left / (rates[step] - dumpable))
        return excess

    def _pass(self, capacities: list[float], running: dict[Process, float], capped: dict[Process, float]) -> None:
        step = self.step
        self.room, self.activity = capacities[:], [0.0] * len(self.plant.processes)
        self.spare: dict[str, dict[Process, float]] = {node: {} for node in self.sources}
        self.served: list[tuple[str, str, float]] = []
        self.taken: dict[Taker, float] = {}
        self.unserved: dict[str, float] = {}
        self.closed = set(capped)
        for process, activity in running.items():
            self._run(process, activity)
        for process, activity in running.items():
            for node, rates in process.inputs.items():
                self._demand(node, activity * rates[step], process.name, ANY_SOURCE)
        for taker in self.takers:
            if must := taker.must[step]:
                self._take(taker, must)
                self._demand(taker.node, must, taker.name, NO_STORES if taker.store else ANY_SOURCE)
            if taker in self.urgent:
                self._offer(taker)
        for taker in self.takers:
            if taker not in self.urgent:
                self._offer(taker)

    def _demand(self, node: str, power: float, sink: str, allowed: int) -> None:
        if (missing := power - self._draw(node, power, sink, allowed, [])) > TINY:
            self.unserved[node] = self.unserved.get(node, 0.0) + missing

    def _offer(self, taker: Taker) -> None:
        wish = taker.may[self.step]
        if wish > TINY and not (taker.store and self.activity[taker.store.process.number]):
            allowed = NO_STORES if taker.store and taker.name in self.ranked_sinks else LEFTOVERS
            self._take(taker, self._draw(taker.node, wish, taker.name, allowed, []))

    def _take(self, taker: Taker, power: float) -> None:
        if power:
            self.taken[taker] = self.taken.get(taker, 0.0) + power
            if taker.store:
                self.closed.add(taker.store.process)

    def _run(self, process: Process, activity: float, wanted_at: str | None = None) -> None:
        """Every output but the one that was asked for becomes spare power at its node."""
        self.activity[process.number] += activity
        self.room[process.slot] -= activity * process.load[self.step] if process.load else activity
        for node, rates in process.outputs.items():
            if node != wanted_at:
                self.spare[node][process] = self.spare[node].get(process, 0.0) + activity * rates[self.step]

    def _draw(self, node: str, power: float, sink: str, allowed: int, visited: list[str]) -> float:
        """Get up to `power` at a node, and return how much came. A node that ran dry stays in `visited`."""
        missing, step, spare = power, self.step, self.spare[node]
        for process, left in spare.items():
            if left > TINY and (process.name, sink) not in self.barred:
                part = min(left, missing)
                spare[process], missing = left - part, missing - part
                self.served.append((process.name, sink, part))
        entered = len(visited)
        visited.append(node)
        for process, only_leftovers in self.sources[node]:
            if missing <= TINY:
                break
            room = self.room[process.slot]
            if room <= TINY or process in self.closed or (process.name, sink) in self.barred:
                continue
            if (
                not process.inputs
                and allowed
                and (process.tier == STORE or (allowed == LEFTOVERS and process.tier != WEATHER))
            ):
                continue
            if (rate := process.outputs[node][step]) > 0:
                activity = min(missing / rate, room / process.load[step] if process.load else room)
                way = (LEFTOVERS, visited[:]) if only_leftovers else (allowed, visited)
                if process.inputs and not (activity := self._feed(process, activity, sink, *way)):
                    continue
                self._run(process, activity, node)
                missing -= activity * rate
                if not process.opposite:
                    self.served.append((process.name, sink, activity * rate))
        if missing <= TINY:
            # Nodes beyond this one may have been dry only because the way back through it was closed.
            del visited[entered:]
        return power - missing

    def _feed(self, process: Process, activity: float, sink: str, allowed: int, visited: list[str]) -> float:
        """Get the inputs for as much of `activity` as possible, and return that."""
        if any(node in visited for node in process.inputs) or (
            process.opposite and self.activity[process.opposite.number]
        ):
            return 0.0
        taker = sink if process.opposite else process.name
        if len(process.inputs) == 1:
            ((node, rates),) = process.inputs.items()
            return self._draw(node, activity * rates[self.step], taker, allowed, visited) / rates[self.step]
        # The scarcest input decides, so what was drawn for the others must be given back.
        before = (
            self.room[:],
            self.activity[:],
            {node: dict(spare) for node, spare in self.spare.items()},
            len(self.served),
        )
        for _ in range(2 * len(process.inputs) + 2):
            needs = ((node, activity * rates[self.step]) for node, rates in process.inputs.items() if rates[self.step])
            shares = (self._draw(node, need, taker, allowed, visited[:]) / need for node, need in needs)
            if (share := next((share for share in shares if share < 1 - 1e-9), None)) is None:
                return activity
            self._restore(*before)
            if (activity := activity * share) <= TINY:
                break
        return 0.0

    def _restore(
        self, room: list[float], activity: list[float], spare: dict[str, dict[Process, float]], served: int
    ) -> None:
        self.room[:], self.activity[:] = room, activity
        for node, left in spare.items():
            self.spare[node].clear()
            self.spare[node].update(left)
        del self.served[served:]
