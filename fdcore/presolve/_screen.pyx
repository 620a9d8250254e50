"""Finds the systems of equations that deserve a closer look, in one pass over their terms.

Most models have none, and then the rest of the algebra is not even imported. This only chooses
where to spend time, so floating point will do.
"""

from libc.math cimport fabs, log2
from libc.stdlib cimport free

from fdcore.kernel._base cimport Vec, append, i64, zeroed
from fdcore.kernel._state cimport NONE, Variable, View
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport is_fixed


cdef enum:
    WIDE = 1 << 16  # A search cannot afford to try the values of such a domain in turn.
    MOST_UNKNOWNS = 160  # Reducing a basis of this size takes about a second.
    FEWEST_DENSE_BITS = 10  # Of the number of assignments.
    FEWEST_HARD_BITS = 20
    FEWEST_BLIND_BITS = 10


cdef struct Entry:
    double size  # Of the coefficient.
    int var


cdef struct Equation:
    Entry* first
    int count
    double largest
    bint is_definition


cdef struct Unknown:
    int uses  # By equations that are not definitions.
    int users  # The xor of their indexes, which names the last one left.
    int parent  # In a union-find forest, with a tree for each system.


cdef class System:
    """Equations that are connected by their unfixed variables.

    `definitions` are further equations that each give one more variable, such as the objective.
    """

    cdef object source
    cdef list places, definition_places  # In the source, whose rows may be packed.
    cdef readonly int unknowns
    cdef int terms, wide_unknowns
    cdef double space_bits  # Of the number of assignments.
    cdef double coefficient_bits  # The mean in each row, added up.
    cdef double length_bits  # Of the square root of each row's length, added up.

    def __cinit__(self, source):
        self.source, self.places, self.definition_places = source, [], []

    @property
    def equations(self):
        return [self.source[place] for place in self.places]

    @property
    def definitions(self):
        return [self.source[place] for place in self.definition_places]

    cdef double density(self):
        return self.terms / (<double>self.unknowns * len(self.places))

    @property
    def is_wide(self):
        """Whether it is small, and yet a search could take for ever to refute it."""
        if self.unknowns > MOST_UNKNOWNS:
            return False
        return self.wide_unknowns >= 2 and (len(self.places) > 1 or self.coefficient_bits > 0)

    @property
    def is_dense(self):
        """Whether the rows of a solved form would be clearly shorter."""
        cdef int rows = len(self.places)
        if rows < 2 or self.density() < 0.5 or self.space_bits < FEWEST_DENSE_BITS:
            return False
        return self.unknowns - rows + 1 <= 0.8 * self.terms / rows

    @property
    def looks_hard(self):
        """Whether bounds may leave a search blind among many assignments.

        Bounds steer a sum to within about one coefficient of its target, and hitting it is then
        left to luck. Rows that share most of their variables cannot even be steered one by one.
        """
        cdef double blind_bits = self.coefficient_bits
        if not 3 <= self.unknowns <= MOST_UNKNOWNS or self.space_bits < FEWEST_HARD_BITS:
            return False
        if self.density() >= 0.3:
            blind_bits += self.length_bits * (1 - 1.0 / len(self.places))
        return blind_bits >= FEWEST_BLIND_BITS or (self.wide_unknowns >= 3 and self.is_wide)


cdef class Screen:
    cdef KernelStore store
    cdef object constraints
    cdef Vec entries  # Entry
    cdef Equation* equations
    cdef Unknown* unknowns  # By kernel variable.

    def __cinit__(self, KernelStore store, constraints):
        self.store, self.constraints = store, constraints
        self.equations = <Equation*>zeroed((len(constraints) + 1) * sizeof(Equation))

    def __dealloc__(self):
        free(self.entries.items)
        free(self.equations)
        free(self.unknowns)

    cdef int read(self) except -1:
        cdef Equation* equation = self.equations
        cdef View x
        cdef double size
        cdef int index, var
        for constraint in self.constraints:
            coefficients, variables = tuple(constraint[1]), tuple(constraint[2])
            for index in range(len(variables)):
                x = self.store.resolve(variables[index])
                size = fabs(as_double(coefficients[index]) * x.scale)
                if size and not is_fixed(self.store.s, x):
                    (<Entry*>append(&self.entries, sizeof(Entry)))[0] = Entry(size, x.var)
                    equation.largest = max(equation.largest, size)
                    equation.count += 1
            equation += 1
        self.unknowns = <Unknown*>zeroed(self.store.s.variable_count * sizeof(Unknown))
        for var in range(self.store.s.variable_count):
            self.unknowns[var].parent = var
        cdef Entry* first = <Entry*>self.entries.items
        for index in range(len(self.constraints)):
            self.equations[index].first = first
            first += self.equations[index].count
            self.count_uses(index, 1)
        return 0

    cdef void count_uses(self, int index, int step) noexcept:
        cdef Entry entry
        for entry in self.equations[index].first[:self.equations[index].count]:
            self.unknowns[entry.var].uses += step
            self.unknowns[entry.var].users ^= index

    cdef double width(self, int var) noexcept:
        cdef Variable* x = &self.store.s.variables[var]
        return x.high - x.low

    cdef bint defines(self, Equation* equation) noexcept:
        """Whether it has a variable of its own that can make up for a step of any other."""
        cdef Entry entry
        for entry in equation.first[:equation.count]:
            if self.unknowns[entry.var].uses == 1 and entry.size == 1:
                if self.width(entry.var) + 1 >= equation.largest:
                    return True
        return False

    cdef int set_definitions_aside(self) except -1:
        cdef Equation* equation
        cdef Entry entry
        cdef int index
        waiting = list(range(len(self.constraints)))
        while waiting:
            index = waiting.pop()
            equation = &self.equations[index]
            if not equation.is_definition and self.defines(equation):
                equation.is_definition = True
                self.count_uses(index, -1)
                for entry in equation.first[:equation.count]:
                    if self.unknowns[entry.var].uses == 1:
                        waiting.append(self.unknowns[entry.var].users)
        return 0

    cdef int root(self, int var) noexcept:
        while self.unknowns[var].parent != var:
            self.unknowns[var].parent = self.unknowns[self.unknowns[var].parent].parent
            var = self.unknowns[var].parent
        return var

    cdef int owner(self, Equation* definition) noexcept:
        """The root of the system that holds all of its variables but one, or NONE."""
        cdef Entry entry
        cdef int owner = NONE, outside = 0
        for entry in definition.first[:definition.count]:
            if not self.unknowns[entry.var].uses:
                outside += 1
            elif owner == NONE:
                owner = self.root(entry.var)
            elif owner != self.root(entry.var):
                return NONE
        return owner if outside == 1 else NONE

    cdef list systems(self):
        cdef Equation* equation
        cdef Entry entry
        cdef System system
        cdef int index, var
        for index in range(len(self.constraints)):
            equation = &self.equations[index]
            if not equation.is_definition:
                for entry in equation.first[:equation.count]:
                    self.unknowns[self.root(entry.var)].parent = self.root(equation.first.var)
        by_root = {}
        for var in range(self.store.s.variable_count):
            if self.unknowns[var].uses:
                system = by_root.get(self.root(var))
                if system is None:
                    system = by_root[self.root(var)] = System(self.constraints)
                system.unknowns += 1
                system.wide_unknowns += self.width(var) >= WIDE
                system.space_bits += log2(self.width(var) + 1)
        for index in range(len(self.constraints)):
            equation = &self.equations[index]
            if equation.is_definition:
                if self.owner(equation) != NONE:
                    system = by_root[self.owner(equation)]
                    system.definition_places.append(index)
            elif equation.count:
                system = by_root[self.root(equation.first.var)]
                system.places.append(index)
                system.terms += equation.count
                system.length_bits += log2(equation.count) / 2
                for entry in equation.first[:equation.count]:
                    if entry.size > 1:
                        system.coefficient_bits += log2(entry.size) / equation.count
        return list(by_root.values())


cdef double as_double(coefficient) except? -1:
    """Beyond 64 bits, one size is as good as another."""
    try:
        return <double><i64>coefficient
    except OverflowError:
        return 2.0 ** 64


def systems_of(KernelStore store, equations):
    """Split flat equations, which the store has posted, into systems."""
    cdef Screen screen = Screen(store, equations)
    screen.read()
    screen.set_definitions_aside()
    return screen.systems()
