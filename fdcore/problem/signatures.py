"""Where each kind of flat constraint keeps its variables.

A signature has a letter for each argument after the kind:

    v   a variable                  V   variables, in an order that may matter
    l   a literal, or None          U   variables, in any order
    -   plain data                  L   literals, in an order that may matter
                                    M   literals, in any order
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.problem.flat import Constraint

SIGNATURES = {
    "view": "v-v-",
    "linear": "-V--l",
    "linear_reif": "-V--l",
    "member": "v-l",
    "member_reif": "v-l",
    "clause": "M",
    "and": "Ml",
    "xor": "M",
    "times": "vvv",
    "div": "vvv",
    "mod": "vvv",
    "floor_div": "vvv",
    "floor_mod": "vvv",
    "pow": "vvv",
    "abs": "vv",
    "max": "Uv",
    "min": "Uv",
    "element": "v--v",
    "var_element": "v-Vv",
    "all_different": "U-",
    "all_different_except": "U-",
    "table": "V-",
    "binary_table": "vv-",
    "forbidden": "V-",
    "regular": "V---",
    "inverse": "V-V-",
    "circuit": "V-",
    "subcircuit": "V-",
    "routes": "--L---",
    "cumulative": "VVVv",
    "no_overlap": "VV-",
    "no_overlap_2d": "VVVV-",
    "optional_cumulative": "VVVLv",
    "optional_no_overlap": "VVL--",
    "reservoir": "V-L--",
    "global_cardinality": "U-V-",
    "count": "Uvv",
    "n_values": "Uv",
    "bin_packing": "V-V-",
    "lex": "VV-",
    "value_precede": "-V",
    "sort": "UV",
    "lattice": "VV-",
    "predicate": "-V",
    "propagator": "-V",
}


def scope(constraint: Constraint) -> list[int]:
    """The variables that a constraint mentions, as often as it does."""
    found: list[int] = []
    for letter, argument in zip(SIGNATURES[constraint[0]], constraint[1:], strict=True):
        if letter in "VU":
            found += argument
        elif letter in "LM":
            found += [max(literal, ~literal) for literal in argument]
        elif letter != "-" and argument is not None:
            found.append(max(argument, ~argument))
    return found
