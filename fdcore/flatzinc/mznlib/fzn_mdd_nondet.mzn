include "fdcore.mzn";

% A table of (node, value, next node) for each level. The chain of them is domain consistent.
predicate fzn_mdd_nondet(
  array[int] of var int: xs, int: N, array[int] of int: level, int: E, array[int] of int: from,
  array[int] of set of int: label, array[int] of int: to
) =
  let { array[1..length(xs) + 1] of var 0..N: node } in
  node[1] = 1 /\
  forall (k in 1..length(xs)) (
    fdcore_table([node[k], array1d(xs)[k], node[k + 1]], [
      cell | e in 1..E where level[from[e]] = k, v in label[e], cell in [from[e], v, to[e]]
    ])
  );
