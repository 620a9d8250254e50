% The rule on cardinalities is implied, but the Booleans alone cannot count.
predicate fzn_all_disjoint(array[int] of var set of int: S) =
  let { set of int: universe = array_union([ub(s) | s in S]) } in
  forall (e in universe) (sum (s in S) (e in s) <= 1) /\ sum (s in S) (card(s)) <= card(universe);
