"""The exchange rule of the MultiNode 2 manual (Santos Silva, 2025). Arrays have a row for each system."""

from dataclasses import dataclass

import numpy as np

from flexmes.common.arrays import Floats


@dataclass(frozen=True, eq=False)
class Offers:
    """One system on its own, in MW for each step."""

    export: Floats
    lack: Floats
    pp: Floats
    """Fossil generation that imports could replace."""
    stabilisation: Floats
    """The part of `pp` that must stay."""


def balances(offers: list[Offers], capacities: Floats) -> Floats:
    """Exports are positive. Earlier systems both import and export first, and one that can export does not import."""
    exports = np.minimum([one.export for one in offers], capacities[:, None])
    wishes = np.minimum([one.lack + np.maximum(one.pp - one.stabilisation, 0) for one in offers], capacities[:, None])
    imports = _in_turn(np.where(exports > 0, 0, wishes), exports.sum(axis=0))
    return _in_turn(exports, imports.sum(axis=0)) - imports + 0.0


def _in_turn(wishes: Floats, available: Floats) -> Floats:
    return np.clip(available - (np.cumsum(wishes, axis=0) - wishes), 0, wishes)
