include "fdcore.mzn";

predicate fzn_alldifferent_except(array[int] of var int: vs, set of int: S) =
  if card(S) <= 10000 then
    fdcore_all_different_except(vs, S)
  else
    forall (i, j in index_set(vs) where i < j) (vs[i] != vs[j] \/ vs[i] in S)
  endif;
