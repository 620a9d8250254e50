include "fzn_value_precede_chain_int.mzn";

predicate fzn_seq_precede_chain_int(array[int] of var int: xs) =
  let {
    int: most =
      min(length(xs), max([0] ++ [if has_bounds(x) then ub(x) else length(xs) endif | x in xs]));
  } in forall (x in xs) (x <= most) /\ fzn_value_precede_chain_int([v | v in 1..most], xs);
