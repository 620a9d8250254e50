% Foreign symbols are clamped, and state 0 is never left, so that every word has one run.
predicate fzn_regular_set_reif(
  array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0,
  set of int: F, var bool: b
) =
  let {
    array[int, int] of int: next = array2d(0..Q, S, [0 | s in S] ++ array1d(d));
    array[int] of var int: symbol = [max(min(S), min(max(S), s)) | s in xs];
    array[0..length(xs)] of var 0..Q: state;
  } in
  state[0] = q0 /\ forall (k in 1..length(xs)) (state[k] = next[state[k - 1], symbol[k]]) /\
  (b <-> state[length(xs)] in F /\ forall (s in xs) (s in S));

predicate fzn_regular_reif(
  array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0,
  set of int: F, var bool: b
) = fzn_regular_set_reif(xs, Q, S, d, q0, F, b);
