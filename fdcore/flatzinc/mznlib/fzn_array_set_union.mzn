% The rule on cardinalities is implied, but the Booleans alone cannot count.
predicate fzn_array_set_union(array[int] of var set of int: x, var set of int: z) =
  let {
    array[int] of int: elements = [e | e in ub(z) union ub_array(x)];
    array[index_set(elements)] of var 0..length(x) - 1: repeats;
  } in
  forall (k in index_set(elements)) (
    let { int: e = elements[k] } in
    (e in z) = exists (s in x) (e in s) /\ sum (s in x) (e in s) = (e in z) + repeats[k]
  ) /\ sum (s in x) (card(s)) = card(z) + sum(repeats);
