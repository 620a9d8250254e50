include "fdcore.mzn";

predicate fzn_regular_nfa(
  array[int] of var int: xs, int: Q, set of int: S, array[int, int] of set of int: d, int: q0,
  set of int: F
) =
  let {
    array[0..length(xs)] of var 1..Q: state;
    array[int] of int: moves = [cell | q in 1..Q, s in S, next in d[q, s], cell in [q, s, next]];
  } in
  state[0] = q0 /\ state[length(xs)] in F /\
  forall (k in 1..length(xs)) (fdcore_table([state[k - 1], array1d(xs)[k], state[k]], moves));
