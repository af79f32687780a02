"""Private: the compiled part of the search.

Each module is Python that Cython compiles. Its `.pxd` gives the C signatures, and locals take their types by
inference. `layout.pxd` has the data that they all work on; `problem` and `walk` are what Python code calls.
"""

from importlib.util import find_spec

_spec = find_spec(f"{__name__}.walk")
if _spec is None or str(_spec.origin).endswith(".py"):
    raise ImportError("the search kernel is not compiled; run make build, or pip install the package")
