include "fdcore.mzn";

predicate fzn_table_int_reif(
  array[int] of var int: xs, array[int, int] of int: tuples, var bool: b
) =
  if length(xs) > 0 /\ is_fixed(b) then
    if fix(b) then fdcore_table(xs, array1d(tuples))
    else fdcore_forbidden(xs, array1d(tuples)) endif
  else
    b <-> exists (i in index_set_1of2(tuples)) (forall (j in index_set(xs)) (xs[j] = tuples[i, j]))
  endif;
