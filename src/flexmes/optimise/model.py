"""The model as users see it."""

import os
import warnings
from pathlib import Path
from typing import Any

from flexmes.algebra.export import export_model
from flexmes.inputs.checks import change
from flexmes.optimise.result import Result
from flexmes.optimise.run import Run
from flexmes.optimise.solving import Rule
from flexmes.results.wording import audit_line
from flexmes.solver.control import Listener
from flexmes.system.system import System


class Model:
    """A system as a Pyomo model. With both modes on, `pyomo` is the investment stage; dispatch is built later.

    With the sheet `periods`, `pyomo.periods[name]` is the model of each row; under myopic foresight, of the first year.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        self._run = Run(system)

    @property
    def pyomo(self) -> Any:
        """The `ConcreteModel`: change it freely, then call `solve`."""
        return self._run.first.pyomo

    def extend(self, rule: Rule) -> None:
        """Call `rule` with the Pyomo model of every stage: now for the first, and for a second once it is built.

        With the sheet `periods`, it is called with the block of each row.
        """
        self._run.solving.extend(rule)

    def solve(self, *, progress: Listener | None = None, keep_on_interrupt: bool = False) -> Result:
        """Solve with HiGHS; raises `SolveError` if there is no solution.

        Ctrl-C raises `KeyboardInterrupt`, or with `keep_on_interrupt` returns the best solution so far.
        """
        result = self._run.solve(progress, keep_on_interrupt=keep_on_interrupt)
        if not result.audit_passed:
            warnings.warn(audit_line(result.summary, result.tables), stacklevel=2)
        return result

    def export(self, path: str | os.PathLike[str]) -> Path:
        """Write `pyomo` as an .mps or .lp file with readable names, for any other solver."""
        return export_model(self.pyomo, Path(path), self.system.source.files)


def build(system: System, **settings: Any) -> Model:
    """Check a system and build its model. Keywords are master parameters."""
    return Model(change(system, **settings) if settings else system)


def solve(system: System, *, progress: Listener | None = None, **settings: Any) -> Result:
    """Build and solve a system. Keywords are master parameters; `progress` is called with each `Progress`."""
    return build(system, **settings).solve(progress=progress)
