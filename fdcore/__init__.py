"""A finite-domain constraint solver. Start with `fdcore.Model()`.

The names load on first use, so that `fzn-fdcore` never waits for the modelling layer or NumPy.
"""

import sys

from fdcore.version import VERSION

__version__ = VERSION
__all__ = [
    "Array", "BinaryConstraint", "Block", "BoolVar", "Choice", "ChoiceDomain", "Choices",
    "Constraint", "Domain", "Expression", "FlatZincError", "IntVar", "MemoryLimitError", "Model",
    "ModelError", "Neighbourhood", "Placement", "Restarts", "Result", "Search", "Solution",
    "Solutions", "Statistics", "Status", "Store", "Task", "Tasks", "TimeLimitError", "all",
    "all_different", "alternative", "any", "array", "bin_packing", "circuit", "count", "cumulative",
    "element", "global_cardinality", "if_then_else", "increasing", "inverse", "lex_less",
    "lex_less_equal", "makespan", "max", "min", "n_values", "no_overlap", "no_overlap_2d",
    "predicate", "propagator", "regular", "reservoir", "routes", "span", "subcircuit", "sum",
    "table", "tours", "value_precede",
]  # fmt: skip

# A pickle names no module but this one, so that files can move. Whatever can be pickled therefore
# has `__module__ = "fdcore"`, and is listed here if it is not public. No name ever leaves the list.
_PICKLED = (
    "Checker", "Declaration", "Decoded", "Domains", "Fractional", "Named", "Reified", "Snapshot",
    "Substituted", "TaskVar", "_unpack_array", "middle_then_halves", "unpack_one",
)  # fmt: skip

# A name comes from the first of these modules that has it.
_FAMILIES = ("counting", "distinct", "ordering", "python", "routing", "scheduling", "tables")
_HOMES = (
    "errors", "domain", "statistics", "modelling.language.callbacks",
    "modelling.language.functions",
    *[f"modelling.language.constraints.{family}" for family in _FAMILIES],
    "modelling.language.arrays", "modelling.language.choices", "modelling.language.expression",
    "modelling.language.snapshots", "modelling.language.tasks", "modelling.model",
    "modelling.queries.guidance", "modelling.queries.results", "presolve.lattice",
)  # fmt: skip

# Pickles of version 1 name these modules, which have moved since. This one stands in for them.
for _former in (
    "algebra.lattice", "modelling.arrays", "modelling.callbacks", "modelling.constraints",
    "modelling.expression", "modelling.functions", "modelling.pickling", "modelling.results",
    "modelling.strategy",
):  # fmt: skip
    sys.modules[f"{__name__}.{_former}"] = sys.modules[__name__]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore import algebra as algebra
    from fdcore import plot as plot
    from fdcore.domain import Domain
    from fdcore.errors import FlatZincError, MemoryLimitError, ModelError, TimeLimitError
    from fdcore.modelling.language.arrays import Array
    from fdcore.modelling.language.choices import Choice, Choices
    from fdcore.modelling.language.constraints.counting import bin_packing, global_cardinality
    from fdcore.modelling.language.constraints.distinct import all_different, inverse
    from fdcore.modelling.language.constraints.ordering import (
        increasing,
        lex_less,
        lex_less_equal,
        value_precede,
    )
    from fdcore.modelling.language.constraints.python import predicate, propagator
    from fdcore.modelling.language.constraints.routing import circuit, routes, subcircuit, tours
    from fdcore.modelling.language.constraints.scheduling import (
        alternative,
        cumulative,
        makespan,
        no_overlap,
        no_overlap_2d,
        reservoir,
        span,
    )
    from fdcore.modelling.language.constraints.tables import regular, table
    from fdcore.modelling.language.expression import BoolVar, Constraint, Expression, IntVar
    from fdcore.modelling.language.functions import (
        all,
        any,
        array,
        count,
        element,
        if_then_else,
        max,
        min,
        n_values,
        sum,
    )
    from fdcore.modelling.language.tasks import Task, Tasks
    from fdcore.modelling.model import Model
    from fdcore.modelling.queries.guidance import Neighbourhood, Restarts, Search
    from fdcore.modelling.queries.results import (
        BinaryConstraint,
        Block,
        ChoiceDomain,
        Placement,
        Result,
        Solution,
        Solutions,
        Status,
    )
    from fdcore.modelling.store import Store
    from fdcore.statistics import Statistics
else:

    def __getattr__(name):
        if name in ("algebra", "plot"):
            return __import__(f"fdcore.{name}", fromlist=["__name__"])
        for home in _HOMES if name in __all__ or name in _PICKLED else ():
            try:
                names = vars(__import__(f"fdcore.{home}", fromlist=["__name__"]))
            except ImportError as error:
                if not __import__("importlib.util").util.find_spec("fdcore._propagate"):
                    error.msg += (
                        f": {__path__[0]} is not compiled. Leave the source folder to use an "
                        "installed fdcore, or build it in place with `pip install -e .`"
                    )
                raise
            if name in names:
                found = globals()[name] = names[name]
                if name in __all__ and name.islower():
                    found.__module__ = __name__  # A function, which can be pickled only from here.
                return found
        raise AttributeError(f"module 'fdcore' has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__", "algebra", "plot"]
