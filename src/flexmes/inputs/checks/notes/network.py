"""Cells of nodes, groups, links, markets and grids that have no effect."""

from flexmes.inputs.checks.allocation import co_produced_nodes
from flexmes.inputs.checks.notes.causes import NO_COLOUR, Cause, Scope, Unused, financing, in_all, unless
from flexmes.system.network import Grid, Link, Market, Node, NodeGroup
from flexmes.system.physics.pipes import links_of, physical_grids, rating_of
from flexmes.system.units import resolved_units


def unused_cells(scope: Scope) -> Unused:
    system = scope.system
    for node in system.nodes:
        yield from _area(scope, node, None)
        yield from _node(scope, node)
    for group in system.node_groups:
        empty = unless(system.members(group), "the group has no node")
        yield from _area(scope, group, empty)
        yield group, "inertia_limit", empty or scope.switch("use_inertia_limit")
    for link in system.links:
        yield from _link(scope, link)
    for market in system.markets:
        yield from _market(market)
    for grid in system.grids:
        yield from _grid(scope, grid)
    for point in system.curve_points:
        users = (_given_curve(scope, grid) for grid in system.grids if grid.pressure_curve == point.curve)
        yield point, "flow pressure_drop", in_all(users, "no grid names the curve")
    for fluid in system.fluids:
        users = (_computed_curve(scope, grid) for grid in system.grids if grid.fluid == fluid.name)
        yield fluid, "density viscosity energy", in_all(users, "no grid names the fluid")
    for row in system.priorities:
        yield row, "component", "an optimisation, unlike flexmes simulate, follows no priorities"


def _physics(scope: Scope, grid_name: str, physics: str) -> Cause:
    if any(grid.name == grid_name for grid in physical_grids(scope.system, physics)):
        return unless(links_of(scope.system, grid_name), "the grid has no links")
    grid = next((grid for grid in scope.system.grids if grid.name == grid_name and grid.physics == physics), None)
    if grid is None:
        return f"the grid's physics is not {physics}"
    return "the grid's flow model is nf" if grid.flow_model else "flow_model is nf"


def _area(scope: Scope, area: Node | NodeGroup, empty: Cause) -> Unused:
    yield area, "capacity_margin", empty or scope.margins
    yield area, "non_synchronous_share", empty or scope.switch("use_non_synchronous")
    yield area, "use_static_reserve use_dynamic_reserve", empty or scope.dispatch
    nodes = [area.name] if isinstance(area, Node) else scope.system.members(area)
    ratios = any(unit.reserve_increase_ratio for unit in scope.system.units if unit.output_node in nodes)
    yield area, "use_dynamic_reserve", unless(ratios, "no unit there has a reserve increase ratio")
    yield area, "colour", NO_COLOUR


def _node(scope: Scope, node: Node) -> Unused:
    no_demand = unless(node.demand, "the node has no demand")
    yield node, "demand_profile", no_demand
    no_demand = None if node.demand_mw else no_demand
    yield node, "shiftable_share", no_demand
    yield node, "shift_window max_shift", no_demand or unless(node.shiftable_share, "the node has no shiftable share")
    by_efficiency = scope.system.settings.chp_allocation == "efficiency"
    is_co_produced = by_efficiency and node.name in co_produced_nodes(scope.system)
    yield node, "reference_efficiency", unless(by_efficiency, "chp_allocation is not efficiency")
    yield node, "reference_efficiency", unless(is_co_produced, "no unit with several outputs feeds the node")
    yield node, "min_pressure max_pressure", _physics(scope, node.grid, "pipe")
    pumps = [unit.record for unit in resolved_units(scope.system) if unit.follows_carnot]
    gives_cop = any(
        pump.output_node == node.name or (pump.source_node == node.name and pump.source_temperature is None)
        for pump in pumps
    )
    needed = gives_cop or node.exergy_factor is None
    yield node, "temperature", unless(needed, "the exergy factor is given, and no heat pump's COP follows the node")


def _link(scope: Scope, link: Link) -> Unused:
    system = scope.system
    grid = system.node_named[link.node1].grid
    yield link, "max_invest", scope.investment
    nothing_new = unless(link.max_invest, "the link has no invested capacity and may build none")
    unbuilt = None if link.invested_capacity else nothing_new or scope.investment
    yield link, "investment_cost cexc_per_mw", unbuilt
    builds_nothing = scope.investment or unless(link.max_invest, "the link may build nothing")
    yield link, "lump_sum min_size", builds_nothing
    yield link, "max_build", scope.years or builds_nothing
    has_old = link.capacity_rightward or link.capacity_leftward or link.invested_capacity
    yield link, "retire_year", scope.years or unless(has_old, "the link has no existing or invested capacity")
    unpaid = unbuilt or unless(link.investment_cost, "the link has no investment cost")
    wears_out = not (scope.years or builds_nothing)
    yield from financing(link, None if link.lump_sum and not builds_nothing else unpaid, needs_lifetime=wears_out)

    absent = unless(rating_of(system, link) or not unbuilt, "the link has no capacity")
    no_lines, no_pipes = _physics(scope, grid, "dc"), _physics(scope, grid, "pipe")
    yield link, "loss flow_cost fixed_cost", absent
    yield link, "reactance max_angle", no_lines or unless(not link.hvdc, "the link is HVDC") or absent
    yield link, "pressure_drop", no_pipes or absent
    given = unless(link.pressure_drop is None, "the pressure drop is given")
    yield link, "length diameter roughness", no_pipes or given or absent
    left, right = ({id(area): area for area in system.areas_of(end)} for end in (link.node1, link.node2))
    crossed = [area for key, area in (left | right).items() if (key in left) != (key in right)]
    counted = system.settings.use_non_synchronous and any(area.non_synchronous_share for area in crossed)
    yield link, "hvdc", unless(counted or not no_lines, "neither DC flow nor a non-synchronous share concerns the link")
    yield link, "colour", NO_COLOUR


def _market(market: Market) -> Unused:
    no_imports = unless(market.max_import, "the market has no max import")
    yield market, "import_price import_cexc import_co2 min_import max_use peak_price", no_imports
    yield market, "peak_period", no_imports or unless(market.peak_price, "the market has no peak price")
    no_exports = unless(market.max_export, "the market has no max export")
    yield market, "export_price min_export max_yearly_export", no_exports


def _given_curve(scope: Scope, grid: Grid) -> Cause:
    given = any(link.pressure_drop is not None for link in links_of(scope.system, grid.name).values())
    return _physics(scope, grid.name, "pipe") or unless(given, "no pipe of the grid gives its pressure drop")


def _computed_curve(scope: Scope, grid: Grid) -> Cause:
    computed = any(link.pressure_drop is None for link in links_of(scope.system, grid.name).values())
    return _physics(scope, grid.name, "pipe") or unless(computed, "every pipe of the grid gives its pressure drop")


def _grid(scope: Scope, grid: Grid) -> Unused:
    yield grid, "physics", _physics(scope, grid.name, grid.physics or "")
    yield grid, "flow_model", unless(grid.physics, "the grid has no physics")
    yield grid, "voltage", _physics(scope, grid.name, "dc")
    yield grid, "pressure_curve", _given_curve(scope, grid)
    yield grid, "fluid segments", _computed_curve(scope, grid)
