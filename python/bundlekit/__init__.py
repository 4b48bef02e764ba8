"""Minimize nonsmooth, nonconvex, noisy functions, with the interface of SciPy.

>>> import numpy as np, bundlekit
>>> bundlekit.minimize(lambda x: (np.abs(x - 1).sum(), np.sign(x - 1)), [5, 5], jac=True).x.round(3)
array([1., 1.])
"""

from ._asktell import AskTell
from ._minimize import minimize
from ._result import OptimizeResult, SolverError
from ._sum import Sum
from ._version import __version__

__all__ = ["AskTell", "OptimizeResult", "SolverError", "Sum", "__version__", "minimize"]
