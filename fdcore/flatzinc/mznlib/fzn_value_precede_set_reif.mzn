include "fdcore.mzn";

% A set that has both values, or neither, decides nothing.
predicate fzn_value_precede_set_reif(
  int: before, int: after, array[int] of var set of int: xs, var bool: b
) =
  b <-> fdcore_waits(
    [after in s /\ not (before in s) | s in xs], [before in s /\ not (after in s) | s in xs]
  );
