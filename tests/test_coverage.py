"""Every family of rows has a case on paper whose optimum and audit fail without it."""

import ast
import re
from pathlib import Path

import flexmes
from flexmes.components.capacity import ROW_NAMES
from flexmes.constraints import registry

SOURCE = Path(flexmes.__file__).parent
ASSIGNED = re.compile(r"\.(\w+) = (?:Rows?\(|rows$)", re.M)
ADDED = re.compile(r'add_component\(\s*f"(\w+) ')


def _families():
    folders = ("components", "constraints", "objectives")
    files = [
        SOURCE / "optimise/formulation.py",
        *(file for folder in folders for file in (SOURCE / folder).glob("*.py")),
    ]
    texts = [file.read_text(encoding="utf-8") for file in files]
    named = {name for text in texts for pattern in (ASSIGNED, ADDED) for name in pattern.findall(text)}
    return named | set(ROW_NAMES.values())


def _shown_to_matter():
    trees = [ast.parse(file.read_text(encoding="utf-8")) for file in Path(__file__).parent.rglob("test_*.py")]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    calls = [node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "on_paper"]
    return {keyword.arg for call in calls for keyword in call.keywords}


def test_every_family_has_a_case_on_paper():
    assert len(_families()) > 60
    assert _families() - _shown_to_matter() == set()


def test_the_order_of_the_builders_names_each_one_as_it_is():
    order = [f"add_{name}" for name in registry.ORDER.split()]
    assert [builder.__name__ for builder in registry.CONSTRAINTS][: len(order)] == order
