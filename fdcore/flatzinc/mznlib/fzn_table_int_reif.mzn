include "fdcore.mzn";

predicate fzn_table_int_reif(array[int] of var int: x, array[int, int] of int: t, var bool: b) =
  if length(x) > 0 /\ is_fixed(b) then
    if fix(b) then fdcore_table(x, array1d(t)) else fdcore_forbidden(x, array1d(t)) endif
  else
    b <-> exists (i in index_set_1of2(t)) (forall (j in index_set(x)) (x[j] = t[i, j]))
  endif;
