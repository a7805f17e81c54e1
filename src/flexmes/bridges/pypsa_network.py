"""Solving a PyPSA network in place of `network.optimize()`."""

import inspect
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from flexmes.bridges.linopy_model import snapshots_of, solve_linopy
from flexmes.bridges.options import Options
from flexmes.bridges.outcome import SolveOutcome
from flexmes.errors import input_error
from flexmes.solver.control import Listener

OLDEST_PYPSA = (1, 4)
INSTALL = 'install it with: pip install "flexmes[pypsa]"'
FOR_OTHER_SOLVERS = (
    "solver_name",
    "solver_options",
    "compute_infeasibilities",
    "io_api",
    "problem_fn",
    "solution_fn",
    "log_fn",
    "basis_fn",
    "warmstart_fn",
    "keep_files",
    "env",
)
"""Keywords of `network.optimize()` that a changed script may still pass."""


def solve_pypsa(
    network: Any,
    snapshots: Sequence[Any] | None = None,
    *,
    gap: float = 1e-4,
    time_limit: float | None = None,
    method: str = "auto",
    threads: int | None = None,
    progress: Listener | bool | None = True,
    keep_on_interrupt: bool = False,
    extra_functionality: Callable[[Any, Any], object] | None = None,
    assign_all_duals: bool = False,
    **keywords: Any,
) -> SolveOutcome:
    """Solve PyPSA's own model of a network, and write capacities, dispatch and prices into it.

    Args:
        network: A `pypsa.Network`.
        snapshots: The snapshots to optimise; by default all.
        gap: The relative distance from the proven bound that counts as optimal.
        time_limit: The seconds after which solving stops with the best solution so far.
        method: `auto`, `interior`, `direct` (HiGHS), `decompose` or `rolling`.
        threads: The number of threads; by default one for each core.
        progress: Whether to show the progress on the error stream, or a function to call with each `Progress`.
        keep_on_interrupt: Whether Ctrl-C keeps the best solution so far, instead of raising `KeyboardInterrupt`.
        extra_functionality: As in `network.optimize()`.
        assign_all_duals: As in `network.optimize()`.
        keywords: The other keywords of `network.optimize()`, such as `multi_investment_periods`.
            `include_objective_constant` is off by default. Those that configure another solver draw a warning.

    Returns:
        The status, objective, bound, gap and method. Without a solution, the network's results stay as they were.

    Raises:
        InputError: PyPSA is missing, an option is wrong, or the model has a quadratic term.

    Example:
        outcome = flexmes.solve_pypsa(network, gap=1e-5)
        print(outcome.status, network.generators.p_nom_opt)
    """
    pypsa = _import_pypsa()
    if not isinstance(network, pypsa.Network):
        raise input_error("network", f"must be a pypsa.Network, not {type(network).__name__}")
    if keywords.pop("log_to_console", None) is False and progress is True:
        progress = False
    options = Options(gap, time_limit, method, threads, progress, keep_on_interrupt)
    if ignored := [name for name in FOR_OTHER_SOLVERS if keywords.pop(name, None)]:
        message = f"solve_pypsa ignores {', '.join(ignored)}. Its own options are gap, time_limit, method and threads."
        warnings.warn(message, stacklevel=2)

    model = _create_model(network, snapshots, keywords, pypsa.options.params.optimize)
    if extra_functionality:
        extra_functionality(network, snapshots_of(model))
    outcome = solve_linopy(model, options)
    if outcome.has_solution:
        network.optimize.assign_solution()
        network.optimize.assign_duals(assign_all_duals)
        network.optimize.post_processing()
    return outcome


def _import_pypsa() -> Any:
    try:
        import pypsa
    except ImportError as error:
        raise input_error("", f"solve_pypsa needs PyPSA; {INSTALL}") from error
    if tuple(int(part) for part in pypsa.__version__.split(".")[:2]) < OLDEST_PYPSA:
        oldest = ".".join(map(str, OLDEST_PYPSA))
        raise input_error("", f"solve_pypsa needs PyPSA {oldest} or later, not {pypsa.__version__}; {INSTALL}")
    return pypsa


def _create_model(network: Any, snapshots: Sequence[Any] | None, keywords: dict[str, Any], defaults: Any) -> Any:
    model_keywords = keywords.pop("model_kwargs", None)
    known = inspect.signature(network.optimize.create_model).parameters
    if unknown := [name for name in keywords if name not in known]:
        raise input_error(unknown[0], "is a keyword of neither solve_pypsa nor network.optimize()")
    if keywords.get("include_objective_constant") is None:
        keywords["include_objective_constant"] = bool(defaults.include_objective_constant)
    if keywords.pop("consistency_check", True):
        network.consistency_check(strict=["unknown_buses", "maintenance", "phase_shift_bounds"])
    model_keywords = defaults.model_kwargs if model_keywords is None else model_keywords
    return network.optimize.create_model(snapshots, consistency_check=False, **keywords, **model_keywords)
