% The rule on cardinalities is implied, but the Booleans alone cannot count.
predicate fzn_partition_set(array[int] of var set of int: S, set of int: universe) =
  forall (s in S) (s subset universe) /\ forall (e in universe) (sum (s in S) (e in s) = 1) /\
  sum (s in S) (card(s)) = card(universe);
