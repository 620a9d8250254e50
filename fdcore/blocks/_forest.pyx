"""Linear blocks: a union-find over affine maps, whose tops become kernel variables.

Within a batch, tops keep their domains here, so merging touches no kernel variable and the merging
equations are a spanning tree. `finish` then gives each top one root and binds the members to it.
Most models need nothing of `euclid`, so it is imported where it is used.
"""

from libc.stdlib cimport free

from fdcore._domains cimport var_next, var_run_end, var_size
from fdcore.blocks._nodes cimport (
    Interval, Mark, Node, Nodes, Place, changed, find, fits_under, hang, new_node, node_at, overlap,
    recall, remember, steps_within, undo,
)
from fdcore.blocks._retiring cimport FIRST_CREDIT, retire
from fdcore.blocks._scan cimport give_variables, short_row, sort_constraints
from fdcore.kernel._base cimport LIMIT, Vec, append, append_int, i64, i128, ints
from fdcore.kernel._state cimport NONE, ZERO, Variable, View
from fdcore.kernel._store cimport DEFERRED, KERNEL, KernelStore

LISTED_VALUES = 1 << 16  # Under "general", two blocks that are both wider than this still merge.


cdef struct Line:  # The solutions of an equation: both tops in terms of a k in 0..last.
    Place first
    Place second
    i64 last


cdef class Forest:
    cdef KernelStore store
    cdef object problem
    cdef Nodes nodes
    cdef Vec by_variable, by_root  # int: nodes.
    cdef Vec unbound  # int: the nodes whose variables `finish` has to bind.
    cdef dict holey  # By top without a root: its ranges, if it has holes.
    cdef bint refreshes, compresses, refuses
    cdef public i64 checks
    cdef i64 credit  # See _retiring.pxd.

    def __init__(self, KernelStore store, str treatment):
        self.store, self.problem, self.holey = store, store.problem, {}
        self.credit = FIRST_CREDIT
        self.refreshes = treatment == "refresh"
        self.compresses = treatment != "link"
        self.refuses = treatment == "general"

    def __dealloc__(self):
        free(self.nodes.all.items)
        free(self.nodes.log.items)
        free(self.nodes.marks.items)
        free(self.by_variable.items)
        free(self.by_root.items)
        free(self.unbound.items)

    def post_with(self, posters):
        self.store.posters = posters

    @property
    def steps(self):
        return self.nodes.steps

    @property
    def depth(self):
        return self.nodes.marks.size

    def push(self):
        (<Mark*>append(&self.nodes.marks, sizeof(Mark)))[0] = Mark(
            self.nodes.all.size, self.nodes.log.size, self.credit
        )

    def pop(self):
        self.credit = (<Mark*>self.nodes.marks.items)[self.nodes.marks.size - 1].credit
        undo(&self.nodes)
        self.unbound.size = 0
        self.holey.clear()

    def commit(self):
        self.nodes.marks.size -= 1
        if not self.nodes.marks.size:
            self.nodes.log.size = 0

    # Finding constraints and members

    def scan(self, Py_ssize_t first, bint views_only):
        return sort_constraints(self.store, first, views_only)

    def short_row(self, tuple row):
        return short_row(self.store, self.problem.lower, self.problem.upper, row)

    def prepare(self, int x, int y):
        give_variables(self.store, x, y)

    cdef inline Node* at(self, int index) noexcept:
        return node_at(&self.nodes, index)

    cdef int known_node(self, int variable) except -2:
        """The variable's node, or NONE if it shares its domain with no node."""
        cdef int node = recall(&self.nodes, &self.by_variable, variable)
        if node != NONE and self.at(node).variable == variable:
            return node
        cdef View member = self.store.member(variable)[0]
        if member.var < 0 or self.node_of_root(member.var) == NONE:
            return NONE
        return self.adopt(variable, member)

    cdef int node_of_root(self, int root) noexcept:
        cdef int node = recall(&self.nodes, &self.by_root, root)
        return node if node != NONE and self.at(node).root == root else NONE

    cdef int adopt(self, int variable, View member) except -1:
        """Make a node for a variable that the store has bound by itself."""
        cdef Variable* root = &self.store.s.variables[member.var]
        cdef int top = self.node_of_root(member.var), node
        cdef bint is_root = top == NONE and member.scale == 1 and member.offset == 0
        if top == NONE:
            node = top = new_node(&self.nodes, variable if is_root else NONE, root.low, root.high)
            self.at(top).root = member.var
            remember(&self.by_root, member.var, top)
        if not is_root:
            node = new_node(&self.nodes, variable, -LIMIT, LIMIT)
            self.at(node).parent = top
            self.at(node).scale, self.at(node).offset = member.scale, member.offset
            self.at(node).next = self.at(top).next
            changed(&self.nodes, top).next = node
            top = find(&self.nodes, top, self.compresses).node
            changed(&self.nodes, top).size += 1
            if self.at(top).origin == NONE:
                self.at(top).origin = variable
        remember(&self.by_variable, variable, node)
        return node

    cdef Place place_of(self, int variable) except *:
        cdef int node = self.known_node(variable)
        cdef View member
        if node != NONE:
            return find(&self.nodes, node, self.compresses)
        member = self.store.member(variable)[0]
        if member.var > ZERO:
            return find(&self.nodes, self.adopt(variable, member), False)
        node = new_node(
            &self.nodes, variable, self.problem.lower[variable], self.problem.upper[variable]
        )
        remember(&self.by_variable, variable, node)
        if member.var == ZERO:
            self.at(node).bounds = Interval(member.offset, member.offset)
        else:
            append_int(&self.unbound, node)
            ranges = self.problem.ranges.get(variable)
            if ranges is not None:
                self.holey[node] = ranges
        return Place(1, 0, node)

    def place(self, int variable):
        cdef Place place = self.place_of(variable)
        return place.node, place.scale, place.offset

    def tabled_place(self, int variable):
        cdef int node = NONE if variable >= KERNEL else self.known_node(variable)
        if node == NONE:
            return None
        cdef Place place = find(&self.nodes, node, self.compresses)
        return (place.node, place.scale, place.offset) if self.at(place.node).is_tabled else None

    def members(self):
        cdef int node, top
        found = []
        for node in range(self.nodes.all.size):
            if self.at(node).variable != NONE:
                top = find(&self.nodes, node, self.compresses).node
                found.append((self.at(node).variable, top, self.at(top).origin))
        return found

    # The domains of tops

    cdef Interval bounds_of(self, int top) noexcept:
        cdef int root = self.at(top).root
        if root == NONE:
            return self.at(top).bounds
        return Interval(self.store.s.variables[root].low, self.store.s.variables[root].high)

    cdef bint has_holes(self, int top) except -1:
        cdef int root = self.at(top).root
        if root == NONE:
            return top in self.holey
        cdef Variable* x = &self.store.s.variables[root]
        return var_run_end(x, x.low) != x.high

    cpdef ranges(self, int top):
        cdef Interval bounds = self.bounds_of(top)
        if self.at(top).root == NONE:
            return self.holey.get(top) or [(bounds.low, bounds.high)]
        cdef Variable* x = &self.store.s.variables[self.at(top).root]
        cdef i64 end
        ranges = []
        while bounds.low <= bounds.high:
            end = var_run_end(x, bounds.low)
            ranges.append((bounds.low, end))
            bounds.low = var_next(x, end)
        return ranges

    cpdef bint restrict(self, int top, ranges) except -1:
        if self.at(top).root != NONE:
            self.store.restrict(KERNEL + self.at(top).root, ranges)
            return not self.store.is_failed
        from fdcore.exact.euclid import intersection

        ranges = intersection(self.ranges(top), ranges)
        if not ranges:
            self.store.fail()
            return False
        changed(&self.nodes, top).bounds = Interval(ranges[0][0], ranges[len(ranges) - 1][1])
        if len(ranges) > 1:
            self.holey[top] = ranges
        else:
            self.holey.pop(top, None)
        return True

    cdef int fix(self, int top, value) except -1:
        self.restrict(top, [(value, value)] if -LIMIT <= value <= LIMIT else [])
        return 0

    # Merging

    def join_all(self, list equations):
        cdef list tabled = [], refused = []
        cdef tuple equation
        cdef Place x, y
        constraints = self.problem.constraints
        for equation in equations:
            x, y = self.place_of(equation[2]), self.place_of(equation[4])
            if self.at(x.node).is_tabled or (self.at(y.node).is_tabled and equation[3]):
                tabled.append(equation)
            elif (
                self.refuses and constraints[equation[0]][0] != "view"
                and self.stay_apart(x.node, y.node)
            ):
                refused.append(equation[0])
            else:
                self.checks += 1
                self.join(equation[1], x, equation[3], y, equation[5])
        return tabled, refused

    cdef bint stay_apart(self, int first, int second) except -1:
        cdef Interval xs = self.bounds_of(first), ys = self.bounds_of(second)
        return (
            first != second and self.is_settled_block(first) and self.is_settled_block(second)
            and min(xs.high - xs.low, ys.high - ys.low) < LISTED_VALUES
        )

    cpdef bint is_settled_block(self, int top) except -1:
        return self.at(top).size > 1 and self.at(top).root != NONE

    cdef int join(self, a, Place x, b, Place y, c) except -1:
        """OrientAndCheck and ReorientAndCheck for a*x + b*y = c, in constant memory."""
        cdef Line line
        cdef Interval xs = self.bounds_of(x.node), ys = self.bounds_of(y.node)
        if x.offset or y.offset:
            c = c - a * x.offset - b * y.offset
        if x.scale != 1 or y.scale != 1:
            a, b = a * x.scale, b * y.scale
        if x.node == y.node or not b:  # A cycle: the coordinates agree everywhere, once or never.
            a = a + b
            if c % a if a else c:
                self.store.fail()
            elif a:
                self.fix(x.node, c // a)
            return 0
        line.first.node, line.second.node = x.node, y.node
        if (a == 1 or a == -1) and (b == 1 or b == -1) and -LIMIT <= c <= LIMIT:
            solve_unit_pair(&line, a, b, c, xs, ys)
        else:
            from fdcore.exact.euclid import solve_pair

            (
                line.first.offset, line.first.scale, line.second.offset, line.second.scale,
                line.last,
            ) = solve_pair(a, b, c, (xs.low, xs.high), (ys.low, ys.high)) or (0, 1, 0, 1, -1)
        if line.last < 0:
            self.store.fail()
        elif line.last == 0:
            self.fix(x.node, line.first.offset)
            self.fix(y.node, line.second.offset)
        elif self.outranks(x.node, y.node):
            self.merge(line.first, line.second, line.last)
        else:
            self.merge(line.second, line.first, line.last)
        return 0

    cdef bint outranks(self, int first, int second) noexcept:
        """A root is worth keeping, as constraints are posted on it. Otherwise size decides."""
        cdef Node* one = self.at(first)
        cdef Node* other = self.at(second)
        if (one.root == NONE) != (other.root == NONE):
            return one.root != NONE
        return one.size > other.size or (one.size == other.size and one.origin < other.origin)

    cdef int merge(self, Place major, Place minor, i64 last) except -1:
        """One top serves as the coordinate if it moves in steps of 1; otherwise a new one does."""
        if self.keep(major, minor) or self.keep(minor, major):
            return 0
        cdef i64 shift = last // 2 if last > LIMIT else 0
        cdef int top = new_node(&self.nodes, NONE, -shift, last - shift)
        append_int(&self.unbound, top)
        if self.attach(major.node, top, major.scale, major.offset + major.scale * shift):
            self.attach(minor.node, top, minor.scale, minor.offset + minor.scale * shift)
        return 0

    cdef bint keep(self, Place top, Place child) except -1:
        if top.scale != 1 and top.scale != -1:
            return False
        cdef i64 scale = child.scale * top.scale
        cdef i128 offset = child.offset - <i128>scale * top.offset
        if not fits_under(&self.nodes, child.node, top.node, offset):
            return False
        self.attach(child.node, top.node, scale, <i64>offset)
        return True

    cdef bint attach(self, int child, int top, i64 scale, i64 offset) except -1:
        """Copy the child's domain to the top, then hang it there. False if nothing is left."""
        cdef Interval bounds = overlap(
            self.bounds_of(top), steps_within(self.bounds_of(child), scale, offset)
        )
        if self.has_holes(child):
            from fdcore.exact.euclid import preimage

            if not self.restrict(top, preimage(self.ranges(child), scale, offset)):
                return False
        elif self.at(top).root == NONE and not self.has_holes(top) and bounds.low <= bounds.high:
            changed(&self.nodes, top).bounds = bounds
        elif not self.restrict(top, [(bounds.low, bounds.high)]):
            return False
        self.link(child, top, scale, offset, self.refreshes)
        return True

    cdef int link(self, int child, int top, i64 scale, i64 offset, bint refreshes) except -1:
        cdef int node = child
        if self.at(child).root != NONE:
            self.retire_root(self.at(child).root, top, scale, offset)
            while refreshes:
                append_int(&self.unbound, node)
                node = self.at(node).next
                if node == child:
                    break
        hang(&self.nodes, child, top, scale, offset)
        return 0

    cdef int retire_root(self, int root, int top, i64 scale, i64 offset) except -1:
        cdef View successor = View(scale, offset, self.at(top).root)
        if retire(self.store, root, successor, &self.credit):
            from fdcore.propagators.linear._short_rows import post_alias

            post_alias(self.store, root, successor.var, scale, offset)
        return 0

    # Binding members

    cpdef int root(self, int top) except -1:
        cdef Node* node = self.at(top)
        if node.root != NONE:
            return node.root
        cdef int root = self.store.new_root(node.bounds.low, node.bounds.high)
        changed(&self.nodes, top).root = root
        remember(&self.by_root, root, top)
        if self.holey and top in self.holey:
            self.store.restrict(KERNEL + root, self.holey.pop(top))
        return root

    cdef int bind(self, int node) except -1:
        cdef Place place = find(&self.nodes, node, self.compresses)
        cdef Node* top = self.at(place.node)
        cdef int variable = self.at(node).variable, root = DEFERRED
        if top.root == NONE and not top.is_tabled and top.next == place.node:
            if variable != NONE and top.bounds.low == top.bounds.high:
                self.store.bind(variable, ZERO, 1, top.bounds.low)
                return 0
        if top.root != NONE or not top.is_tabled:
            root = self.root(place.node)
        if variable != NONE:
            self.store.bind(variable, root, place.scale, place.offset)
        return 0

    def resolve(self, int variable):
        self.bind(self.known_node(variable))

    def finish(self):
        cdef int position
        for position in range(self.unbound.size):
            self.bind(ints(&self.unbound)[position])
        self.unbound.size = 0
        self.holey.clear()

    # For tabled blocks

    def has_root(self, int top):
        return self.at(top).root != NONE

    def size(self, int top):
        """Of a top with a root: how many values are left."""
        return var_size(&self.store.s.variables[self.at(top).root])

    def is_used(self, int top):
        cdef int root = self.at(top).root
        return root != NONE and self.store.s.variables[root].listens != 0

    def origin(self, int top):
        return self.at(top).origin

    def new_coordinate(self, i64 size):
        cdef int top = new_node(&self.nodes, NONE, 0, size - 1)
        self.at(top).is_tabled = True
        self.root(top)
        return top

    def make_tabled(self, int top, bint keeps_root):
        cdef int child = top
        if self.at(top).root != NONE and not keeps_root:
            # The old top goes on answering for the members that are bound to its root.
            top = new_node(&self.nodes, NONE, -LIMIT, LIMIT)
            self.link(child, top, 1, 0, True)
        changed(&self.nodes, top).is_tabled = True
        return top

    def give_root(self, int top, ranges):
        changed(&self.nodes, top).bounds = Interval(-LIMIT, LIMIT)
        self.restrict(top, ranges)
        self.root(top)

    def try_link(self, int child, int top, scale, offset):
        if not (-LIMIT <= offset <= LIMIT and fits_under(&self.nodes, child, top, offset)):
            return False
        self.link(child, top, scale, offset, True)
        return True


cdef void solve_unit_pair(Line* line, i64 a, i64 b, i64 c, Interval xs, Interval ys) noexcept:
    """`solve_pair` for coefficients of ±1, which most equations have."""
    xs = overlap(xs, steps_within(ys, -a * b, b * c))
    line.last = xs.high - xs.low if xs.low <= xs.high else -1
    line.first.scale, line.first.offset = 1, xs.low
    line.second.scale, line.second.offset = -a * b, b * (c - a * xs.low)
