include "fdcore.mzn";

predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
  fdcore_inverse(f, fdcore_first(index_set(f)), invf, fdcore_first(index_set(invf)));
