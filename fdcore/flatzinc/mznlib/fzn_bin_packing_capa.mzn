include "fdcore.mzn";

predicate fzn_bin_packing_capa(
  array[int] of int: c, array[int] of var int: bin, array[int] of int: w
) =
  fdcore_bin_packing(
    [let { var 0..room: load } in load | room in c], fdcore_first(index_set(c)), bin, w
  );
