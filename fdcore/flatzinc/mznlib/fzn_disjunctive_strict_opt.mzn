include "fdcore.mzn";

predicate fzn_disjunctive_strict_opt(
  array[int] of var opt int: start, array[int] of var int: duration
) = fdcore_optional_disjunctive_strict([deopt(s) | s in start], duration, [occurs(s) | s in start]);
