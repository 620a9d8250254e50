% A short window is a row of its own. With prefix sums, a change to one item reaches all later ones,
% which slows both propagation and local search.
predicate fzn_sliding_sum(int: low, int: up, int: seq, array[int] of var int: vs) =
  let { int: n = length(vs); array[int] of var int: items = array1d(vs) } in
  if seq in 1..32 then
    forall (end in seq..n) (
      sum (i in end - seq + 1..end) (items[i]) >= low /\
      sum (i in end - seq + 1..end) (items[i]) <= up
    )
  else
    let { array[0..n] of var int: prefix } in
    prefix[0] = 0 /\ forall (i in 1..n) (prefix[i] = prefix[i - 1] + items[i]) /\
    forall (end in seq..n) (prefix[end] - prefix[end - seq] in low..up)
  endif;
