include "fdcore.mzn";

predicate fzn_bin_packing(int: capacity, array[int] of var int: bin, array[int] of int: weight) =
  if length(bin) = 0 then
    true
  else
    let { array[lb_array(bin)..ub_array(bin)] of var 0..capacity: load } in
    fdcore_bin_packing(load, lb_array(bin), bin, weight)
  endif;
