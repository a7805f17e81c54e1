"""The master parameters."""

from dataclasses import dataclass

from flexmes.system.fields import (
    ANY,
    CELSIUS,
    POSITIVE,
    SHARE,
    Blank,
    Money,
    Range,
    Record,
    Varying,
    choice,
    number,
    switch,
    text,
    varying,
)
from flexmes.system.periods import LONGEST_SPAN
from flexmes.system.roles import Role


@dataclass(frozen=True, kw_only=True, repr=False)
class Settings(Record):
    """Parameters of the whole model."""

    objective: str = choice(
        "objective", "What to minimise. The others are reported too.", "cost", "cexc", "co2", role=Role.AIM
    )
    mode_invest: bool = switch("mode_invest", "Choose new capacity, on the steps marked in_use_invest.", role=Role.AIM)
    mode_dispatch: bool | None = switch(
        "mode_dispatch",
        "Schedule the units with commitment and reserves, on the steps marked in_use and after any investment. "
        "Blank: on without mode_invest, and with typical_days or invest_resolution.",
        default=None,
        role=Role.STUDY,
    )
    flow_model: str = choice(
        "flow_model",
        "nf: links obey capacities and losses only. pf: also the physics of their grid.",
        "nf",
        "pf",
        role=Role.MODELLING,
    )
    leakage: str = choice(
        "leakage",
        "Whether a lossy link may carry power both ways at once, and a store charge and discharge at once.",
        "prevent",
        "allow",
        role=Role.MODELLING,
    )
    commitment: str = choice(
        "commitment",
        "linear: any share of a unit can be online. integer: whole units only.",
        "linear",
        "integer",
        role=Role.MODELLING,
    )

    time_period_duration: float | None = number(
        "time_period_duration",
        "minutes",
        "Length of one step of the series. Blank: from the time stamps of the series, else 60.",
        POSITIVE,
        role=Role.MODELLING,
    )
    time_in_years: float | None = number(
        "time_in_years",
        "years",
        "Best left blank: the length of the whole series, in years. Yearly sums are their sums divided by this.",
        POSITIVE,
        role=Role.MODELLING,
    )
    resolution: float | None = number(
        "resolution",
        "minutes",
        "Average the series to steps this long, a multiple of their own step.",
        POSITIVE,
        role=Role.MODELLING,
    )
    align_series: str = choice(
        "align_series",
        "For series that cover different periods. strict: an error. overlap: use the period that their time stamps "
        "share. position: lay them side by side from their first rows, and stop with the shortest.",
        "strict",
        "overlap",
        "position",
        role=Role.STUDY,
    )
    leap_day: str = choice(
        "leap_day", "drop: leave 29 February out of every series that has it.", "keep", "drop", role=Role.STUDY
    )

    co2_cost: Varying | None = varying(
        "co2_cost", "money/t", "Price of CO2 from fuels and market imports.", ANY, role=Role.CO2_PRICE
    )
    loss_of_load_penalty: Varying = varying(
        "loss_of_load_penalty",
        Money.PER_MWH,
        "Penalty on unserved demand, and on surplus. Blank: demand goes unserved only where nothing can serve it.",
        default=Blank(10_000.0),
        role=Role.PENALTY,
    )
    loss_of_reserves_penalty: Varying = varying(
        "loss_of_reserves_penalty", Money.PER_MWH, "Penalty on missing reserve.", default=20_000.0, role=Role.PENALTY
    )
    lack_of_inertia_penalty: Varying = varying(
        "lack_of_inertia_penalty", "money/(MWs h)", "Penalty on missing inertia.", default=30_000.0, role=Role.PENALTY
    )
    lack_of_capacity_penalty: Varying = varying(
        "lack_of_capacity_penalty",
        Money.PER_MWH,
        "Penalty on a missing capacity margin.",
        default=5_000.0,
        role=Role.PENALTY,
    )
    curtailment_penalty: Varying | None = varying(
        "curtailment_penalty", Money.PER_MWH, "Penalty on unused wind, sun and river flow.", role=Role.PENALTY
    )

    use_online: bool = switch(
        "use_online", "Model online capacity, start-ups, minimum load and up and down times.", role=Role.MODELLING
    )
    use_ramps: bool = switch("use_ramps", "Apply the ramp limits.", role=Role.MODELLING)
    use_non_synchronous: bool = switch("use_non_synchronous", "Apply the non-synchronous shares.", role=Role.MODELLING)
    use_inertia_limit: bool = switch("use_inertia_limit", "Apply the inertia limits.", role=Role.MODELLING)
    use_capacity_margin: bool = switch(
        "use_capacity_margin", "Apply the capacity margins during investment.", role=Role.MODELLING
    )
    reserve_duration: float | None = number(
        "reserve_duration", "h", "How long a store must sustain its reserve.", role=Role.OPERATING_RULE
    )

    reference_temperature: Varying = varying(
        "reference_temperature",
        "°C",
        "Ambient temperature T0 of the Carnot factor 1 - T0 / T.",
        CELSIUS,
        default=0.0,
        role=Role.WEATHER,
    )
    max_cost: float | None = number(
        "max_cost", "money/year", "Cap on the cost, penalties included.", ANY, role=Role.CAP
    )
    max_cexc: float | None = number("max_cexc", "MWh/year", "Cap on CExC expenditures less yields.", ANY, role=Role.CAP)
    max_co2: float | None = number("max_co2", "t/year", "Cap on CO2 from fuels and market imports.", ANY, role=Role.CAP)

    method: str = choice(
        "method",
        "How to solve. auto picks from the model's size and structure.",
        "auto",
        "direct",
        "decompose",
        "rolling",
        "interior",
        role=Role.STUDY,
    )
    window: float = number(
        "window", "h", "Time that each rolling solve settles.", POSITIVE, default=24.0, role=Role.STUDY
    )
    look_ahead: float = number(
        "look_ahead", "h", "Time that each rolling solve sees beyond that.", default=24.0, role=Role.STUDY
    )
    gap: float = number(
        "gap",
        "share",
        "Relative distance from the proven bound that counts as optimal.",
        Range(0, 1),
        default=1e-4,
        role=Role.STUDY,
    )
    time_limit: float | None = number(
        "time_limit", "s", "Stop solving after this long and keep the best solution found.", POSITIVE, role=Role.STUDY
    )

    print_duration: bool = switch(
        "print_duration", "Add duration curves of the net load to results.xlsx.", role=Role.LABEL
    )
    print_duration_ramp: bool = switch(
        "print_durationRamp", "Add duration curves of its ramps to results.xlsx.", role=Role.LABEL
    )
    print_unit_results: bool = switch(
        "print_unit_results", "Add the series of each unit to results.xlsx.", role=Role.LABEL
    )

    solver: str = text(
        "solver",
        "highs, or another that Pyomo knows, such as gurobi. That gets the model as a whole.",
        default="highs",
        role=Role.STUDY,
    )
    start: str | None = text(
        "start",
        "When the first step begins, such as 2030-01-01 00:00. Blank: from the time stamps of the series.",
        role=Role.MODELLING,
    )

    invest_online: bool = switch(
        "invest_online", "With use_online: model commitment in the investment stage too.", role=Role.MODELLING
    )
    horizon: str = choice(
        "horizon",
        "cyclic: the last step precedes the first. open: the steps have a start and an end.",
        "cyclic",
        "open",
        role=Role.MODELLING,
    )

    discount_rate: float | None = number(
        "discount_rate",
        "share/year",
        "Discounts later years' money. Blank: 0 between periods; against a reference, the interest of what is built.",
        SHARE,
        role=Role.STUDY,
    )
    foresight: str = choice(
        "foresight",
        "perfect: all periods are planned together. myopic: each in turn, on what the earlier ones built.",
        "perfect",
        "myopic",
        role=Role.STUDY,
    )
    co2_budget: float | None = number(
        "co2_budget", "t", "Most CO2 over all years of the sheet periods.", ANY, role=Role.AIM
    )

    currency: str | None = text(
        "currency", "Shown wherever money is, such as EUR or $. Nothing is converted.", role=Role.STUDY
    )
    reference: str | None = text(
        "reference",
        "Savings count against this scenario; base: the workbook as it is; none: off. Blank: build nothing.",
        role=Role.STUDY,
    )
    compare_weathers: bool = switch(
        "compare_weathers",
        "With several rows to a period: also plan for each weather alone, and find what perfect information is worth.",
        role=Role.STUDY,
    )
    project_life: float | None = number(
        "project_life",
        "years",
        "Horizon of the cash flow against a reference. Blank: a pathway's years, else the longest life that is built.",
        Range(1, LONGEST_SPAN),
        role=Role.STUDY,
    )
    chp_allocation: str = choice(
        "chp_allocation",
        "How the cost per MWh splits a unit's cost among its outputs: by their MWh, by their exergy, or by the fuel "
        "that separate production would take at each node's reference efficiency.",
        "energy",
        "exergy",
        "efficiency",
        role=Role.STUDY,
    )

    typical_days: float | None = number(
        "typical_days",
        "days",
        "Choose new capacity on this many typical days and the peak days; dispatch then runs it on the full year.",
        Range(1),
        role=Role.STUDY,
    )
    invest_resolution: float | None = number(
        "invest_resolution",
        "minutes",
        "Choose new capacity on steps this long, except on the peak days; dispatch then runs it on the full year.",
        POSITIVE,
        role=Role.STUDY,
    )

    @property
    def stages(self) -> tuple[str, ...]:
        """The stages to solve, in order."""
        by_default = not self.mode_invest or self.typical_days or self.invest_resolution
        dispatch = by_default if self.mode_dispatch is None else self.mode_dispatch
        return tuple(name for name, on in (("invest", self.mode_invest), ("dispatch", dispatch)) if on)

    def place(self, attribute: str = "") -> str:
        return self.places.get(attribute) or ", ".join(filter(None, [self.places.get("", "settings"), attribute]))
