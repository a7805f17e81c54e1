"""Pyomo variables and constraints that hold arrays, and their compilation to one sparse matrix.

Knows no technology. Uses `solver.problem` for what it hands over.
"""

from flexmes.algebra.pyomo_import import import_pyomo_without_scipy_extras

import_pyomo_without_scipy_extras()
