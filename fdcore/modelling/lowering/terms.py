"""Gives each expression a flat variable, and each constraint a literal that is true when it holds.

Every definition is a total function of the user's variables, so it removes no solution and adds
none. The exception is a term in a constraint that has to hold: it `is_sure` to be defined, and its
value lies in a `window` that the constraint sets.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from fdcore.errors import ModelError
from fdcore.modelling.language import constraints  # noqa: F401 (it fills GLOBALS)
from fdcore.modelling.language.building import definition
from fdcore.modelling.language.callbacks import Checker, Reified
from fdcore.modelling.language.constants import not_whole
from fdcore.modelling.language.expression import Constraint, Expression, Fractional, IntVar, Operand
from fdcore.modelling.language.kinds import GLOBALS
from fdcore.modelling.language.scaling import whole_comparison
from fdcore.modelling.language.traversal import linearise
from fdcore.modelling.lowering import flat_functions, tabulation
from fdcore.modelling.lowering._plain import Plain
from fdcore.modelling.lowering.flat_builder import EVERYTHING, ROW_FORMS, FlatBuilder, Interval, Row
from fdcore.modelling.lowering.flat_functions import Term
from fdcore.modelling.lowering.scope import Scope, foreign, key_of
from fdcore.problem.flat import Problem

Signed = tuple[Any, bool]  # A constraint, and whether it is to hold.
Plan = tuple[Sequence[Operand], Callable[[list[Term]], Term]]  # What to lower first; what then.

JUNCTIONS = ("and", "or", "implies")
_CONNECTIVES = frozenset([*JUNCTIONS, "not"])


class Terms(FlatBuilder):
    """`shared` also maps `id(node)` to its Term, beside the node to keep that id in use."""

    __slots__ = ("gather", "parent", "plain", "scope")

    def __init__(self, problem: Problem, scope: Scope) -> None:
        super().__init__(problem)
        self.scope = scope
        self.plain = Plain(problem, scope)
        self.gather = self.plain.gather
        self.parent: bytes | None = None  # The origin of later variables that are taken in.

    def has(self, variable: IntVar) -> bool:
        """Whether the variable is here under its own id."""
        return bool(variable._data < self.scope.limits.get(variable._declaration.origin, 0))

    def flat_id(self, variable: IntVar) -> int:
        flat: int = variable._data
        if flat < self.scope.limits.get(variable._declaration.origin, 0):
            return flat
        scope, key = self.scope, key_of(variable)
        if key not in scope.adopted:
            if key[0] != self.parent:
                raise foreign(variable, scope.limits, "in another copy of this model")
            scope.adopted[key] = self.problem.add_variable_over(variable._declaration.ranges)
            scope.variables.append(variable)
            scope.ids.append(scope.adopted[key])
            self.admit(variable)
        return scope.adopted[key]

    def admit(self, variable: IntVar) -> None:
        """Post whatever has to hold of a variable that is new here, besides its domain."""
        raise NotImplementedError

    def term(self, root: Operand, is_sure: bool, window: Interval = EVERYTHING) -> Term:
        found = self._known(root)
        if found:
            return found
        stack = [self._frame(root, is_sure, window)]
        while stack:
            node, operands, finish, terms, is_sure = stack[-1]
            if found:
                terms.append(found)
            while len(terms) < len(operands) and (found := self._known(operands[len(terms)])):
                terms.append(found)
            if len(terms) < len(operands):
                stack.append(self._frame(operands[len(terms)], is_sure, EVERYTHING))
                found = None
            else:
                found = finish(terms)
                self.shared[id(node)] = (found, node)
                stack.pop()
        assert isinstance(found, Term)
        return found

    def _known(self, node: Any) -> Term | None:
        if type(node) is int:
            return Term(self.constant(node))
        if node._kind == "variable":
            return Term(self.flat_id(node))
        entry: tuple[Term, Any] | None = self.shared.get(id(node))
        if entry:
            return entry[0]
        form = ROW_FORMS.get(node._kind)
        if form is None and node._kind != "sum":
            return None
        row: Row = {}
        constant = self.gather(row, form[0] if form else node._data, node._operands)
        if constant is None:
            return None
        if form:
            found = Term(self.row_literal(row, form[1], form[2] - constant))
        else:
            found = Term(self.sum_variable(row, constant))
        if len(row) > 3:
            self.shared[id(node)] = (found, node)
        return found

    def _frame(self, node: Any, is_sure: bool, window: Interval) -> tuple[Any, ...]:
        if isinstance(node, Constraint):
            return node, *self._plan_constraint(node), [], False
        if type(node) is Fractional:
            raise ModelError(not_whole("a term in this place", f"`{node}`"))
        plan = self._plan_integer(node, is_sure, window)
        return node, *plan, [], is_sure and node._kind != "if_then_else"

    def literal(self, node: Constraint, truth: bool = True) -> int:
        flat: int = self.term(node, False).flat
        return flat if truth else ~flat

    def variables_of(self, terms: Sequence[Term]) -> list[int]:
        return [self.variable_of(term.flat) for term in terms]

    def defined(self, terms: Sequence[Term]) -> int | None:
        return self.both(*[defined for _, defined in terms if defined is not None])

    def _plan_integer(self, node: Expression, is_sure: bool, window: Interval) -> Plan:
        kind, operands = node._kind, node._operands
        if kind == "element":
            return self._plan_element(node, is_sure, window)
        if kind == "sum":
            weights, items, constant = linearise(operands, node._data)
            plain: Row = {}
            if self.gather(plain, weights, items) is not None:
                return (), lambda _: Term(self.sum_variable(plain, constant))

            def add_up(terms: list[Term]) -> Term:
                row, offset = row_of(weights, terms)
                return Term(self.sum_variable(row, constant + offset), self.defined(terms))

            return items, add_up

        def choose(terms: list[Term]) -> Term:
            test, then, otherwise = terms
            faults = [
                self.conjunction([literal, ~branch.defined])
                for literal, branch in ((test.flat, then), (~test.flat, otherwise))
                if branch.defined is not None
            ]
            if_true, if_false = self.variables_of(terms[1:])
            chosen = self.choose(test.flat, if_true, if_false, window)
            return Term(chosen, self.both(*[~fault for fault in faults]))

        def apply(terms: list[Term]) -> Term:
            result = flat_functions.apply(self, kind, self.variables_of(terms), is_sure, window)
            if kind == "max":
                self._bound_by_branches(result.flat, operands)
            return Term(result.flat, self.defined([result, *terms]))

        return operands, choose if kind == "if_then_else" else apply

    def _bound_by_branches(self, greatest: int, operands: Sequence[Any]) -> None:
        """Implied rows, which show that a makespan comes after each optional task."""
        for item in operands:
            if type(item) is Expression and item._kind == "if_then_else":
                test, then, otherwise = item._operands
                row: Row = {}
                constant = self.gather(row, (1,), (then,)) if type(otherwise) is int else None
                if constant is not None and row and greatest not in row:
                    self.post_row({**row, greatest: -1}, "<=", -constant, self.literal(test))

    def _plan_element(self, node: Expression, is_sure: bool, window: Interval) -> Plan:
        shape = node._data
        indexes, items = node._operands[: len(shape)], node._operands[len(shape) :]
        is_constant = set(map(type, items)) == {int}

        def finish(terms: list[Term]) -> Term:
            if not items:
                return Term(self.constant(0), self.literal_of(False))
            xs = self.variables_of(terms)
            place = flat_functions.place_in(self, xs[: len(shape)], shape, is_sure)
            if is_constant:
                result = flat_functions.look_up(self, place.flat, items, window)
            else:
                result = self.element(place.flat, tuple(xs[len(shape) :]), window)
            return Term(result, self.defined([place, *terms]))

        return indexes if is_constant else node._operands, finish

    def _plan_constraint(self, node: Constraint) -> Plan:
        kind, operands = node._kind, node._operands
        if kind == "not":
            return operands, lambda terms: Term(~terms[0].flat)
        if kind == "xor":
            return operands, lambda terms: Term(self.differ(terms[0].flat, terms[1].flat))
        if kind in JUNCTIONS:
            truth = kind == "and"  # By De Morgan, the others are conjunctions when they fail.
            parts = self.conjuncts(node, truth)

            def join(terms: list[Term]) -> Term:
                signed = zip(terms, parts, strict=True)
                flat = self.conjunction(t.flat if sign else ~t.flat for t, (_, sign) in signed)
                return Term(flat if truth else ~flat)

            return [part for part, _ in parts], join
        if kind in ROW_FORMS:
            signs, relation, bound = ROW_FORMS[kind]
            weights, items, constant = linearise(whole_comparison(node)._operands, signs)

            def compare(terms: list[Term]) -> Term:
                row, offset = row_of(weights, terms)
                return self._if_defined(
                    self.row_literal(row, relation, bound - constant - offset), terms
                )

            return items, compare
        if kind in GLOBALS and GLOBALS[kind].definition:
            return [definition(node), *operands], lambda t: self._if_defined(t[0].flat, t)
        return operands, lambda terms: self._if_defined(self._test(node, terms), terms)

    def _if_defined(self, literal: int, terms: Sequence[Term]) -> Term:
        defined = self.defined(terms)
        return Term(literal if defined is None else self.conjunction([literal, defined]))

    def _test(self, node: Constraint, terms: Sequence[Term]) -> int:
        xs = self.variables_of(terms)
        if node._kind == "in":
            return self.member_literal(xs[0], node._data)
        function = node._data[0] if node._kind == "predicate" else Checker(node._data[0])
        truth = self.problem.add_variable(0, 1)
        forms = [(1, truth, 0), *self.affine_forms(node._operands, xs)]
        tabulation.post(self, Reified(function), forms)
        return truth

    def affine_forms(self, operands: Sequence[Operand], xs: Sequence[int]) -> list[tabulation.Form]:
        """Each operand as (scale, variable, offset), in terms of a user's variable if possible."""
        forms = []
        for item, x in zip(operands, xs, strict=True):
            weights, items, offset = linearise([item], [1])
            if len(items) == 1 and isinstance(items[0], IntVar):
                forms.append((weights[0], self.flat_id(items[0]), offset))
            else:
                forms.append((1, x, 0))
        return forms

    def conjuncts(self, root: Constraint, truth: bool) -> list[Signed]:
        """Parts that all have their sign exactly when `root` has the sign `truth`."""
        parts: list[Signed] = []
        seen: set[tuple[int, bool]] = set()
        stack: list[Signed] = [(root, truth)]
        while stack:
            node, truth = part = stack.pop()
            kind, operands = node._kind, node._operands
            if kind not in _CONNECTIVES or (node is not root and id(node) in self.shared):
                parts.append(part)
                continue
            if (id(node), truth) in seen:
                continue
            seen.add((id(node), truth))
            if kind == "not":
                stack.append((operands[0], not truth))
            elif kind == "implies" and not truth:
                stack += [(operands[1], False), (operands[0], True)]
            elif kind in ("and", "or") and (truth == (kind == "and") or len(operands) == 1):
                stack += [(item, truth) for item in reversed(operands)]
            else:
                parts.append(part)
        return parts


def row_of(weights: Sequence[int], terms: Sequence[Term]) -> tuple[Row, int]:
    """The weighted sum as a row and a constant. A negated literal counts as 1 - its variable."""
    row: Row = {}
    constant = 0
    for weight, (flat, _) in zip(weights, terms, strict=True):
        if type(flat) is dict:
            for x, inner in flat.items():
                row[x] = row.get(x, 0) + weight * inner
            continue
        if flat < 0:
            constant += weight
            weight, flat = -weight, ~flat
        row[flat] = row.get(flat, 0) + weight
    if 0 in row.values():
        row = {x: weight for x, weight in row.items() if weight}
    return row, constant
