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
    return yearly_share(record.interest or 0.0, record.lifetime)


def yearly_share(interest: float, years: float) -> float:
    """The equal yearly payment that repays 1 with its interest."""
    # 1 - (1 + interest)^-years, which loses all its digits near zero interest if it is worked out as written.
    repaid = -math.expm1(-years * math.log1p(interest))
    return interest / repaid if interest and repaid > 1e-300 else 1 / years
