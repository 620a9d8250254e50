% The walk from the first node must come back after all the steps, and no sooner.
predicate fzn_circuit_reif(array[int] of var int: xs, var bool: b) =
  if length(xs) < 2 then
    b <-> length(xs) = 0
  else
    let {
      set of int: nodes = index_set(xs);
      int: home = min(nodes);
      array[nodes] of var nodes: next = array1d(nodes, [max(home, min(max(nodes), s)) | s in xs]);
      array[0..length(xs)] of var nodes: walk;
    } in
    walk[0] = home /\ forall (k in 1..length(xs)) (walk[k] = next[walk[k - 1]]) /\
    (b <-> forall (s in xs) (s in nodes) /\
           forall (k in 1..length(xs)) (walk[k] = home <-> k = length(xs)))
  endif;
