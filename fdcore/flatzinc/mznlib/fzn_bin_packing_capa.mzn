include "fdcore.mzn";

predicate fzn_bin_packing_capa(
  array[int] of int: capacity, array[int] of var int: bin, array[int] of int: weight
) =
  fdcore_bin_packing(
    [let { var 0..room: load } in load | room in capacity],
    fdcore_first(index_set(capacity)), bin, weight
  );
