"""Importing Pyomo without the parts of SciPy that it loads in case they are needed."""

import sys
from importlib import import_module


def import_pyomo_without_scipy_extras() -> None:
    """Import Pyomo so that it loads `scipy.stats`, and with it most of SciPy, only when it uses SciPy itself.

    Pyomo loads them as soon as it sees SciPy: if that is imported already, or when it is imported later. That takes
    longer than Pyomo and pandas together. So SciPy is imported first, and is out of sight while Pyomo looks.
    """
    if "pyomo.common" in sys.modules:
        return
    scipy = import_module("scipy")
    del sys.modules["scipy"]
    try:
        import_module("pyomo.common.dependencies")
    finally:
        sys.modules["scipy"] = scipy
