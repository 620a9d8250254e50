include "fdcore.mzn";

predicate fzn_alldifferent_except(array[int] of var int: xs, set of int: except) =
  if card(except) <= 10000 then
    fdcore_all_different_except(xs, except)
  else
    forall (i, j in index_set(xs) where i < j) (xs[i] != xs[j] \/ xs[i] in except)
  endif;
