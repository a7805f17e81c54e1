"""Names that rows define by repeating them. No list says which exist, so a second spelling makes a second thing."""

import re
import unicodedata
from collections.abc import Sequence

from flexmes.inputs.findings import Findings
from flexmes.inputs.scenarios.addresses import row_names
from flexmes.inputs.schema import TABLES
from flexmes.system.fields import Record
from flexmes.system.source import short
from flexmes.system.system import System

REPEATED_NAMES = (
    ("scenarios", "scenario", "scenario"),
    ("limits", "limit", "limit"),
    ("curve_points", "curve", "pressure curve"),
    ("nodes", "grid", "grid"),
    ("nodes", "hub", "hub"),
)
"""The table, the attribute, and what its names stand for."""

# A hyphen before a number may be a sign, as in the scenarios `gas -10` and `gas 10`.
_WITHOUT_MEANING = re.compile(r"[\s_\u200b-\u200d\ufeff]|[-\u2010-\u2015](?!\d)|(?<=\w)[-\u2010-\u2015]|[.,;]$")


def warn_of_second_spellings(system: System, findings: Findings) -> None:
    """Warn at the first cell of each name that differs from an earlier one only in case, spacing or the like."""
    for table, attribute, kind in REPEATED_NAMES:
        records: Sequence[Record] = getattr(system, table)
        names = [getattr(record, attribute) for record in records]
        if table == "limits":
            # Their rows are joined despite case and spaces.
            names = row_names(system, next(layout for layout in TABLES if layout.attribute == table))
        places = dict(reversed([(name, one.place(attribute)) for name, one in zip(names, records, strict=True)]))
        first_spellings: dict[str, str] = {}
        for name in filter(None, dict.fromkeys(names)):
            if (first := first_spellings.setdefault(_essence(name), name)) != name:
                message = (
                    f"'{name}' makes a second {kind} beside '{first}' ({short(places[first])}); "
                    "if they are one, spell them alike"
                )
                findings.warn(places[name], message)


def _essence(name: str) -> str:
    return _WITHOUT_MEANING.sub("", unicodedata.normalize("NFKC", name).casefold())
