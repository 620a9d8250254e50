from libc.stdlib cimport free

from fdcore.kernel._base cimport append, zeroed
from fdcore.kernel._state cimport NONE

from fdcore.problem.signatures import scope


cdef enum:  # The ways of moving a literal that can break a constraint.
    DOWN = 1
    UP = 2
    BOTH = 3


# Kinds whose last argument is a function of the others, and where other kinds have their results.
FUNCTIONS = frozenset((
    "linear_reif", "member_reif", "and", "times", "div", "mod", "floor_div", "floor_mod", "pow",
    "abs", "max", "min", "element", "var_element", "count", "n_values",
))
RESULTS = {"bin_packing": 1, "global_cardinality": 3, "inverse": 3}
NUMERIC = frozenset((
    "view", "max", "min", "abs", "cumulative", "no_overlap", "no_overlap_2d",
    "optional_cumulative", "optional_no_overlap", "reservoir",
))


cdef inline bint is_amount(Node* node) noexcept:
    return node.is_wide and not (node.is_choice or node.is_follower)


cdef class Graph:
    """Call `read` until it is done, and then `classify`."""

    def __cinit__(self, constraints, list lower, list upper, int objective):
        cdef int x
        self.constraints, self.lower, self.upper = constraints, lower, upper
        self.objective, self.cost_row = objective, NONE
        self.nodes = <Node*>zeroed(len(lower) * sizeof(Node))
        self.scopes = <Scope*>zeroed((len(constraints) + 1) * sizeof(Scope))
        for x in range(len(lower)):
            width = upper[x] - lower[x]
            self.nodes[x].first, self.nodes[x].is_fixed = NONE, width == 0
            self.nodes[x].is_wide = width > 1

    def __dealloc__(self):
        free(self.nodes)
        free(self.scopes)
        free(self.edges.items)

    def read(self, int edge_count):
        """Read constraints with about this many more edges. Returns whether that was all."""
        cdef int end = self.edges.size + edge_count
        while self.read_count < len(self.constraints):
            if self.edges.size >= end:
                return False
            self.read_constraint(self.constraints[self.read_count])
            self.read_count += 1
            self.scopes[self.read_count].start = self.edges.size
            end -= 1
        return True

    cdef int link(self, int literal, int place, int locks) except -1:
        cdef int variable = max(literal, ~literal)
        cdef Node* node = &self.nodes[variable]
        if not node.is_fixed:
            (<Edge*>append(&self.edges, sizeof(Edge)))[0] = Edge(
                variable, self.read_count, place, node.first, False
            )
            node.first = self.edges.size - 1
            node.degree += 1
            node.locks[literal < 0] += locks & DOWN != 0
            node.locks[literal >= 0] += locks & UP != 0
        return 0

    cdef int read_constraint(self, tuple constraint) except -1:
        cdef int x, locks, place = 0
        cdef bint is_choice, is_monotonic
        kind = constraint[0]
        if kind == "linear" or kind == "linear_reif":
            relation, coefficients = constraint[3], constraint[1]
            is_choice = relation == "!=" or relation == "==" and kind == "linear_reif"
            is_monotonic = relation == "<=" and kind == "linear"
            for x in constraint[2]:
                locks = BOTH if not is_monotonic else UP if coefficients[place] > 0 else DOWN
                self.link(x, place, locks)
                self.nodes[x].is_choice |= is_choice
                place += 1
            if constraint[5] is not None:
                self.link(constraint[5], NONE, UP if kind == "linear" else BOTH)
        elif kind == "clause":
            for x in constraint[1]:
                self.link(x, NONE, DOWN)
        else:
            is_choice = kind not in NUMERIC
            for x in scope(constraint):
                self.link(x, NONE, BOTH)
                self.nodes[x].is_choice |= is_choice
        return 0

    def classify(self, list terms):
        """`terms` are those of the cost."""
        cdef int x, index
        self.find_definitions()
        self.find_penalties(terms)
        self.decisions, self.amounts = [], set()
        for x in range(len(self.lower)):
            if self.nodes[x].degree and not self.nodes[x].is_follower and x != self.objective:
                self.decisions.append(x)
                if is_amount(&self.nodes[x]):
                    self.amounts.add(x)
                    index = self.nodes[x].first
                    while index != NONE:
                        self.scopes[self.edge(index).constraint].amounts += 1
                        index = self.edge(index).next

    cdef void follow(self, int variable, int constraint) noexcept:
        cdef int index = self.nodes[variable].first
        while index != NONE:
            if constraint == NONE or self.edge(index).constraint == constraint:
                self.edge(index).is_followed = self.edge(index).constraint != self.cost_row
                self.scopes[self.edge(index).constraint].followers += self.edge(index).is_followed
            index = self.edge(index).next
        self.nodes[variable].is_follower = True

    cdef int find_definitions(self) except -1:
        cdef int index, x
        for index, constraint in enumerate(self.constraints):
            kind = constraint[0]
            if kind in FUNCTIONS:
                results = (constraint[len(constraint) - 1],)
            elif kind == "view":
                results = (constraint[1],)
            else:
                results = constraint[RESULTS[kind]] if kind in RESULTS else ()
            for x in results:
                if not self.nodes[max(x, ~x)].is_follower:
                    self.follow(max(x, ~x), index)
        for index, constraint in enumerate(self.constraints):
            if constraint[0] == "linear" and constraint[3] == "==":
                x = self.defined_by(index)
                if x != NONE:
                    self.follow(x, index)
                if x == self.objective:
                    self.cost_row = index
        return 0

    cdef int defined_by(self, int index) except -2:
        """The objective, or else the newest variable, if it is wide and stands for the rest."""
        cdef int position, newest = NONE, place = NONE
        for position in range(self.scopes[index].start, self.scopes[index + 1].start):
            if self.edge(position).variable == self.objective:
                return NONE if self.nodes[self.objective].is_follower else self.objective
            if self.edge(position).variable > newest and self.edge(position).place != NONE:
                newest, place = self.edge(position).variable, self.edge(position).place
        row = self.constraints[index]
        if newest == NONE or not self.nodes[newest].is_wide:
            return NONE
        if self.nodes[newest].is_follower and row[5] is None:
            return NONE
        own = row[1][place]
        is_one_of_a_kind = 1 < len(row[1]) == row[1].count(own)
        return newest if abs(own) == 1 and not is_one_of_a_kind else NONE

    cdef int find_penalties(self, list terms) except -1:
        """Terms of the cost that loosen all their constraints, with one other at most in each."""
        cdef int x, index
        cdef Scope* used
        loosening = [
            x for x, cost in terms
            if not self.nodes[x].is_follower
            and self.nodes[x].locks[cost > 0] == (self.cost_row != NONE)
        ]
        for x in loosening:
            index = self.nodes[x].first
            while index != NONE:
                self.scopes[self.edge(index).constraint].stamp -= 1
                index = self.edge(index).next
        for x in loosening:
            index = self.nodes[x].first
            while index != NONE:
                used = &self.scopes[self.edge(index).constraint]
                if self.edge(index).constraint != self.cost_row:
                    if -used.stamp >= min(3, used[1].start - used.start):
                        break
                index = self.edge(index).next
            if index == NONE:
                self.follow(x, NONE)
        return 0

    @property
    def size(self):
        return self.edges.size + len(self.constraints)

    def uses(self, int variable):
        """The constraints that a variable is in, but for the row that defines the cost."""
        cdef int index = self.nodes[variable].first
        found = []
        while index != NONE:
            if self.edge(index).constraint != self.cost_row:
                found.append(self.edge(index).constraint)
            index = self.edge(index).next
        return found

    def scope(self, int constraint):
        """Its variables that are not fixed."""
        cdef int index, end = self.scopes[constraint + 1].start
        return [self.edge(index).variable for index in range(self.scopes[constraint].start, end)]

    def raised(self, list variables, list values):
        """Those that are not at their minimum: in a model of Booleans, what has been chosen."""
        cdef int x
        return [x for x in variables if values[x] != self.lower[x]]

    def closure(self, chosen, bint frees_amounts):
        """The objective, the chosen variables and their followers; and all their constraints.

        With `frees_amounts`, also the amounts that those constraints lead to.
        """
        cdef int x, index, other, constraint
        cdef Scope* used
        cdef Node* node
        cdef bint takes_amounts
        cdef list queue = [], touched = []
        self.stamp += 1
        for x in (self.objective, *chosen):
            if self.nodes[x].stamp != self.stamp and not (queue and self.nodes[x].is_fixed):
                self.nodes[x].stamp = self.stamp
                queue.append(x)
        for x in queue:
            index = self.nodes[x].first
            while index != NONE:
                constraint, index = self.edge(index).constraint, self.edge(index).next
                used = &self.scopes[constraint]
                if used.stamp == self.stamp:
                    continue
                used.stamp = self.stamp
                touched.append(constraint)
                takes_amounts = frees_amounts and used.amounts
                if constraint == self.cost_row or not (used.followers or takes_amounts):
                    continue
                for other in range(used.start, used[1].start):
                    node = &self.nodes[self.edge(other).variable]
                    if node.stamp != self.stamp and (
                        self.edge(other).is_followed or takes_amounts and is_amount(node)
                    ):
                        node.stamp = self.stamp
                        queue.append(self.edge(other).variable)
        return queue, touched
