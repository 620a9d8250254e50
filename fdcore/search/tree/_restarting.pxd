"""Going back to the root, and taking in there what has been posted."""

from libc.stdlib cimport free
from libc.string cimport memcpy, memmove

from fdcore._domains cimport negated
from fdcore._propagate cimport level_start
from fdcore.kernel._base cimport Vec, append, ints, zeroed
from fdcore.kernel._clauses cimport HEADER, attach, clause_at, detach_from, find_literal
from fdcore.kernel._state cimport BY_DECISION, NONE, SEVERAL, ZERO, Atom, Change
from fdcore.learning._activity cimport Activity, activity_of, most_active
from fdcore.search.tree._backjumping cimport back_to, impose_axioms
from fdcore.search.tree._sharing cimport add_forgettable
from fdcore.search.tree._tree cimport Tree, frame_at


cdef enum:
    FLIP_LITERALS = 1 << 17  # A restart keeps no more. The shallowest flips are worth most.
    FEWEST_NOGOODS = 2  # Between two restarts of a focused search.


cdef struct Flip:
    Atom atom
    int depth


cdef inline bint find_flips(Tree t, Vec* flips) noexcept:
    """What holds for no reason, other than the decisions that it follows from. False if cut."""
    cdef Change* change
    cdef int position, room = FLIP_LITERALS
    for position in range(t.s.root, t.s.trail_size):
        change = &t.s.trail[position]
        if change.cause != BY_DECISION or change.level <= t.base:
            continue
        if position != level_start(t.s, change.level).trail and change.relation != SEVERAL:
            room -= change.level - t.base
            if room < 0:
                return False
            (<Flip*>append(flips, sizeof(Flip)))[0] = Flip(
                Atom(change.value, change.var, change.relation), change.level - t.base
            )
    return True


cdef inline int return_to_root(Tree t, Vec* flips, int first_phase) except -1:
    """What the flips have ruled out is kept as clauses (Lecoutre and others' nld-nogoods)."""
    cdef int index, size = t.frames.size
    cdef Flip flip
    cdef Atom* atoms = <Atom*>zeroed((size + 1) * sizeof(Atom))
    back_to(t, 0)
    for index in range(size):
        atoms[index + 1] = negated(frame_at(t, index).decision)
    for flip in (<Flip*>flips.items)[:flips.size]:
        atoms[0] = flip.atom
        add_forgettable(t, atoms, flip.depth + 1, flip.depth + 1)
    free(atoms)
    t.floor = t.cursor.assumption = t.cursor.start = t.replay.size = 0
    t.cursor.phase, t.cursor.held.view.var = first_phase, ZERO
    t.is_exhausted = t.store.is_failed or not impose_axioms(t)
    return 0


cdef inline bint refocus(Tree t) noexcept nogil:
    """At a fixpoint: restart if recent clauses were poor (Audemard and Simon). The decisions that
    would only be taken again stay (van der Tak and others). Returns whether any was undone."""
    if t.nogoods < t.calm_until or t.recent_glue < 1.1 * t.usual_glue or not t.s.explains:
        return False
    t.calm_until = t.nogoods + FEWEST_NOGOODS
    cdef Activity* activity = &t.analysis.activity
    cdef int literal = most_active(activity, t.s), depth = t.floor
    if literal == NONE:
        return False
    cdef double next_activity = activity_of(activity, literal)
    while depth < t.frames.size:
        if frame_at(t, depth).cursor.assumption == t.assumptions.size:
            literal = find_literal(t.s, frame_at(t, depth).decision)
            if literal == NONE or activity_of(activity, literal) < next_activity:
                back_to(t, depth)
                t.has_conflict = not impose_axioms(t)
                return True
        depth += 1
    return False


cdef inline void make_permanent(Tree t, int first) noexcept:
    """Move the clauses from this place on before the learned ones, so that none is forgotten."""
    cdef int* store = ints(&t.s.clauses.store)
    cdef int index, place = t.analysis.first_learned, size = t.s.clauses.store.size - first
    if size and place < first:
        detach_from(t.s, place)
        moved = <int*>zeroed(size * sizeof(int))
        memcpy(moved, store + first, size * sizeof(int))
        memmove(store + place + size, store + place, (first - place) * sizeof(int))
        memcpy(store + place, moved, size * sizeof(int))
        free(moved)
        for index in range(t.s.clauses.learned.size):
            ints(&t.s.clauses.learned)[index] += size
        while place < t.s.clauses.store.size:
            attach(t.s, place)
            place += HEADER + clause_at(t.s, place).size
    t.analysis.first_learned += size
    t.first_literal, t.s.clauses.spare.size = t.s.clauses.literal_count, 0
