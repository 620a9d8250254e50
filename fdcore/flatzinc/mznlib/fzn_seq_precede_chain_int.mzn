include "fzn_value_precede_chain_int.mzn";

predicate fzn_seq_precede_chain_int(array[int] of var int: X) =
  let {
    int: most =
      min(length(X), max([0] ++ [if has_bounds(x) then ub(x) else length(X) endif | x in X]));
  } in forall (x in X) (x <= most) /\ fzn_value_precede_chain_int([v | v in 1..most], X);
