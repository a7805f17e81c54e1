"""The yearly share of an investment cost."""

import math

from flexmes.system.network import Link
from flexmes.system.plants import UnitType


def annuity_of(record: UnitType | Link) -> float | None:
    """None if neither an annuity nor a lifetime is given."""
    if record.annuity is not None:
        return record.annuity
    if not record.lifetime:
        return None
    # 1 - (1 + interest)^-lifetime, which loses all its digits near zero interest if it is worked out as written.
    repaid = -math.expm1(-record.lifetime * math.log1p(record.interest or 0.0))
    return record.interest / repaid if record.interest and repaid > 1e-300 else 1 / record.lifetime
