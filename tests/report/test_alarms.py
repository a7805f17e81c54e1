"""Unserved demand comes first, wherever a result is shown."""

import re

import openpyxl
import pytest
from builders import plant, system

import flexmes as fm

SHORT = system([4, 12], plant("only", 10, 1), currency="=EUR")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["solve"], "2 MWh a year go unserved, 12.5 % of all demand. The cost includes 2,000 =EUR a year"),
        (["simulate"], "2 MWh under the rules, 2 MWh at the optimum"),
        (["multinode", "short.xlsx", "--capacity", "1,1"], "2 MWh in system 1 short.xlsx alone"),
    ],
    ids=["solve", "simulate", "multinode"],
)
def test_unserved_demand_leads_terminal_page_and_workbook(words, said, cli, tmp_path):
    run = cli(words[0], fm.write(SHORT, tmp_path / "short.xlsx"), *words[1:], "--out", "out")
    assert said in run.stdout.splitlines()[0]
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    alarm, verdict = re.search(r'</h1>\s*<p class="alarm" role="alert">(.*?)</p>\s*<p class="(.*?)"', page).groups()
    assert said in alarm
    assert verdict == "verdict doubtful"
    cell = openpyxl.load_workbook(tmp_path / "out" / "results.xlsx").worksheets[0]["A2"]
    assert said in cell.value
    assert cell.fill.fgColor.rgb == "FFB00020"


def test_an_exchange_needs_one_currency():
    with pytest.raises(fm.InputError, match="nothing is converted"):
        fm.multinode([SHORT, fm.change(SHORT, currency="$")], [1, 1])


@pytest.mark.parametrize(("fee", "said"), [(0, "save 40 a year, or 80 %."), (-100, "save 40 a year. Its")])
def test_a_saving_is_a_share_only_of_a_positive_cost(fee, said):
    plants = (plant("dear", 9, 50 + fee), plant("cheap", 9, 10 + fee))
    case = system(1, *plants, priorities=[fm.Priority(node="A", component="dear")])
    assert said in fm.simulate(case).verdict()
