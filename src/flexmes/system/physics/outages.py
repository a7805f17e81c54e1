"""Which links are in service in which steps. A link without capacity ties no angles and no pressures."""

from collections.abc import Iterator, Mapping
from typing import Protocol

import numpy as np

from flexmes.common.arrays import Bools, Floats
from flexmes.system.network import Link
from flexmes.system.system import System


class Averaging(Protocol):
    """The steps of a stage, as the model or the audit has worked them out."""

    def __len__(self) -> int: ...

    def average(self, series: Floats) -> Floats: ...


def in_service(system: System, timeline: Averaging, link: Link, new_mw: float = 0.0) -> Bools:
    existing = system.values(link.capacity_rightward) + system.values(link.capacity_leftward)
    capacity = timeline.average(existing) + (link.invested_capacity or 0.0) + new_mw
    return np.broadcast_to(capacity > 0, len(timeline))


def topologies(service: Mapping[str, Bools]) -> Iterator[tuple[list[str], Bools]]:
    """Each set of links that is in service at some time, with its steps."""
    if not any(len(steps) for steps in service.values()):
        return
    names, table = np.array(list(service), object), np.array(list(service.values()))
    changing = table[(table != table[:, :1]).any(axis=1)]
    labels = np.unique(changing, axis=1, return_inverse=True)[1].ravel() if changing.size else np.zeros(table.shape[1])
    for label in np.unique(labels):
        steps = labels == label
        yield names[table[:, steps.argmax()]].tolist(), steps
