"""Merges small conflicts into large ones: at-most-ones over literals, and disequations."""

cimport cython
from libc.stdlib cimport free

from fdcore.kernel._base cimport Vec, append, append_int, i64, ints
from fdcore.presolve._draft cimport (
    AT_MOST, REIFIED, UNEQUAL, Draft, Pass, Row, Term, allowance, compares_two, is_at_most_one,
    is_plain, row_at, variable_of,
)


cdef enum:
    BASE_BUDGET = 300000
    BUDGET_PER_MEMBER = 30
    FEWEST_DIFFERENT = 4  # A smaller all_different prunes little more than its pairs.


cdef struct Seed:  # A clique that a constraint states.
    int start  # In `members`.
    int size
    int row  # The row that a larger clique may replace, or -1.
    int hits  # While counting: how many of its members a clique has.
    bint is_covered


@cython.final
cdef class CliqueCover(Pass):
    """Grows seeds greedily into maximal cliques of the graph whose edges the seeds give."""

    cdef Vec members, seeds, candidates, touched
    cdef int* ends  # The seeds of vertex v are seeds_at[ends[v]:ends[v + 1]].
    cdef int* seeds_at
    cdef i64* degrees
    cdef int* marks
    cdef int mark

    def __dealloc__(self):
        free(self.members.items)
        free(self.seeds.items)
        free(self.candidates.items)
        free(self.touched.items)

    cdef Seed* seed(self, int index) noexcept:
        return <Seed*>self.seeds.items + index

    cdef void close_seed(self, int size, int row) noexcept:
        """Of the latest members."""
        cdef Seed seed = Seed(self.members.size - size, size, row, 0, False)
        (<Seed*>append(&self.seeds, sizeof(Seed)))[0] = seed

    cdef void index_seeds(self, int vertex_count) noexcept:
        cdef int index, vertex
        cdef Seed* seed
        self.ends = <int*>self.scratch(vertex_count + 2, sizeof(int))
        self.seeds_at = <int*>self.scratch(self.members.size, sizeof(int))
        self.degrees = <i64*>self.scratch(vertex_count, sizeof(i64))
        self.marks = <int*>self.scratch(vertex_count, sizeof(int))
        for vertex in ints(&self.members)[:self.members.size]:
            self.ends[vertex + 2] += 1
        for vertex in range(vertex_count):
            self.ends[vertex + 2] += self.ends[vertex + 1]
        for index in range(self.seeds.size):
            seed = self.seed(index)
            for vertex in ints(&self.members)[seed.start:seed.start + seed.size]:
                self.seeds_at[self.ends[vertex + 1]] = index
                self.ends[vertex + 1] += 1
                self.degrees[vertex] += seed.size - 1

    cdef int meet_neighbours(self, int vertex, bint is_first) except -1:
        """Keep the candidates that are adjacent to the vertex. The first one supplies them."""
        cdef int index, other, kept = 0
        cdef Seed* seed
        self.mark += 1
        self.marks[vertex] = self.mark
        for index in self.seeds_at[self.ends[vertex]:self.ends[vertex + 1]]:
            seed = self.seed(index)
            for other in ints(&self.members)[seed.start:seed.start + seed.size]:
                if is_first and self.marks[other] != self.mark:
                    append_int(&self.candidates, other)
                self.marks[other] = self.mark
        for other in ints(&self.candidates)[:self.candidates.size]:
            if self.marks[other] == self.mark and other != vertex:
                ints(&self.candidates)[kept] = other
                kept += 1
        self.candidates.size = kept
        return self.draft.spend(2 + self.degrees[vertex] // 2)

    cdef list grown(self, Seed* seed):
        """A maximal clique around the seed, or None if the seed is one."""
        cdef int* members = ints(&self.members) + seed.start
        cdef int vertex, best = members[0]
        for vertex in members[:seed.size]:
            if self.degrees[vertex] < self.degrees[best]:
                best = vertex
        if self.degrees[best] < seed.size:
            return None
        self.candidates.size = 0
        self.meet_neighbours(best, True)
        for vertex in members[:seed.size]:
            if vertex != best and self.candidates.size:
                self.meet_neighbours(vertex, False)
        if not self.candidates.size:
            return None
        cdef list clique = [vertex for vertex in members[:seed.size]]
        while self.candidates.size:
            best = ints(&self.candidates)[0]
            for vertex in ints(&self.candidates)[:self.candidates.size]:
                if self.degrees[vertex] > self.degrees[best]:
                    best = vertex
            clique.append(best)
            self.meet_neighbours(best, False)
        return clique

    cdef int find_within(self, list clique) except -1:
        """Put in `touched` the uncovered seeds that the clique could replace."""
        cdef int vertex, index, kept = 0
        cdef Seed* seed
        self.touched.size = 0
        for vertex in clique:
            for index in self.seeds_at[self.ends[vertex]:self.ends[vertex + 1]]:
                self.seed(index).hits += 1
                if self.seed(index).hits == 1:
                    append_int(&self.touched, index)
        self.draft.spend(20 * len(clique) + self.touched.size)
        for index in ints(&self.touched)[:self.touched.size]:
            seed = self.seed(index)
            if seed.hits == seed.size and seed.row >= 0 and not seed.is_covered:
                ints(&self.touched)[kept] = index
                kept += 1
            seed.hits = 0
        self.touched.size = kept
        return 0

    cdef list cliques(self, int vertex_count):
        """Enough to cover the seeds that can grow, within the budget. The largest come first."""
        cdef int index, within
        cdef list found = []
        if self.seeds.size < 2:
            return found
        self.index_seeds(vertex_count)
        cdef i64 last_work = allowance(
            self.draft, BASE_BUDGET, BUDGET_PER_MEMBER, self.members.size
        )
        for index in range(self.seeds.size):
            if self.draft.work > last_work:
                break
            if self.seed(index).row < 0 or self.seed(index).is_covered:
                continue
            clique = self.grown(self.seed(index))
            if clique is not None:
                found.append(sorted(clique))
                self.find_within(clique)
                for within in ints(&self.touched)[:self.touched.size]:
                    self.seed(within).is_covered = True
        for index in range(self.seeds.size):
            self.seed(index).is_covered = False
        found.sort(key=len, reverse=True)
        return found

    cdef void replace_touched(self) noexcept:
        cdef int index
        for index in ints(&self.touched)[:self.touched.size]:
            self.seed(index).is_covered = True
            row_at(self.draft, self.seed(index).row).is_dropped = True

    def merge_at_most_ones(self):
        """A vertex is 2 * variable for a literal, and one more for its complement."""
        cdef Draft draft = self.draft
        cdef int index, vertex
        cdef Row* row
        cdef Term term
        # A Boolean that stands for `x == v` costs a store nothing in a clause, but does in a row.
        cdef char* is_atom = <char*>self.scratch(draft.variable_count, 1)
        for index in range(draft.row_list.size):
            row = row_at(draft, index)
            if row.form == REIFIED and row.size == 1 and not row.is_dropped:
                is_atom[variable_of(row.literal)] = True
        for index in range(draft.row_list.size):
            row = row_at(draft, index)
            if is_at_most_one(draft, row) and not (
                row.size == 2 and (is_atom[row.terms[0].variable] or is_atom[row.terms[1].variable])
            ):
                for term in row.terms[:row.size]:
                    append_int(&self.members, 2 * term.variable + (term.coefficient < 0))
                self.close_seed(row.size, index if row.relation == AT_MOST else -1)
        draft.spend(draft.term_count)
        for clique in self.cliques(2 * draft.variable_count):
            self.find_within(clique)
            if self.touched.size:
                self.replace_touched()
                signs = [-1 if vertex & 1 else 1 for vertex in clique]
                variables = [vertex >> 1 for vertex in clique]
                draft.add(("linear", signs, variables, "<=", 1 - signs.count(-1), None))
                draft.count("merged at-most-ones")

    def merge_disequations(self):
        """Returns the largest cliques, whether or not they became constraints."""
        cdef Draft draft = self.draft
        cdef int index, vertex, size
        cdef Row* row
        for index in range(draft.row_list.size):
            row = row_at(draft, index)
            if is_plain(row) and row.relation == UNEQUAL and compares_two(row):
                append_int(&self.members, row.terms[0].variable)
                append_int(&self.members, row.terms[1].variable)
                self.close_seed(2, index)
        stated = [sorted(set(each[1])) for each in draft.others if each[0] == "all_different"]
        for clique in stated if self.seeds.size else ():
            for vertex in clique:
                append_int(&self.members, vertex)
            self.close_seed(len(clique), -1)
        cliques = self.cliques(draft.variable_count)
        for index, clique in enumerate(cliques):
            size = len(clique)
            if size < FEWEST_DIFFERENT:
                break
            self.find_within(clique)
            # Cliques that mostly repeat others' pairs would only slow each node down.
            if not index or 4 * <i64>self.touched.size >= <i64>size * (size - 1):
                self.replace_touched()
                draft.add(("all_different", tuple(clique), "auto"))
                draft.count("all_different from disequations")
        return sorted(cliques + stated, key=len, reverse=True)
