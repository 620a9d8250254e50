% The walk from the last node in use must come back after a step for each in use, and no sooner.
predicate fzn_subcircuit_reif(array[int] of var int: xs, var bool: b) =
  if length(xs) = 0 then
    b
  else
    let {
      set of int: nodes = index_set(xs);
      int: first = min(nodes);
      array[nodes] of var nodes: next = array1d(nodes, [max(first, min(max(nodes), s)) | s in xs]);
      var 0..length(xs): used = sum (i in nodes) (xs[i] != i);
      array[0..length(xs)] of var nodes: walk;
    } in
    walk[0] = first + max (i in nodes) ((i - first) * (xs[i] != i)) /\
    forall (k in 1..length(xs)) (walk[k] = next[walk[k - 1]]) /\
    (b <-> forall (s in xs) (s in nodes) /\
           forall (k in 1..length(xs)) (k > used \/ (walk[k] = walk[0] <-> k = used)))
  endif;
