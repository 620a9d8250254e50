"""Turns the constraints that users state into flat constraints, and remembers which gave which."""

from __future__ import annotations

from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from fdcore.errors import ModelError, PostingError
from fdcore.modelling.language._shortcuts import own_ids
from fdcore.modelling.language.building import definition
from fdcore.modelling.language.checks import checked_name
from fdcore.modelling.language.expression import (
    Constraint,
    Expression,
    IntVar,
    Named,
    Operand,
    condition,
    if_then_else,
)
from fdcore.modelling.language.intake import flatten, statement
from fdcore.modelling.language.kinds import GLOBALS as GLOBALS
from fdcore.modelling.language.kinds import StandIns, arguments
from fdcore.modelling.language.printing import MOST_ITEMS, abridged
from fdcore.modelling.language.scaling import whole_comparison
from fdcore.modelling.language.tasks import TaskVar, is_always
from fdcore.modelling.language.traversal import linearise, postorder
from fdcore.modelling.lowering import tabulation
from fdcore.modelling.lowering.flat_builder import (
    ENDLESS,
    EVERYTHING,
    ROW_FORMS,
    Interval,
    Row,
    complement,
)
from fdcore.modelling.lowering.global_forms import post_global
from fdcore.modelling.lowering.scope import Scope, key_of
from fdcore.modelling.lowering.terms import JUNCTIONS, Terms, row_of
from fdcore.problem.flat import LIMIT, Problem, packed

_OPPOSITES = {"==": "!=", "!=": "==", "<=": ">", ">": "<=", "<": ">=", ">=": "<"}
_UNARY_FORMS = {kind: (form[0][:1], form[1], form[2]) for kind, form in ROW_FORMS.items()}
# A tree takes several times the memory of its row, so past this many statements an unnamed linear
# one is remembered only as that row.
MOST_KEPT_AS_WRITTEN = 20_000
FEWEST_PACKED = 250_000  # Flat constraints.
_BATCH = 256

Mark = tuple[int, int, int, int]
Goal = tuple[Any, bool, int | None]  # A constraint, whether it is to hold, and a guard.


def constraints_in(items: Sequence[Any]) -> Sequence[Constraint]:
    for item in items:
        if type(item) is not Constraint:
            break
    else:
        return items
    return [
        c if type(c) is Constraint else condition(c)
        for c in flatten(items, statement, "the constraints")
    ]


class Lowering(Terms):
    __slots__ = ("starts", "statements")

    def __init__(self, problem: Problem, scope: Scope) -> None:
        super().__init__(problem, scope)
        # The user's constraints, then what a query asks about. Those that are remembered as rows
        # are flat constraints, or a `range` of the problem's.
        self.statements: list[Any] = []
        self.starts = array("q")  # For each: its first flat constraint, or -1 if that is lost.

    def copy(self, problem: Problem | None = None) -> Lowering:
        """An independent copy. `problem`, if given, is a reformulation to use in place of ours."""
        other = Lowering(problem or self.problem.copy(), self.scope.copy(len(self.problem.lower)))
        other.shared, other.parent = self.shared.copy(), self.parent
        if problem:
            other.statements = self._unrolled(self.statements)
            other.starts = array("q", [-1]) * len(other.statements)
        else:
            other.statements, other.starts = self.statements.copy(), self.starts[:]
        return other

    def summary(self) -> str:
        stated = sum([len(each) if type(each) is range else 1 for each in self.statements])
        counts = {"variable": len(self.scope.ids), "constraint": stated}
        return ", ".join(f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items())

    def mark(self) -> Mark:
        flat = len(self.problem.constraints)
        return len(self.statements), len(self.shared), len(self.scope.ids), flat

    def forget(self, mark: Mark) -> None:
        """Undo all since `mark`. The caller truncates the problem."""
        statements, shared, variables, flat = mark
        del self.statements[statements:], self.starts[statements:]
        if statements and type(rows := self.statements[-1]) is range:
            self.statements[-1] = rows[: flat - rows.start]
        while len(self.shared) > shared:
            self.shared.popitem()
        if len(self.scope.ids) > variables:
            self.scope.truncate(variables)

    def _unrolled(self, statements: Sequence[Any]) -> list[Any]:
        unrolled: list[Any] = []
        for each in statements:
            if type(each) is range:
                unrolled += map(self.problem.constraints.__getitem__, each)
            else:
                unrolled.append(each)
        return unrolled

    def _written(self, statement: Any) -> Any:
        if type(statement) is not tuple:
            return statement
        _, weights, xs, relation, bound, _ = statement
        left = Expression("sum", tuple(map(self.scope.variable_at, xs)), weights)
        return Constraint(relation, (left, bound))

    def stated(self) -> list[Constraint]:
        return list(map(self._written, self._unrolled(self.statements)))

    def first_flat_constraints(self) -> list[int]:
        """For each of `stated`."""
        pairs = zip(self.statements, self.starts, strict=True)
        return [at for each, start in pairs for at in (each if type(each) is range else (start,))]

    def abridged(self) -> list[Any]:
        """`stated`, with `...` in place of the middle if that is long."""
        ends = [
            part
            for each in self.statements
            for part in (
                (each[:MOST_ITEMS], each[MOST_ITEMS:][-MOST_ITEMS:])
                if type(each) is range
                else (each,)
            )
        ]
        return list(map(self._written, abridged(self._unrolled(ends))))

    def statement_behind(self, index: int) -> Expression | None:
        place = bisect_right(self.starts, index) - 1
        if place < 0 or self.starts[place] < 0:
            return None
        statement = self.statements[place]
        if type(statement) is range:
            statement = self.problem.constraints[min(index, statement[-1])]
        written: Expression = self._written(statement)
        return written

    def source_of(self, index: int, variables: Sequence[IntVar]) -> Expression | None:
        """The statement behind a flat constraint on these variables, or the window of a task.

        A window is posted with its task, so the statement before it cannot mention that start.
        """
        statement = self.statement_behind(index)
        for x in variables:
            if type(x) is TaskVar and x._window is not None:
                nodes = postorder([] if statement is None else [statement])
                if not any(type(node) is TaskVar and key_of(node) == key_of(x) for node in nodes):
                    return x.rule()
        return statement

    def refusal(self, error: PostingError) -> ModelError:
        statement = self.statement_behind(error.index)
        return ModelError(error.message) if statement is None else _refusal(statement, error)

    def drain(self, generator: Iterator[Any]) -> list[Any]:
        """Its constraints, for `state`. Those that would be remembered as rows are rows already."""
        stated: list[Any] = [*constraints_in([list(islice(generator, MOST_KEPT_AS_WRITTEN))])]
        while batch := list(islice(generator, _BATCH)):
            stated = packed(stated)
            for constraint in constraints_in([batch]):
                flat = self.plain.lowered(constraint)
                is_row = flat is not None and flat[0] == "linear" and flat[5] is None
                item: Any = flat if is_row else constraint
                stated.append(item)
        return stated

    def state(self, constraints: Sequence[Any], name: str | None = None) -> None:
        if name is not None:
            checked_name(name)
        if len(self.problem.constraints) + len(constraints) >= FEWEST_PACKED:
            self.problem.constraints = packed(self.problem.constraints)
        for constraint in constraints:
            if type(constraint) is tuple:
                self.plain.state_row(constraint, self.statements, self.starts)
                continue
            if name is None and self.state_plain(constraint):
                continue
            kind = constraint._kind
            self.statements.append(
                constraint if name is None else Named("and", (constraint,), name)
            )
            self.starts.append(len(self.problem.constraints))
            try:
                if kind in GLOBALS and GLOBALS[kind].is_flat:
                    self._require_global(constraint, True)
                elif name is not None and (flat := self.plain.lowered(constraint)):
                    self.problem.constraints.append(flat)
                else:
                    self.require(constraint)
            except ModelError as error:
                raise _refusal(self.statements[-1], error) from None

    def state_plain(self, constraint: object) -> bool:
        """`state` for what `Plain` can lower. Does nothing with anything else."""
        return self.plain.state(
            constraint, self.statements, self.starts, MOST_KEPT_AS_WRITTEN, FEWEST_PACKED
        )

    def state_unary(self, node: Constraint) -> bool:
        """`state` for a variable compared with a constant. Does nothing with anything else."""
        form = _UNARY_FORMS.get(node._kind)
        if form is None:
            return False
        x, value = node._operands
        if type(value) is not int or not isinstance(x, IntVar) or not -LIMIT <= value <= LIMIT:
            return False
        if not self.has(x):  # Taking it in may post more than this row.
            return False
        weights, relation, bound = form
        row = ("linear", weights, (x._data,), relation, bound + weights[0] * value, None)
        self.statements.append(node)
        self.starts.append(len(self.problem.constraints))
        self.problem.constraints.append(row)
        return True

    def variable_for(self, item: Operand, is_sure: bool = True) -> int:
        """A flat variable for a query. With `is_sure`, the item is required to be defined."""
        if isinstance(item, IntVar):
            return self.flat_id(item)
        self.statements.append(item)
        self.starts.append(len(self.problem.constraints))
        try:
            flat, defined = self.term(item, is_sure)
            if is_sure and defined is not None:
                self.post_clause([defined])
            return self.variable_of(flat)
        except ModelError as error:
            raise _refusal(item, error) from None

    def listed_ids(self, items: Sequence[Operand]) -> list[int]:
        """Flat variables to list or count by. They give an absent task its earliest times."""
        ids = own_ids(self.scope.limits, tuple(items))
        if ids is not None and TaskVar not in map(type, items):
            return list(ids)
        return [self.variable_for(_as_listed(item)) for item in items]

    def require_declared(self) -> None:
        """Post what the variables' domains leave unsaid, in a problem that has only those."""
        for variable in self.scope.variables.copy():
            self.admit(variable)

    def admit(self, variable: IntVar) -> None:
        if type(variable) is TaskVar and variable._window is not None:
            self.require(variable.rule())

    def _post_gathered(
        self, node: Constraint, signs: Sequence[int], relation: str, bound: int, guard: int | None
    ) -> bool:
        row: Row = {}
        constant = self.gather(row, signs, node._operands)
        if constant is not None:
            self.post_row(row, relation, bound - constant, guard)
        return constant is not None

    def require(self, constraint: Constraint, guard: int | None = None) -> None:
        goals: list[Goal] = [(constraint, True, guard)]
        opened: set[tuple[int, bool, int | None]] = set()
        meanings = []  # Kept alive, since `opened` holds their ids.
        while goals:
            node, truth, guard = goals.pop()
            kind = node._kind
            if kind in ROW_FORMS:
                self._require_comparison(node, truth, guard)
            elif kind == "in":
                self._require_member(node, truth, guard)
            elif kind in GLOBALS and guard is None and _is_posted_whole(kind, truth):
                self._require_global(node, truth)
            elif kind in GLOBALS and guard is not None and truth and (values := _stand_ins(node)):
                self._require_guarded_global(node, guard, values)
            elif kind in GLOBALS and truth and GLOBALS[kind].definition:
                terms = [self.term(item, False) for item in node._operands if type(item) is not int]
                self._under(self.defined(terms), True, guard)
                meanings.append(definition(node))
                goals.append((meanings[-1], True, guard))
            elif (kind != "not" and kind not in JUNCTIONS) or (id(node), truth, guard) in opened:
                self.post_clause([self.literal(node, truth)], guard)
            else:
                opened.add((id(node), truth, guard))
                if kind == "not" or truth == (kind == "and") or len(node._operands) == 1:
                    parts = self.conjuncts(node, truth)
                    goals += [(part, sign, guard) for part, sign in reversed(parts)]
                else:
                    goals += self._require_any(node, truth, guard)

    def _require_any(self, node: Constraint, truth: bool, guard: int | None) -> list[Goal]:
        """One alternative that is no mere literal needs no Boolean: the others guard it."""
        failures = self.conjuncts(node, not truth)
        involved = [part for part in failures if not _is_atomic(part[0])]
        if len(involved) != 1:
            self.post_clause([self.literal(part, not sign) for part, sign in failures], guard)
            return []
        literals = [self.literal(part, sign) for part, sign in failures if _is_atomic(part)]
        return [(involved[0][0], not involved[0][1], self.both(guard, *literals))]

    def _under(self, defined: int | None, truth: bool, guard: int | None) -> int | None:
        """The guard for a test, which counts as false unless its terms are `defined`."""
        if defined is None:
            return guard
        if truth:
            self.post_clause([defined], guard)
            return guard
        return self.both(guard, defined)

    def _require_comparison(self, node: Constraint, truth: bool, guard: int | None) -> None:
        signs, relation, bound = ROW_FORMS[node._kind if truth else _OPPOSITES[node._kind]]
        if self._post_gathered(node, signs, relation, bound, guard):
            return
        whole = whole_comparison(node)
        if whole is not node and self._post_gathered(whole, signs, relation, bound, guard):
            return
        weights, items, constant = linearise(whole._operands, signs)
        bound -= constant
        row: Row = {}
        if self.gather(row, weights, items) is not None:
            self.post_row(row, relation, bound, guard)
            return
        # A function goes last, where all the other terms can bound it.
        functions = (i for i, item in enumerate(items) if not isinstance(item, IntVar | Constraint))
        last = max(functions, default=-1)
        items.append(items.pop(last))
        weights.append(weights.pop(last))
        is_sure, window = truth and guard is None, EVERYTHING
        terms = [self.term(item, is_sure) for item in items[:-1]]
        if is_sure and relation != "!=" and weights[-1] and last >= 0:
            rest = self.interval(*row_of(weights[:-1], terms))
            window = _window(weights[-1], rest, relation, bound)
        terms.append(self.term(items[-1], is_sure, window))
        row, constant = row_of(weights, terms)
        guard = self._under(self.defined(terms), truth, guard)
        self.post_row(row, relation, bound - constant, guard)

    def _require_member(self, node: Constraint, truth: bool, guard: int | None) -> None:
        flat, defined = self.term(node._operands[0], truth and guard is None)
        ranges = node._data if truth else complement(node._data)
        self.post_member(self.variable_of(flat), ranges, self._under(defined, truth, guard))

    def _require_global(self, node: Constraint, truth: bool) -> None:
        xs = self.plain.operand_ids(node._operands) or self._operand_ids(node, truth)
        if xs is None:
            self.post_clause([self.literal(node, False)])
        elif node._kind == "predicate":
            tabulation.post(self, node._data[0], self.affine_forms(node._operands, xs))
        else:
            kind = node._kind if truth else "forbidden"
            post_global(self, kind, *arguments(node, xs))

    def _operand_ids(self, node: Constraint, truth: bool) -> tuple[int, ...] | None:
        """None if the constraint is negated, and can also fail through an undefined operand."""
        xs = []
        for item in node._operands:
            flat, defined = self.term(item, truth)
            if defined is not None:
                if not truth:
                    return None
                self.post_clause([defined])
            xs.append(self.variable_of(flat))
        return tuple(xs)

    def _require_guarded_global(
        self, node: Constraint, guard: int, values: Sequence[int | None]
    ) -> None:
        terms = [self.term(item, False) for item in node._operands]
        self._under(self.defined(terms), True, guard)
        xs = [
            x if value is None else self.choose(guard, x, self.constant(value))
            for x, value in zip(self.variables_of(terms), values, strict=True)
        ]
        post_global(self, node._kind, *arguments(node, tuple(xs)))


def _is_posted_whole(kind: str, truth: bool) -> bool:
    return GLOBALS[kind].is_flat if truth else kind == "table"


def _stand_ins(node: Constraint) -> StandIns:
    find = GLOBALS[node._kind].stand_ins
    return None if find is None else find(*arguments(node, node._operands))


def _as_listed(item: Any) -> Any:
    if type(item) is TaskVar and not is_always(item._present):
        return if_then_else(item._present, item, item._declaration.ranges[0][0])
    if type(item) is Expression and item._kind == "sum":
        weights, terms, constant = linearise([item], [1])
        if TaskVar in map(type, terms):
            return Expression("sum", (*map(_as_listed, terms), constant), (*weights, 1))
    return item


def _is_atomic(node: Any) -> bool:
    """Whether it is a Boolean variable, or tests a variable against constants."""
    if node._kind in ROW_FORMS or node._kind == "in":
        return isinstance(node._operands[0], IntVar) and (
            node._kind == "in" or type(node._operands[1]) is int
        )
    return isinstance(node, IntVar)


def _window(weight: int, rest: Interval, relation: str, bound: int) -> Interval:
    """The values of t that allow `weight * t + rest relation bound`."""
    most = bound - rest[0]
    least = bound - rest[1] if relation == "==" else min(most, 0) - abs(weight) * ENDLESS
    if weight < 0:
        weight, least, most = -weight, -most, -least
    return -(-least // weight), most // weight


def _refusal(statement: Operand, error: ModelError) -> ModelError:
    return ModelError(f"cannot accept `{statement!r}`: {error}")
