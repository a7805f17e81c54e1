import numpy as np
import pytest

from flexmes.solver.benders.trust_region import TrustRegion

CENTRE = np.full(3, 100.0)


def widths_after_two_bad_steps(slopes, gained):
    region = TrustRegion(CENTRE, near=False)
    before = region.widths(CENTRE)
    for _ in range(2):
        region.learn(CENTRE, CENTRE + 1, np.array(slopes), gained, promised=10, negligible=0)
    return (region.widths(CENTRE) / before).tolist()


def test_a_penalty_shrinks_only_the_side_that_ran_into_it():
    assert widths_after_two_bad_steps([-5, 1000, -5], gained=-990) == pytest.approx([1, 1 / 16, 1])


def test_a_mild_miss_shrinks_the_whole_box():
    assert widths_after_two_bad_steps([1, 1, 1], gained=-3) == pytest.approx([0.5, 0.5, 0.5])
