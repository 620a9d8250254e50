include "fzn_global_cardinality_closed.mzn";

predicate fzn_global_cardinality_low_up_closed(
  array[int] of var int: x, array[int] of int: cover,
  array[int] of int: lbound, array[int] of int: ubound
) =
  fzn_global_cardinality_closed(x, cover, [
    let { var max(0, lbound[i])..min(length(x), ubound[i]): n } in n | i in index_set(cover)
  ]);
