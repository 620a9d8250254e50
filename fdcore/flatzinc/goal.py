"""The solve item and its annotations, as a query."""

from __future__ import annotations

from fdcore.errors import ModelError
from fdcore.flatzinc._translator import Array, Call
from fdcore.problem.query import BRANCHINGS, SELECTIONS, Neighbourhood, Phase, Query, Restarts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from fdcore.flatzinc._translator import Translator

# How many arguments each annotation may have.
_ARITIES = {
    "seq_search": (1,),
    "warm_start_array": (1,),
    "int_search": (3, 4),
    "bool_search": (3, 4),
    "warm_start": (2,),
    "relax_and_reconstruct": (2, 3),
    "restart_none": (0,),
    "restart_constant": (1,),
    "restart_linear": (1,),
    "restart_luby": (1,),
    "restart_geometric": (2,),
}


class Goal:
    """Reads a solve item into `query`. What it has to ignore goes into `warnings`."""

    def __init__(
        self, translator: Translator, method: str, objective: object, annotations: Iterable[object]
    ) -> None:
        self._translator = translator
        self._phases: list[Phase] = []
        self._hint: dict[int, int] = {}
        self.warnings: list[str] = []
        self.query = Query(phases=self._phases, maximize=method == "maximize")
        if method != "satisfy":
            self.query.objective = translator.variable(objective)
        self._follow_all(annotations)
        self.query.hint = self._hint or None

    def variables(self) -> list[int]:
        """All that the query names."""
        query = self.query
        named = [
            *query.report,
            *self._hint,
            *(x for phase in self._phases for x in phase.variables),
        ]
        if query.neighbourhood is not None:
            named += query.neighbourhood.variables
        return named if query.objective is None else [*named, query.objective]

    def _follow_all(self, annotations: Iterable[object]) -> None:
        for annotation in annotations:
            if isinstance(annotation, Array):
                self._follow_all(annotation.items)
            elif not isinstance(annotation, Call):
                self._warn("ignoring a value in the place of a search annotation")
            elif annotation.name not in _ARITIES:
                self._warn(f"ignoring the unknown annotation `{annotation.name}`")
            elif len(annotation.arguments) not in _ARITIES[annotation.name]:
                self._warn(f"ignoring `{annotation.name}`: it has the wrong number of arguments")
            else:
                self._follow(annotation.name, annotation.arguments)

    def _follow(self, name: str, arguments: tuple[object, ...]) -> None:
        if name in ("seq_search", "warm_start_array"):
            self._follow_all(arguments)
            return
        try:
            if name.endswith("_search"):
                self._add_phase(*arguments[:3])
            elif name == "warm_start":
                self._add_hint(*arguments)
            elif name == "relax_and_reconstruct":
                self._relax(*arguments)
            else:
                self._restart(name.removeprefix("restart_"), arguments)
        except ModelError as error:
            raise ModelError(f"{name}: {error}") from None

    def _add_phase(self, variables: object, select: object, branch: object) -> None:
        selection, choice = _name_of(select), _name_of(branch)
        if selection not in SELECTIONS:
            self._warn(f"using first_fail for the unknown variable choice `{selection}`")
            selection = "first_fail"
        branching = "min" if choice == "indomain" else choice.removeprefix("indomain_")
        if branching not in BRANCHINGS:
            self._warn(f"using indomain_min for the unknown value choice `{choice}`")
            branching = "min"
        # Plain `indomain` tries every value of a variable before it turns to another.
        sticky = choice == "indomain"
        self._phases.append(
            Phase(self._translator.variables(variables), selection, branching, sticky)
        )

    def _add_hint(self, variables: object, values: object) -> None:
        translator = self._translator
        pairs = zip(translator.variables(variables), translator.integers(values), strict=False)
        for variable, value in pairs:
            self._hint.setdefault(variable, value)

    def _relax(self, variables: object, percent: object, start: object = None) -> None:
        if not isinstance(percent, int) or not 0 <= percent <= 100:
            raise ModelError("the percentage must be an integer in 0..100")
        self.query.neighbourhood = Neighbourhood(self._translator.variables(variables), percent)
        if start is not None:
            self._add_hint(variables, start)

    def _restart(self, kind: str, arguments: tuple[object, ...]) -> None:
        restarts = self.query.restarts = Restarts(kind)
        if arguments:
            scale = arguments[-1]
            if not isinstance(scale, int) or scale < 1:
                raise ModelError("the scale must be a positive integer")
            restarts.scale = scale
        if kind == "geometric":
            base = arguments[0]
            if not isinstance(base, int | float) or not 1 <= base < float("inf"):
                raise ModelError("the base must be a number of at least 1")
            restarts.base = float(base)

    def _warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)


def _name_of(heuristic: object) -> str:
    if not isinstance(heuristic, Call):
        raise ModelError("expected the name of a heuristic")
    return heuristic.name
