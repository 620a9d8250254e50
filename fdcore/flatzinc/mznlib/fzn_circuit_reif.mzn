% The walk from the first node must come back after all the steps, and no sooner.
predicate fzn_circuit_reif(array[int] of var int: x, var bool: b) =
  if length(x) < 2 then
    b <-> length(x) = 0
  else
    let {
      set of int: nodes = index_set(x);
      int: home = min(nodes);
      array[nodes] of var nodes: next = array1d(nodes, [max(home, min(max(nodes), s)) | s in x]);
      array[0..length(x)] of var nodes: walk;
    } in
    walk[0] = home /\ forall (k in 1..length(x)) (walk[k] = next[walk[k - 1]]) /\
    (b <-> forall (s in x) (s in nodes) /\
           forall (k in 1..length(x)) (walk[k] = home <-> k = length(x)))
  endif;
