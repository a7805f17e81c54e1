"""What a run or a study decides changes the model, so it counts in equality. Where a system came from does not."""

from dataclasses import replace

from builders import plant, system


def test_the_context_counts_in_equality_and_the_source_does_not():
    case = system([1], plant("gas", 1, 10))
    assert case.replace(source=replace(case.source, name="other")) == case
    assert case.replace(context=replace(case.context, chosen={"gas": (1.0, 0.0)})) != case
