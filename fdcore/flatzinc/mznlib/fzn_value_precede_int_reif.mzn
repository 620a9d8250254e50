include "fdcore.mzn";

predicate fzn_value_precede_int_reif(
  int: before, int: after, array[int] of var int: xs, var bool: b
) = b <-> fdcore_waits([x = after | x in xs], [x = before | x in xs]);
