"""Telling apart things that have the same name."""

from collections.abc import Iterable, Sequence


def distinct_names(wishes: Sequence[tuple[str | None, str]], reserved: Iterable[str] = ()) -> list[str]:
    """Keep each given name; number the made-up ones that would repeat another."""
    taken = {given for given, _ in wishes if given} | set(reserved)
    names = []
    for given, made_up in wishes:
        name, count = given or made_up, 1
        while not given and name in taken:
            count += 1
            name = f"{made_up} #{count}"
        taken.add(name)
        names.append(name)
    return names


def numbered(names: Iterable[str]) -> list[str]:
    return distinct_names([(None, name) for name in names])
