"""Linear algebra on models: equivalent forms, projection, and an order for the variables.

The store imports the modules of this package one by one, as it needs them. So the public
functions, which need the modelling layer and NumPy, load on first use.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.algebra.forms import (
        constrainedness_order,
        lattice_form,
        project,
        solved_form,
        ternary_form,
    )

__all__ = ["constrainedness_order", "lattice_form", "project", "solved_form", "ternary_form"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from fdcore.algebra import forms

    return getattr(forms, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
