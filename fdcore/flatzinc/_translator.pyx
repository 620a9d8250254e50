"""Turn declarations and constraint calls into a flat problem, for the text and JSON forms alike.

A reader first declares and equates variables, then calls `settle`, and then adds the other
constraints. Variables that are equal thereby become one flat variable.
"""

cimport cython
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdlib cimport free

from fdcore.kernel._base cimport LIMIT, append, i64
from fdcore.kernel._tuples cimport item_at, list_item, new_tuple, put

from fdcore.errors import ModelError
from fdcore.problem.flat import Problem

# The first two flat variables are the constants 0 and 1, so these are literals too.
FALSE = 0
TRUE = 1
EQUALITIES = frozenset(("bool2int", "bool_eq", "int_eq"))
NO_FLOATS = "fdcore solves integer and Boolean models, and this one has floats"
NO_SETS = "set variables must be compiled away: run the model with `minizinc --solver fdcore`"


@cython.final
@cython.no_gc
cdef class Variable:
    """A declared variable."""


@cython.final
@cython.no_gc
cdef class Array:
    def __init__(self, tuple items not None):
        self.items = items


@cython.final
@cython.no_gc
cdef class IntSet:
    def __init__(self, tuple ranges not None):
        self.ranges = ranges


@cython.final
@cython.no_gc
cdef class Call:
    """An annotation, with or without arguments."""

    def __init__(self, str name not None, tuple arguments not None):
        self.name = name
        self.arguments = arguments


cdef Array array_of(tuple items):
    cdef Array array = Array.__new__(Array)
    array.items = items
    return array


cdef IntSet set_of(tuple ranges):
    cdef IntSet values = IntSet.__new__(IntSet)
    values.ranges = ranges
    return values


cdef mismatch(str expected, value):
    if isinstance(value, float):
        return ModelError(NO_FLOATS)
    if isinstance(value, Variable):
        found = "a Boolean variable" if value.is_bool else "an integer variable"
    elif isinstance(value, Call):
        found = f"the undeclared name `{value.name}`"
    elif isinstance(value, int):
        found = str(value).lower()
    else:
        found = {Array: "an array", IntSet: "a set"}.get(type(value), "a string")
    return ModelError(f"expected {expected}, found {found}")


cdef inline integer_of(value):
    if type(value) is int:
        return value
    if type(value) is bool:
        return 1 if value else 0
    raise mismatch("an integer", value)


cdef inline term_of(value):
    """The value as a term. Once settled, a fixed variable is its integer."""
    if type(value) is not Variable:
        if not isinstance(value, int):
            raise mismatch("a variable or an integer", value)
        return integer_of(value)
    cdef Variable variable = <Variable>value
    return variable.low if variable.low == variable.high and variable.index is not None else value


cdef inline Array as_array(value):
    if type(value) is not Array:
        raise mismatch("an array", value)
    return <Array>value


cdef inline check_boolean(value):
    if not (type(value) is bool or (type(value) is Variable and (<Variable>value).is_bool)):
        raise mismatch("a Boolean", value)


cdef tuple domain_of(Variable variable):
    if variable.ranges is not None:
        return variable.ranges
    return ((variable.low, variable.high),) if variable.low <= variable.high else ()


cdef set_domain(Variable variable, tuple ranges):
    cdef Py_ssize_t count = len(ranges)
    variable.low = item_at(item_at(ranges, 0), 0) if count else 1
    variable.high = item_at(item_at(ranges, count - 1), 1) if count else 0
    variable.ranges = ranges if count > 1 else None


cdef tuple intersection(tuple left, tuple right):
    cdef Py_ssize_t i = 0, j = 0
    cdef i64 left_low, left_high, right_low, right_high
    common = []
    while i < len(left) and j < len(right):
        left_low, left_high = left[i]
        right_low, right_high = right[j]
        if max(left_low, right_low) <= min(left_high, right_high):
            common.append((max(left_low, right_low), min(left_high, right_high)))
        if left_high < right_high:
            i += 1
        else:
            j += 1
    return tuple(common)


@cython.final
cdef class Translator:
    """Builds `problem`. `predicates` is the table of fdcore.flatzinc.builtins."""

    def __init__(self, dict predicates not None):
        self.problem = Problem()
        self.problem.constant(FALSE)
        self.problem.constant(TRUE)
        self.outputs = []  # (name, value, is_bool, index sets or None), as the readers find them.
        self.opaque = []
        self.predicates = predicates
        self.declared = []
        self.constraints = self.problem.constraints

    def __dealloc__(self):
        free(self.origins.items)

    cpdef Variable declare(self, IntSet domain, bint is_bool):
        """A new variable. Without a domain, an integer takes any value within the limit."""
        cdef Variable variable = Variable.__new__(Variable)
        variable.is_bool = is_bool
        variable.parent = len(self.declared)
        if is_bool:
            variable.high = 1
        elif domain is None:
            variable.low, variable.high = -LIMIT, LIMIT
        else:
            set_domain(variable, domain.ranges)
        self.declared.append(variable)
        return variable

    cpdef assign(self, value, IntSet domain, bint is_bool):
        """Confine the right-hand side of a variable's declaration to the declared type."""
        term = term_of(value)
        if is_bool:
            check_boolean(value)
        elif domain is not None:
            self.restrict(term, domain.ranges)

    cdef Variable root(self, Variable variable):
        cdef Variable parent = <Variable>list_item(self.declared, variable.parent)
        while parent is not variable:
            variable.parent = parent.parent
            variable = <Variable>list_item(self.declared, variable.parent)
            parent = <Variable>list_item(self.declared, variable.parent)
        return variable

    cdef restrict(self, term, tuple ranges):
        cdef Variable root
        if type(term) is Variable:
            root = self.root(term)
            set_domain(root, intersection(domain_of(root), ranges))
        elif not intersection(((term, term),), ranges):
            self.constraints.append(("clause", ()))

    cpdef equate(self, str name, tuple arguments):
        """Take a constraint whose name is in EQUALITIES."""
        cdef Variable kept, dropped
        if len(arguments) != 2:
            raise ModelError(f"{name} takes 2 arguments, not {len(arguments)}")
        if name != "int_eq":
            check_boolean(arguments[0])
        left, right = term_of(arguments[0]), term_of(arguments[1])
        if type(right) is not Variable:
            self.restrict(left, ((right, right),))
        elif type(left) is not Variable:
            self.restrict(right, ((left, left),))
        else:
            kept, dropped = self.root(left), self.root(right)
            if dropped.parent < kept.parent:  # `settle` meets each root before its members.
                kept, dropped = dropped, kept
            if dropped.ranges is not None or dropped.low > kept.low or dropped.high < kept.high:
                self.restrict(kept, domain_of(dropped))
            dropped.parent = kept.parent

    def settle(self):
        """Give each class of equal variables its flat variable, in the order of declaration."""
        cdef Variable variable, root
        cdef list lower = self.problem.lower, upper = self.problem.upper
        for variable in self.declared:
            root = self.root(variable)
            if root is not variable:
                variable.low, variable.high, variable.index = root.low, root.high, root.index
            elif variable.low == variable.high:
                variable.index = self.problem.constant(variable.low)
            elif variable.low > variable.high or variable.ranges is not None:
                variable.index = self.problem.add_variable_over(domain_of(variable))
            else:
                variable.index = len(lower)
                lower.append(variable.low)
                upper.append(variable.high)
        self.declared = []
        while self.origins.size < len(self.constraints):
            (<i64*>append(&self.origins, sizeof(i64)))[0] = 0

    cpdef add(self, str name, tuple arguments, str strength, i64 origin):
        """Translate a call. `origin` is where the reader found it."""
        cdef Py_ssize_t i = 0, count
        entry = self.predicates.get(name)
        if entry is None:
            raise ModelError(NO_FLOATS if "float" in name else f"unknown constraint `{name}`")
        cdef const char* signature = PyUnicode_AsUTF8AndSize(item_at(entry, 0), &count)
        cdef bint takes_strength = signature[count - 1] == c"!"
        count -= takes_strength
        if len(arguments) != count:
            if name == "bool_xor" and len(arguments) == 2:
                return self.add("bool_not", arguments, strength, origin)
            raise ModelError(f"{name} takes {count} arguments, not {len(arguments)}")
        converted = new_tuple(count + 2 * takes_strength)
        try:
            while i < count:
                put(converted, i, self.convert(signature[i], item_at(arguments, i), arguments))
                i += 1
            if takes_strength:
                put(converted, count, strength)
                put(converted, count + 1, self.problem)
            result = item_at(entry, 1)(*converted)
        except ModelError as error:
            place = f"argument {i + 1} of " if i < count else ""
            raise ModelError(f"{place}{name}: {error}") from None
        if type(result) is tuple:
            self.keep(<tuple>result, arguments)
        else:
            for constraint in result:
                self.keep(constraint, arguments)
        while self.origins.size < len(self.constraints):
            (<i64*>append(&self.origins, sizeof(i64)))[0] = origin

    cdef keep(self, tuple constraint, tuple arguments):
        self.constraints.append(constraint)
        kind = item_at(constraint, 0)
        if kind == "linear_reif":
            self.has_reified_rows |= len(item_at(constraint, 2)) > 1
        elif kind not in ("linear", "clause", "and"):
            self.note_opaque(arguments)

    cdef note_opaque(self, tuple values):
        for value in values:
            if type(value) is Variable:
                self.opaque.append((<Variable>value).index)
            elif type(value) is Array and not (<Array>value).is_opaque:
                (<Array>value).is_opaque = True
                self.note_opaque((<Array>value).items)

    def origin(self, Py_ssize_t index):
        """Where the flat constraint of this index came from, or None if not from the file."""
        return (<i64*>self.origins.items)[index] if 0 <= index < self.origins.size else None

    cdef convert(self, char code, value, tuple arguments):
        if code == c"t":
            return term_of(value)
        if code == c"T":
            return as_array(value).items
        if code == c"v":
            return self.variable(value)
        if code == c"V":
            return self.variables(value)
        if code == c"l":
            return self.literal(value)
        if code == c"L":
            return self.literals(value)
        if code == c"i":
            return integer_of(value)
        if code == c"I":
            return self.integers(value)
        if code == c"R":
            return self.rows(value, len(as_array(arguments[0]).items))
        if type(value) is not IntSet:
            raise mismatch("a constant set", value)
        return (<IntSet>value).ranges

    cdef tuple convert_each(self, char code, tuple items):
        cdef Py_ssize_t i, count = len(items)
        converted = new_tuple(count)
        for i in range(count):
            put(converted, i, self.convert(code, item_at(items, i), None))
        return converted

    cpdef variable(self, value):
        """The flat variable of a term."""
        if type(value) is Variable:
            return (<Variable>value).index
        return self.problem.constant(term_of(value))

    cdef literal(self, value):
        check_boolean(value)
        return integer_of(value) if type(value) is bool else (<Variable>value).index

    cpdef tuple variables(self, value):
        cdef Array array = as_array(value)
        if array.variables is None:
            array.variables = self.convert_each(c"v", array.items)
        return array.variables

    cdef tuple literals(self, value):
        cdef Array array = as_array(value)
        if array.literals is None:
            array.literals = self.convert_each(c"l", array.items)
        return array.literals

    cpdef tuple integers(self, value):
        cdef Array array = as_array(value)
        if array.integers is None:
            array.integers = self.convert_each(c"i", array.items)
        return array.integers

    cdef tuple rows(self, value, Py_ssize_t width):
        cdef tuple cells = self.integers(value)
        cdef Array array = <Array>value
        if width == 0 or len(cells) % width:
            raise ModelError(f"{len(cells)} values do not make rows of {width}")
        if not array.rows or len(array.rows[0]) != width:
            array.rows = tuple([cells[i:i + width] for i in range(0, len(cells), width)])
        return array.rows


cdef inline tuple flat_row(coefficients, variables, relation, bound, literal, bint is_reified):
    if literal == 1:
        return ("linear", coefficients, variables, relation, bound, None)
    kind = "linear_reif" if is_reified else "linear"
    return (kind, coefficients, variables, relation, bound, literal)


def row(str relation, bint is_reified, tuple coefficients, tuple terms, bound, literal):
    """The flat row `coefficients . terms RELATION bound`, with constants folded into the bound."""
    cdef Py_ssize_t i, count = len(terms)
    cdef bint has_constants = False
    if len(coefficients) != count:
        raise ModelError(f"{len(coefficients)} coefficients for {count} variables")
    variables = new_tuple(count)
    for i in range(count):
        term = term_of(item_at(terms, i))
        if type(term) is Variable:
            put(variables, i, (<Variable>term).index)
        else:
            put(variables, i, None)
            bound -= item_at(coefficients, i) * term
            has_constants = True
    if has_constants:
        coefficients = tuple([a for a, x in zip(coefficients, variables) if x is not None])
        variables = tuple([x for x in variables if x is not None])
    return flat_row(coefficients, variables, relation, bound, literal, is_reified)


def clause_of(tuple positive, tuple negative):
    """The literals of a clause: one of `positive` holds, or one of `negative` does not."""
    cdef Py_ssize_t i, count = len(positive)
    literals = new_tuple(count + len(negative))
    for i in range(count):
        put(literals, i, item_at(positive, i))
    for i in range(len(negative)):
        put(literals, count + i, ~item_at(negative, i))
    return literals


def comparison(str relation, bint is_reified, left, right, gap, literal):
    """The flat row `left - right RELATION gap` over two terms."""
    if type(left) is Variable and type(right) is not Variable:
        variables = ((<Variable>left).index,)
        return flat_row((1,), variables, relation, gap + right, literal, is_reified)
    return row(relation, is_reified, (1, -1), (left, right), gap, literal)
