include "fdcore.mzn";

predicate fzn_bin_packing_load(
  array[int] of var int: load, array[int] of var int: bin, array[int] of int: weight
) = fdcore_bin_packing(load, fdcore_first(index_set(load)), bin, weight);
