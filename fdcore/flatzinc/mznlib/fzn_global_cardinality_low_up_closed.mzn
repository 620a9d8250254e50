include "fzn_global_cardinality_closed.mzn";

predicate fzn_global_cardinality_low_up_closed(
  array[int] of var int: xs, array[int] of int: cover,
  array[int] of int: lower_bound, array[int] of int: upper_bound
) =
  fzn_global_cardinality_closed(xs, cover, [
    let { var max(0, lower_bound[i])..min(length(xs), upper_bound[i]): n } in n
      | i in index_set(cover)
  ]);
