"""Finds interchangeable things: lists of points that can be permuted as wholes, in any way.

Colour refinement sorts the graph's *vertices*, its points and then its nodes, into cells that look
alike. Each cell in turn is taken to hold one vertex of each thing, and a thing comes to *own* the
vertices that hang on it alone. A swap and a rotation of the things generate all their permutations,
so checking those two exactly proves the guess.
"""

cimport cython
from libc.stdlib cimport free

from fdcore.kernel._base cimport Vec, append_int, i64, ints, u64
from fdcore.presolve._draft cimport (
    AT_MOST, NO_LITERAL, Draft, Pass, Row, Term, allowance, compares_two, is_at_most_one,
    is_fixed, is_plain, mixed, row_at, slots_for, variable_of,
)
from fdcore.presolve._graph cimport Edge, Graph, Node, edges_of, node_at


cdef enum:
    FEWEST_ROUNDS = 3
    MOST_ROUNDS = 100
    BASE_BUDGET = 500000
    BUDGET_PER_EDGE = 20


cdef struct Cell:
    int start  # In `members`, which lists a cell's vertices in order.
    int size
    int owned_in  # The latest attempt in which its vertices had owners.
    int reached_from  # The latest visit of a neighbouring cell.
    int reached  # How many of its vertices that visit reached, or -1 if one had two owners.
    bint is_tried


@cython.final
cdef class Orbits(Pass):
    cdef Graph graph
    cdef int vertex_count, cell_count, attempts, visits
    cdef u64* colours
    cdef int* cell_of
    cdef Cell* cells
    cdef int* members
    cdef int* owners
    cdef int* visited_in
    cdef int* image
    cdef Vec owned, reached, moved

    def __init__(self, Draft draft, Graph graph):
        self.graph, self.vertex_count = graph, graph.point_count + graph.nodes.size
        self.colours = <u64*>self.scratch(self.vertex_count, sizeof(u64))
        self.cell_of = <int*>self.scratch(self.vertex_count, sizeof(int))

    def __dealloc__(self):
        free(self.owned.items)
        free(self.reached.items)
        free(self.moved.items)

    # Cells

    cdef bint refine(self) except -1:
        """Colour the vertices. Returns whether two points are left with the same colour."""
        cdef Graph graph = self.graph
        cdef Draft draft = self.draft
        cdef int point, index, points = graph.point_count, before = 0, count = 0
        cdef u64* node_colours = self.colours + points
        cdef u64 total
        cdef Edge edge
        cdef Node* node
        cdef size_t slots = slots_for(self.vertex_count)
        cdef int* table = <int*>self.scratch(slots, sizeof(int))
        for point in range(points):
            total = graph.tags[point]
            if point < draft.variable_count:
                if graph.ends[point] == graph.ends[point + 1]:
                    total = ~point  # Nothing is gained by moving it.
                total = mixed(mixed(total, draft.lower[point]), draft.upper[point])
            self.colours[point] = total
        for index in range(graph.nodes.size):
            node = node_at(graph, index)
            node_colours[index] = mixed(<u64>node.bound, node.kind)
        cdef i64 round_work = graph.edges.size + 2 * <i64>self.vertex_count + 1
        for _ in range(max(FEWEST_ROUNDS, min(MOST_ROUNDS, 6 * BASE_BUDGET // round_work))):
            for index in range(graph.nodes.size):
                node, total = node_at(graph, index), 0
                for edge in edges_of(graph, node)[:node.size]:
                    total += mixed(edge.label, self.colours[edge.end])
                node_colours[index] = mixed(node_colours[index], total)
            for point in range(points):
                total = 0
                for edge in graph.incident[graph.ends[point]:graph.ends[point + 1]]:
                    total += mixed(edge.label, node_colours[edge.end])
                self.colours[point] = mixed(self.colours[point], total)
            draft.spend(round_work)
            before, count = count, self.number_cells(0, points, 0, table, slots_for(points))
            if count == points:
                return False
            if count == before:
                break
        self.cell_count = self.number_cells(points, self.vertex_count, count, table, slots)
        return True

    cdef int number_cells(self, int start, int end, int count, int* table, size_t slots) noexcept:
        """Give these vertices cells from `count` on. Returns the count of all cells."""
        cdef int vertex
        cdef size_t slot
        for slot in range(slots):
            table[slot] = -1
        for vertex in range(start, end):
            slot = self.colours[vertex] & (slots - 1)
            while table[slot] >= 0 and self.colours[table[slot]] != self.colours[vertex]:
                slot = (slot + 1) & (slots - 1)
            if table[slot] < 0:
                table[slot], self.cell_of[vertex] = vertex, count
                count += 1
            else:
                self.cell_of[vertex] = self.cell_of[table[slot]]
        return count

    cdef void list_cells(self) noexcept:
        cdef int vertex, index, start = 0
        cdef Cell* cell
        self.cells = <Cell*>self.scratch(self.cell_count, sizeof(Cell))
        self.members = <int*>self.scratch(self.vertex_count, sizeof(int))
        for vertex in range(self.vertex_count):
            self.cells[self.cell_of[vertex]].size += 1
        for index in range(self.cell_count):
            self.cells[index].start = start
            start += self.cells[index].size
            self.cells[index].size = 0
        for vertex in range(self.vertex_count):
            cell = &self.cells[self.cell_of[vertex]]
            self.members[cell.start + cell.size] = vertex
            cell.size += 1

    # Owners

    cdef void reach(self, int vertex, int owner) noexcept:
        cdef Cell* cell = &self.cells[self.cell_of[vertex]]
        if cell.owned_in == self.attempts:
            return
        if cell.reached_from != self.visits:
            cell.reached_from, cell.reached = self.visits, 0
            append_int(&self.reached, self.cell_of[vertex])
        if self.visited_in[vertex] != self.visits:
            self.visited_in[vertex], self.owners[vertex] = self.visits, owner
            cell.reached += cell.reached >= 0
        elif self.owners[vertex] != owner:
            cell.reached = -1

    cdef int spread_owners(self, int seed) except -1:
        """Put in `owned` the cells whose vertices each hang on one vertex of the seed."""
        cdef Graph graph = self.graph
        cdef Cell* cell = &self.cells[seed]
        cdef int index, vertex, done = 0, things = cell.size, points = graph.point_count
        cdef Edge edge
        cdef Node* node
        self.attempts += 1
        cell.owned_in, self.owned.size = self.attempts, 0
        append_int(&self.owned, seed)
        for index in range(things):
            self.owners[self.members[cell.start + index]] = index
        while done < self.owned.size:
            cell = &self.cells[ints(&self.owned)[done]]
            done += 1
            self.visits += 1
            self.reached.size = 0
            for vertex in self.members[cell.start:cell.start + cell.size]:
                if vertex < points:
                    self.draft.spend(1 + graph.ends[vertex + 1] - graph.ends[vertex])
                    for edge in graph.incident[graph.ends[vertex]:graph.ends[vertex + 1]]:
                        self.reach(points + edge.end, self.owners[vertex])
                else:
                    node = node_at(graph, vertex - points)
                    self.draft.spend(1 + node.size)
                    for edge in edges_of(graph, node)[:node.size]:
                        self.reach(edge.end, self.owners[vertex])
            for index in ints(&self.reached)[:self.reached.size]:
                cell = &self.cells[index]
                if cell.reached == cell.size and cell.size % things == 0:
                    cell.owned_in = self.attempts
                    cell.is_tried |= cell.size == things
                    append_int(&self.owned, index)
        return 0

    cdef bint line_up(self, int things) except -1:
        """Put the owned points in `moved`, a column after another, each with one of every thing.

        Where a thing has several points in a cell, they are matched in the order of their making.
        """
        cdef int index, vertex, first, owner
        cdef Cell* cell
        cdef int* taken = self.image + self.graph.point_count  # By thing.
        self.moved.size = 0
        for index in ints(&self.owned)[:self.owned.size]:
            cell, first = &self.cells[index], self.moved.size
            if self.members[cell.start] >= self.graph.point_count:
                continue
            for owner in range(things):
                taken[owner] = 0
            for _ in range(cell.size):
                append_int(&self.moved, 0)
            for vertex in self.members[cell.start:cell.start + cell.size]:
                owner = self.owners[vertex]
                if taken[owner] == cell.size // things:
                    return False
                ints(&self.moved)[first + taken[owner] * things + owner] = vertex
                taken[owner] += 1
        return self.moved.size > 0

    cdef bint can_rotate(self, int things, int count) except -1:
        """Whether the first `count` things may each take the place of the next."""
        cdef int* moved = ints(&self.moved)
        cdef int index, thing
        for index in range(self.moved.size):
            thing = index % things
            if thing < count:
                self.image[moved[index]] = moved[index - thing + (thing + 1) % count]
        cdef bint is_symmetry = self.graph.is_symmetry(self.image, moved, self.moved.size)
        for index in moved[:self.moved.size]:
            self.image[index] = index
        return is_symmetry

    def find(self, bint of_values):
        """Groups of things, each group as its columns. With `of_values`, things start as values."""
        cdef Draft draft = self.draft
        cdef int index, first, things, points = self.graph.point_count
        cdef list groups = []
        if not self.refine():
            return groups
        self.list_cells()
        self.owners = <int*>self.scratch(self.vertex_count, sizeof(int))
        self.visited_in = <int*>self.scratch(self.vertex_count, sizeof(int))
        self.image = <int*>self.scratch(points + self.vertex_count, sizeof(int))
        for index in range(points):
            self.image[index] = index
        cdef i64 last_work = allowance(draft, BASE_BUDGET, BUDGET_PER_EDGE, self.graph.edges.size)
        # Nodes first: a bin's row is likelier to stand for the bin than any of its variables is.
        for index in range(self.cell_count - 1, -1, -1):
            things, first = self.cells[index].size, self.members[self.cells[index].start]
            if things < 2 or self.cells[index].is_tried or draft.work > last_work:
                continue
            if of_values and not draft.variable_count <= first < points:
                continue
            self.spread_owners(index)
            if self.line_up(things) and self.can_rotate(things, 2):
                if things == 2 or self.can_rotate(things, things):
                    groups.append([
                        [point for point in ints(&self.moved)[first:first + things]]
                        for first in range(0, self.moved.size, things)
                    ])
        return groups


@cython.final
cdef class Columns(Pass):
    """What the rows say about the columns of groups that share no variable.

    exclusive:  first variables of the columns in which at most one variable is 1.
    weights:    by first variable, how much room it takes in the rows of the first thing alone.
    clashes:    by group, the longest at-most-one within its first thing.
    """

    cdef readonly set exclusive
    cdef readonly dict weights, clashes

    def __init__(self, Draft draft, list groups):
        cdef int* heads = <int*>self.scratch(draft.variable_count, sizeof(int))  # 1 more.
        cdef int* group_of = <int*>self.scratch(draft.variable_count, sizeof(int))
        cdef int* hits = <int*>self.scratch(draft.variable_count, sizeof(int))
        cdef int* heights = <int*>self.scratch(draft.variable_count, sizeof(int))
        cdef int index, variable, head
        cdef i64 largest
        cdef Row* row
        cdef Term term
        self.exclusive, self.weights, self.clashes = set(), {}, {}
        for index, columns in enumerate(groups):
            for column in columns:
                head = column[0]
                group_of[head], heights[head] = index, len(column)
                for variable in column:
                    heads[variable] = head + 1
        for index in range(draft.row_list.size):
            row = row_at(draft, index)
            if not is_plain(row):
                continue
            draft.spend(2 + 2 * row.size)
            firsts, largest = [], 1
            for term in row.terms[:row.size]:
                if heads[term.variable] == term.variable + 1:
                    firsts.append((term.variable, max(term.coefficient, -term.coefficient)))
                    largest = max(largest, term.coefficient, -term.coefficient)
                elif heads[term.variable]:
                    firsts = []
                    break
            for head, size in firsts:
                self.weights[head] = self.weights.get(head, 0) + 1024 * size // largest
            if not is_at_most_one(draft, row):
                continue
            if firsts and len(firsts) > len(self.clashes.get(group_of[<int>firsts[0][0]], ())):
                self.clashes[group_of[<int>firsts[0][0]]] = [head for head, _ in firsts]
            for term in row.terms[:row.size]:
                if heads[term.variable] and term.coefficient > 0:
                    head = heads[term.variable] - 1
                    hits[head] += 1
                    if hits[head] == heights[head]:
                        self.exclusive.add(head)
            for term in row.terms[:row.size]:
                if heads[term.variable]:
                    hits[heads[term.variable] - 1] = 0


cdef enum:  # How rows use a variable.
    COMPARED = 1  # x == y or x != y
    TESTED = 2  # x == v or x != v, under a condition.
    COMPUTED = 4  # In any other way, save as the x of a cap: x - z <= c.


@cython.final
cdef class ValueUses(Pass):
    """Sorts out the variables whose values are mere labels to the rows."""

    cdef char* uses
    cdef int* parents  # A union-find forest, of variables that are compared with each other.

    def __init__(self, Draft draft):
        cdef int index
        cdef Row* row
        cdef Term term
        self.uses = <char*>self.scratch(draft.variable_count, 1)
        self.parents = <int*>self.scratch(draft.variable_count, sizeof(int))
        for index in range(draft.variable_count):
            self.parents[index] = index
        for index in range(draft.row_list.size):
            row = row_at(draft, index)
            if row.is_dropped:
                continue
            draft.spend(2 + row.size)
            if row.literal != NO_LITERAL:
                self.uses[variable_of(row.literal)] |= COMPUTED
            if compares_two(row):
                self.uses[row.terms[0].variable] |= COMPARED
                self.uses[row.terms[1].variable] |= COMPARED
                self.parents[self.root(row.terms[0].variable)] = self.root(row.terms[1].variable)
            elif row.size == 1 and row.relation != AT_MOST:
                self.uses[row.terms[0].variable] |= TESTED
            else:
                for term in row.terms[:row.size]:
                    if term.coefficient < 0 or not is_cap(row):
                        self.uses[term.variable] |= COMPUTED

    cdef int root(self, int variable) noexcept:
        while self.parents[variable] != variable:
            self.parents[variable] = self.parents[self.parents[variable]]
            variable = self.parents[variable]
        return variable

    def compare(self, variables):
        """Another constraint compares these with each other or with values."""
        cdef int variable
        for variable in variables:
            self.uses[variable] |= COMPARED
            self.parents[self.root(variable)] = self.root(variables[0])

    def compute(self, variables):
        cdef int variable
        for variable in variables:
            if not is_fixed(self.draft, variable):
                self.uses[variable] |= COMPUTED

    def classes(self):
        """The connected sets of labels, each with whether a row tests it for a value."""
        cdef int variable, count = self.draft.variable_count
        cdef char* of_tree = <char*>self.scratch(count, 1)
        for variable in range(count):
            of_tree[self.root(variable)] |= self.uses[variable]
        found = {}
        for variable in range(count):
            if 0 < of_tree[self.root(variable)] < COMPUTED:
                found.setdefault(self.root(variable), []).append(variable)
        return [(found[variable], of_tree[variable] & TESTED != 0) for variable in found]

    def caps(self):
        """By (z, c), the labels x that have a row x - z <= c."""
        cdef int index, place
        cdef Row* row
        found = {}
        for index in range(self.draft.row_list.size):
            row = row_at(self.draft, index)
            if is_cap(row):
                place = row.terms[0].coefficient < 0
                if 0 < self.uses[row.terms[place].variable] < COMPUTED:
                    cap = row.terms[1 - place].variable, row.bound
                    found.setdefault(cap, []).append(row.terms[place].variable)
        return found


cdef inline bint is_cap(Row* row) noexcept:
    return (
        is_plain(row) and row.relation == AT_MOST and row.size == 2
        and row.terms[0].coefficient == -row.terms[1].coefficient
    )
