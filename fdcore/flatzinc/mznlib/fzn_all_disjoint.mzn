% The rule on cardinalities is implied, but the Booleans alone cannot count.
predicate fzn_all_disjoint(array[int] of var set of int: xs) =
  let { set of int: universe = array_union([ub(s) | s in xs]) } in
  forall (e in universe) (sum (s in xs) (e in s) <= 1) /\ sum (s in xs) (card(s)) <= card(universe);
