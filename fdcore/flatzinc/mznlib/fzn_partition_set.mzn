% The rule on cardinalities is implied, but the Booleans alone cannot count.
predicate fzn_partition_set(array[int] of var set of int: xs, set of int: universe) =
  forall (s in xs) (s subset universe) /\ forall (e in universe) (sum (s in xs) (e in s) = 1) /\
  sum (s in xs) (card(s)) = card(universe);
