% The constraints of fzn-fdcore that differ from MiniZinc's own. FlatZinc forgets index sets, so
% `first` gives the index of an array's first item. Tables are flat, row by row.

predicate fdcore_int_element(var int: i, int: first, array[int] of var int: x, var int: z);
predicate fdcore_bool_element(var int: i, int: first, array[int] of var bool: x, var bool: z);
predicate fdcore_matrix_element(
  var int: i, int: first_i, var int: j, int: first_j, int: width, array[int] of int: cells,
  var int: z
);
predicate fdcore_all_different_except(array[int] of var int: x, set of int: values);
predicate fdcore_table(array[int] of var int: x, array[int] of int: rows);
predicate fdcore_forbidden(array[int] of var int: x, array[int] of int: rows);
predicate fdcore_regular(
  array[int] of var int: x, int: states, int: symbols, int: first_symbol,
  array[int] of int: transitions, int: start, set of int: accepting
);
predicate fdcore_inverse(
  array[int] of var int: f, int: f_first, array[int] of var int: g, int: g_first
);
predicate fdcore_sort(array[int] of var int: xs, array[int] of var int: ys);
predicate fdcore_circuit(array[int] of var int: x, int: first);
predicate fdcore_subcircuit(array[int] of var int: x, int: first);
predicate fdcore_optional_cumulative(
  array[int] of var int: s, array[int] of var int: d, array[int] of var int: r,
  array[int] of var bool: present, var int: capacity
);
predicate fdcore_optional_disjunctive(
  array[int] of var int: s, array[int] of var int: d, array[int] of var bool: present
);
predicate fdcore_optional_disjunctive_strict(
  array[int] of var int: s, array[int] of var int: d, array[int] of var bool: present
);
predicate fdcore_diffn(
  array[int] of var int: x, array[int] of var int: y,
  array[int] of var int: dx, array[int] of var int: dy
);
predicate fdcore_diffn_nonstrict(
  array[int] of var int: x, array[int] of var int: y,
  array[int] of var int: dx, array[int] of var int: dy
);
predicate fdcore_bin_packing(
  array[int] of var int: load, int: first, array[int] of var int: bin, array[int] of int: w
);

function int: fdcore_first(set of int: indices) =
  if card(indices) = 0 then 1 else min(indices) endif;

test fdcore_nonnegative(array[int] of var int: x) =
  forall (i in index_set(x)) (has_bounds(x[i]) /\ lb(x[i]) >= 0);

% Whether no item of `later` holds until an item of `earlier` at a lower index has.
predicate fdcore_waits(array[int] of var bool: later, array[int] of var bool: earlier) =
  let { array[int] of var bool: seen = fdcore_any_before(earlier) } in
  forall (k in index_set(later)) (later[k] -> seen[k]);

% A total function must return variables: MiniZinc would half-reify a Boolean expression there.
function array[int] of var bool: fdcore_any_before(array[int] of var bool: items) :: promise_total =
  let {
    array[1..length(items) + 1] of var bool: seen;
    constraint not seen[1];
    constraint forall (k in index_set(items)) (seen[k + 1] = (seen[k] \/ items[k]));
  } in seen;
