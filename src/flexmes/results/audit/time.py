"""The lengths and weights of the steps."""

import numpy as np

from flexmes.results.audit.evidence import Evidence, Violations


def check_time(evidence: Evidence) -> Violations:
    """Hold the timeline that the model has used against the one that follows from the inputs."""
    for column, expected in (("length", evidence.timeline.hours), ("weight", evidence.timeline.weight)):
        used = evidence.series["timeline"][column].to_numpy()
        yield "step lengths and weights", column, evidence.scale * np.abs(used / expected - 1)
