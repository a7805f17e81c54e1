"""How the solve of another tool's model ended."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SolveOutcome:
    """The status and the proven quality of a solve. The solution itself is written into the model."""

    status: str
    """`optimal` if the gap is proven, or `feasible` for a solution further from its bound.

    Without a solution it is `infeasible`, `unbounded`, `stopped` or `failed`, and the numbers are NaN.
    """
    objective: float
    bound: float
    """No solution has a better objective than this."""
    gap: float
    """The relative distance between the objective and the bound."""
    method: str
    """The method that found the solution and, if the model went to HiGHS as a whole, the reason."""
    seconds: float
    """The time spent on solving, without building the model and writing the solution back."""

    @property
    def has_solution(self) -> bool:
        """Whether values were written into the model."""
        return self.status in ("optimal", "feasible")

    def __str__(self) -> str:
        if not self.has_solution:
            return f"{self.status} after {self.seconds:.1f} s: no solution was written. Method: {self.method}."
        figures = f"objective {self.objective:,.10g}, gap {100 * self.gap:.2g} %"
        return f"{self.status} after {self.seconds:.1f} s: {figures}. Method: {self.method}."
