"""Making `SolverFactory("flexmes")` work after a plain `import flexmes`.

Pyomo has no entry points for solvers, and importing it would slow every start of the command line. So the solver is
registered at once if Pyomo is loaded, and otherwise at the moment when it is.
"""

import sys
from importlib.util import find_spec
from typing import Any

FACTORY_MODULE = "pyomo.opt.base.solvers"


def register_with_pyomo() -> None:
    if hasattr(sys.modules.get(FACTORY_MODULE), "SolverFactory"):
        _register(sys.modules[FACTORY_MODULE])
    else:
        sys.meta_path.insert(0, _AfterImport())


def _register(module: Any) -> None:
    module.SolverFactory.register("flexmes", doc="The flexmes solver for linear models over time")(_create_solver)


def _create_solver(**keywords: Any) -> Any:
    from flexmes.bridges.pyomo_solver import PyomoSolver

    return PyomoSolver(**keywords)


class _AfterImport:
    """An import hook that lets Pyomo's factory module load as usual, and then registers the solver."""

    def __init__(self) -> None:
        self._searching = False
        self._loader: Any = None

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name != FACTORY_MODULE or self._searching:
            return None
        self._searching = True
        try:
            spec: Any = find_spec(name)
        finally:
            self._searching = False
        if spec is not None:
            self._loader, spec.loader = spec.loader, self
        return spec

    def create_module(self, spec: Any) -> Any:
        return self._loader.create_module(spec)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        _register(module)
