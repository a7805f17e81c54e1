"""Where each public name lives."""

from flexmes.bridges.outcome import SolveOutcome
from flexmes.bridges.pypsa_network import solve_pypsa
from flexmes.errors import FlexmesError, InputError, OutputError, Remark, SolveError
from flexmes.inputs.checks import change, check
from flexmes.inputs.reader import read
from flexmes.inputs.scenarios.changes import Plus, Times
from flexmes.inputs.writer import write
from flexmes.optimise.model import Model, build, solve
from flexmes.optimise.result import PathwayResult, Result, load_result
from flexmes.solver.control import Progress
from flexmes.studies.alternatives import Alternatives, alternatives
from flexmes.studies.compare import Comparison, compare
from flexmes.studies.multinode.multinode import Exchange, multinode
from flexmes.studies.pareto import Front, pareto
from flexmes.studies.reference.appraise import appraise
from flexmes.studies.rule_based.simulate import Simulation, simulate
from flexmes.studies.sweep.sweep import Sweep, sweep
from flexmes.system.network import CurvePoint, Fluid, Grid, Link, Market, Node, NodeGroup
from flexmes.system.operation import Coupling, ForbiddenPair, LimitTerm, Priority
from flexmes.system.periods import Period
from flexmes.system.plants import Fuel, Material, MaterialUse, Unit, UnitGroup, UnitType
from flexmes.system.scenarios import ScenarioChange
from flexmes.system.settings import Settings
from flexmes.system.system import System
