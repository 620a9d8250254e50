include "fzn_cumulative.mzn";

% An absent task demands nothing.
predicate fzn_cumulative_opt(
  array[int] of var opt int: s, array[int] of var int: d, array[int] of var int: r, var int: b
) =
  let { set of int: tasks = index_set(s) } in
  fzn_cumulative([deopt(s[i]) | i in tasks], array1d(d), [occurs(s[i]) * r[i] | i in tasks], b);
