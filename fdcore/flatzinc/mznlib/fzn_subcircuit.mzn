include "fdcore.mzn";

predicate fzn_subcircuit(array[int] of var int: x) =
  fdcore_subcircuit(x, fdcore_first(index_set(x)));
