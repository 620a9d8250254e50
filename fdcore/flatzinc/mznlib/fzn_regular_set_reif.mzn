% Foreign symbols are clamped, and state 0 is never left, so that every word has one run.
predicate fzn_regular_set_reif(
  array[int] of var int: x, int: Q, set of int: S, array[int, int] of int: d, int: q0,
  set of int: F, var bool: b
) =
  let {
    array[int, int] of int: next = array2d(0..Q, S, [0 | s in S] ++ array1d(d));
    array[int] of var int: symbol = [max(min(S), min(max(S), s)) | s in x];
    array[0..length(x)] of var 0..Q: state;
  } in
  state[0] = q0 /\ forall (k in 1..length(x)) (state[k] = next[state[k - 1], symbol[k]]) /\
  (b <-> state[length(x)] in F /\ forall (s in x) (s in S));
