predicate fzn_seq_precede_chain_int_reif(array[int] of var int: xs, var bool: b) =
  let { any: items = array1d(xs); array[0..length(xs)] of var int: highest } in
  highest[0] = 0 /\ forall (k in index_set(items)) (highest[k] = max(highest[k - 1], items[k])) /\
  (b <-> forall (k in index_set(items)) (items[k] <= highest[k - 1] + 1));
