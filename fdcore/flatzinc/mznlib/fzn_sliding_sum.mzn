% A short window is a row of its own. With prefix sums, a change to one item reaches all later ones,
% which slows both propagation and local search.
predicate fzn_sliding_sum(int: low, int: up, int: window_size, array[int] of var int: xs) =
  let { int: n = length(xs); array[int] of var int: items = array1d(xs) } in
  if window_size in 1..32 then
    forall (end in window_size..n) (
      sum (i in end - window_size + 1..end) (items[i]) >= low /\
      sum (i in end - window_size + 1..end) (items[i]) <= up
    )
  else
    let { array[0..n] of var int: prefix } in
    prefix[0] = 0 /\ forall (i in 1..n) (prefix[i] = prefix[i - 1] + items[i]) /\
    forall (end in window_size..n) (prefix[end] - prefix[end - window_size] in low..up)
  endif;
