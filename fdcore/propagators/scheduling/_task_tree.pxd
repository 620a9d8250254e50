"""Vilím's Θ-Λ tree (2004): how soon a set of tasks can be over, in O(log n) for each change.

Leaves are tasks in order of their earliest start. A task is absent, present or *grey*: the
`grey_` fields hold the largest values that can be had by adding one grey task to those present.
"""

from fdcore.kernel._base cimport i64
from fdcore.kernel._store cimport KernelStore


cdef extern from *:
    # Callers keep times and total lengths within ±TREE_LIMIT, so that no sum overflows.
    const i64 TREE_LIMIT "(INT64_C(1) << 59)"
    const i64 NEVER "(-(INT64_C(1) << 62))"


cdef struct TreeNode:
    i64 length
    i64 end
    i64 grey_length
    i64 grey_end


cdef struct TaskTree:
    int leaves  # A power of two. Node k has the children 2k and 2k + 1, and the root is 1.
    TreeNode* nodes


cdef inline int make_tree(KernelStore store, TaskTree* tree, int count) except -1:
    tree.leaves = 1
    while tree.leaves < count:
        tree.leaves *= 2
    tree.nodes = <TreeNode*>store.allocate(2 * tree.leaves * sizeof(TreeNode))
    return 0


cdef inline void clear_tree(TaskTree* tree) noexcept nogil:
    cdef int k
    for k in range(1, 2 * tree.leaves):
        tree.nodes[k] = TreeNode(0, NEVER, 0, NEVER)


cdef inline i64 tree_end(TaskTree* tree) noexcept nogil:
    return tree.nodes[1].end


cdef inline void set_leaf(TaskTree* tree, int leaf, i64 length, i64 end) noexcept nogil:
    """Add a task, or with (0, NEVER) take it away. Grey values are not kept up."""
    cdef int k = tree.leaves + leaf
    cdef TreeNode* sibling
    while k > 1:
        tree.nodes[k].length, tree.nodes[k].end = length, end
        sibling = &tree.nodes[k ^ 1]
        end = max(sibling.end + length, end) if k & 1 else max(end + sibling.length, sibling.end)
        length += sibling.length
        k >>= 1
    tree.nodes[1].length, tree.nodes[1].end = length, end


cdef inline i64 end_without(TaskTree* tree, int leaf) noexcept nogil:
    """What `tree_end` would be without this task."""
    cdef int k = tree.leaves + leaf
    cdef i64 length = 0, end = NEVER
    cdef TreeNode* sibling
    while k > 1:
        sibling = &tree.nodes[k ^ 1]
        end = max(sibling.end + length, end) if k & 1 else max(end + sibling.length, sibling.end)
        length += sibling.length
        k >>= 1
    return end


cdef inline void combine(TaskTree* tree, int k) noexcept nogil:
    cdef TreeNode* left = &tree.nodes[2 * k]
    cdef TreeNode* right = left + 1
    tree.nodes[k] = TreeNode(
        left.length + right.length,
        max(left.end + right.length, right.end),
        max(left.grey_length + right.length, left.length + right.grey_length),
        max(right.grey_end, left.end + right.grey_length, left.grey_end + right.length),
    )


cdef inline void set_grey_leaf(TaskTree* tree, int leaf, i64 length, i64 end) noexcept nogil:
    """Make a task grey, or with (0, NEVER) take it away."""
    cdef int k = tree.leaves + leaf
    tree.nodes[k] = TreeNode(0, NEVER, length, end)
    while k > 1:
        k >>= 1
        combine(tree, k)


cdef inline int grey_leaf(TaskTree* tree) noexcept nogil:
    """The grey task behind the root's `grey_end`, which must exceed its `end`."""
    cdef int k = 1
    cdef bint follows_end = True
    cdef TreeNode* left
    cdef TreeNode* right
    while k < tree.leaves:
        left, right = &tree.nodes[2 * k], &tree.nodes[2 * k + 1]
        if not follows_end:
            k = 2 * k + (tree.nodes[k].grey_length == left.length + right.grey_length)
        elif tree.nodes[k].grey_end == right.grey_end:
            k = 2 * k + 1
        elif tree.nodes[k].grey_end == left.end + right.grey_length:
            k, follows_end = 2 * k + 1, False
        else:
            k = 2 * k
    return k - tree.leaves
