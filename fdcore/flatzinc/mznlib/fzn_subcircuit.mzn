include "fdcore.mzn";

predicate fzn_subcircuit(array[int] of var int: xs) =
  fdcore_subcircuit(xs, fdcore_first(index_set(xs)));
