include "fdcore.mzn";

predicate fzn_regular_nfa_set(
  array[int] of var int: x, int: Q, set of int: S, array[int, int] of set of int: d, int: q0,
  set of int: F
) =
  let {
    array[0..length(x)] of var 1..Q: state;
    array[int] of int: moves = [cell | q in 1..Q, s in S, next in d[q, s], cell in [q, s, next]];
  } in
  state[0] = q0 /\ state[length(x)] in F /\
  forall (k in 1..length(x)) (fdcore_table([state[k - 1], array1d(x)[k], state[k]], moves));

% MiniZinc 2.6 calls it by this name.
predicate fzn_regular_nfa(
  array[int] of var int: x, int: Q, set of int: S, array[int, int] of set of int: d, int: q0,
  set of int: F
) = fzn_regular_nfa_set(x, Q, S, d, q0, F);
