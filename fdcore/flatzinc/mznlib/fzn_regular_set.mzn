include "fdcore.mzn";

predicate fzn_regular_set(
  array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0,
  set of int: F
) = fdcore_regular(xs, Q, card(S), min(S), array1d(d), q0, F);

% The deprecated name, which the standard library still declares.
predicate fzn_regular(
  array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0,
  set of int: F
) = fzn_regular_set(xs, Q, S, d, q0, F);
