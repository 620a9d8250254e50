% Set variables as arrays of Booleans. This takes the place of the standard file, whose set_search
% ignores the variable choice, and cannot be overridden in the same way in every MiniZinc.
% As in redefinitions.mzn, no `_imp` form is declared.
include "fdcore.mzn";

% By element, from the least to the greatest: whether the set has it. The compiler remembers calls,
% so each set gets its Booleans once. The reverse map rebuilds the set for output.
function array[int] of var bool: set2bools(var set of int: s) :: promise_total =
  if is_fixed(s) then
    set2bools(fix(s))
  else
    let {
      set of int: span = fdcore_span(ub(s));
      array[int] of var bool: has = array1d(span, [fdcore_bit(s, e) | e in span]);
      constraint (s = fdcore_set_of(has)) :: is_reverse_map;
    } in has
  endif;

function array[int] of bool: set2bools(set of int: s) :: promise_total =
  array1d(fdcore_span(s), [e in s | e in fdcore_span(s)]);

% The standard file offers these as well.
function array[int] of var bool: set2bools(var set of int: s, set of int: elements) =
  array1d(fdcore_span(elements), fdcore_bits(s, fdcore_span(elements)));

function array[int] of bool: set2bools(set of int: s, set of int: elements) =
  array1d(fdcore_span(elements), [e in s | e in fdcore_span(elements)]);

function array[int] of var bool: setarray2bools(array[int] of var set of int: x) =
  [bit | s in x, bit in set2bools(s)];

function set of int: fdcore_span(set of int: s) = if s = {} then 1..0 else min(s)..max(s) endif;

function var bool: fdcore_bit(var set of int: s, int: e) :: promise_total =
  if e in ub(s) then let { var bool: bit } in bit else false endif;

function var set of int: fdcore_set_of(array[int] of var bool: has) :: output_only;
function set of int: fdcore_set_of(array[int] of bool: has) :: promise_total =
  {e | e in index_set(has) where has[e]};

% The compiler calls this for the sets that no constraint has mentioned.
predicate mzn_reverse_map_var(var set of int: x) =
  let { array[int] of var bool: has = set2bools(x) } in true;

% The Booleans of a set for these elements, which need not be its own.
function array[int] of var bool: fdcore_bits(var set of int: s, set of int: elements)
  :: promise_total =
  let { array[int] of var bool: has = set2bools(s) } in
  [if e in index_set(has) then has[e] else false endif | e in elements];

function set of int: fdcore_universe(var set of int: s, var set of int: t) =
  index_set(set2bools(s)) union index_set(set2bools(t));

% Elements

predicate set_card(var set of int: s, var int: x) =
  let { array[int] of var bool: has = array1d(set2bools(s)) } in
  bool_lin_eq([1 | _ in index_set(has)], has, x);

predicate set_in(var int: x, var set of int: s) = fdcore_has(s, x);
predicate set_in_reif(var int: x, var set of int: s, var bool: b) = b <-> fdcore_has(s, x);

predicate fdcore_has(var set of int: s, var int: x) =
  let { array[int] of var bool: has = set2bools(s) } in
  if length(has) = 0 \/ (is_fixed(x) /\ not (lb(x) in index_set(has))) then false else has[x] endif;

% Comparisons

predicate set_eq(var set of int: s, var set of int: t) =
  let {  % A set that was declared without a domain takes that of the other.
    constraint if has_ub_set(s) then true else s subset ub(t) endif;
    constraint if has_ub_set(t) then true else t subset ub(s) endif;
  } in fdcore_equal(s, t);
predicate set_eq_reif(var set of int: s, var set of int: t, var bool: b) = b <-> fdcore_equal(s, t);
predicate set_ne(var set of int: s, var set of int: t) = fdcore_differ(s, t);
predicate set_ne_reif(var set of int: s, var set of int: t, var bool: b) =
  b <-> fdcore_differ(s, t);
predicate set_subset(var set of int: s, var set of int: t) = fdcore_inside(s, t);
predicate set_subset_reif(var set of int: s, var set of int: t, var bool: b) =
  b <-> fdcore_inside(s, t);
predicate set_superset(var set of int: s, var set of int: t) = fdcore_inside(t, s);
predicate set_superset_reif(var set of int: s, var set of int: t, var bool: b) =
  b <-> fdcore_inside(t, s);
predicate set_le(var set of int: s, var set of int: t) = fdcore_precedes(s, t, false);
predicate set_le_reif(var set of int: s, var set of int: t, var bool: b) =
  b <-> fdcore_precedes(s, t, false);
predicate set_lt(var set of int: s, var set of int: t) = fdcore_precedes(s, t, true);
predicate set_lt_reif(var set of int: s, var set of int: t, var bool: b) =
  b <-> fdcore_precedes(s, t, true);

predicate fdcore_equal(var set of int: s, var set of int: t) =
  let { any: all = fdcore_universe(s, t) } in
  let { any: a = fdcore_bits(s, all); any: b = fdcore_bits(t, all) } in
  forall (k in index_set(a)) (a[k] = b[k]);

predicate fdcore_differ(var set of int: s, var set of int: t) =
  let { any: all = fdcore_universe(s, t) } in
  let { any: a = fdcore_bits(s, all); any: b = fdcore_bits(t, all) } in
  exists (k in index_set(a)) (a[k] != b[k]);

predicate fdcore_inside(var set of int: s, var set of int: t) =
  let { any: all = fdcore_universe(s, t) } in
  let { any: a = fdcore_bits(s, all); any: b = fdcore_bits(t, all) } in
  forall (k in index_set(a)) (a[k] -> b[k]);

% Sets compare as their sorted lists. The least element that only one of them has decides: that set
% comes first, unless the other has nothing greater.
function var bool: fdcore_precedes(var set of int: s, var set of int: t, bool: is_strict)
  :: promise_total =
  let {
    any: all = fdcore_universe(s, t);
    any: a = fdcore_bits(s, all);
    any: b = fdcore_bits(t, all);
    any: a_from = reverse(fdcore_any_before(reverse(a)));  % Whether it has any from the kth.
    any: b_from = reverse(fdcore_any_before(reverse(b)));
    array[1..card(all) + 1] of var bool: from;  % Whether it holds among the elements from the kth.
    constraint from[card(all) + 1] = not is_strict;
    constraint forall (k in 1..card(all)) (
      fdcore_same_if([a[k], b[k]], [], from[k], from[k + 1]) /\
      fdcore_same_if([], [a[k], b[k]], from[k], from[k + 1]) /\
      fdcore_same_if([a[k]], [b[k]], from[k], b_from[k + 1]) /\
      fdcore_same_if([b[k]], [a[k]], from[k], not a_from[k + 1])
    );
  } in from[1];

predicate fdcore_same_if(
  array[int] of var bool: holding, array[int] of var bool: failing, var bool: p, var bool: q
) = clause(failing ++ [p], holding ++ [q]) /\ clause(failing ++ [q], holding ++ [p]);

% Operations

function var set of int: set_union(var set of int: s, var set of int: t) :: promise_total =
  let { any: all = ub(s) union ub(t) } in
  let { any: a = fdcore_bits(s, all); any: b = fdcore_bits(t, all) } in
  fdcore_set(all, [a[k] \/ b[k] | k in index_set(a)]);

function var set of int: set_intersect(var set of int: s, var set of int: t) :: promise_total =
  let { any: all = ub(s) intersect ub(t) } in
  let { any: a = fdcore_bits(s, all); any: b = fdcore_bits(t, all) } in
  fdcore_set(all, [a[k] /\ b[k] | k in index_set(a)]);

function var set of int: set_diff(var set of int: s, var set of int: t) :: promise_total =
  let { any: all = ub(s) diff lb(t) } in
  let { any: a = fdcore_bits(s, all); any: b = fdcore_bits(t, all) } in
  fdcore_set(all, [a[k] /\ not b[k] | k in index_set(a)]);

function var set of int: set_symdiff(var set of int: s, var set of int: t) :: promise_total =
  let { any: all = ub(s) union ub(t) } in
  let { any: a = fdcore_bits(s, all); any: b = fdcore_bits(t, all) } in
  fdcore_set(all, [a[k] != b[k] | k in index_set(a)]);

predicate set_union(var set of int: s, var set of int: t, var set of int: r) = r = set_union(s, t);
predicate set_intersect(var set of int: s, var set of int: t, var set of int: r) =
  r = set_intersect(s, t);
predicate set_diff(var set of int: s, var set of int: t, var set of int: r) = r = set_diff(s, t);
predicate set_symdiff(var set of int: s, var set of int: t, var set of int: r) =
  r = set_symdiff(s, t);

% The set that has the kth of the elements if has[k].
function var set of int: fdcore_set(set of int: elements, array[int] of var bool: has)
  :: promise_total =
  if elements = {} then
    {}
  else
    let {
      var set of elements: s;
      any: bits = fdcore_bits(s, elements);
      constraint forall (k in index_set(has)) (bits[k] = has[k]);
    } in s
  endif;

% Arrays of sets

predicate array_set_element(var int: idx, array[int] of set of int: xs, var set of int: y) =
  fdcore_set_element(idx, xs, y);
predicate array_var_set_element(var int: idx, array[int] of var set of int: xs, var set of int: y) =
  fdcore_set_element(idx, xs, y);

% The rule on the cardinality is implied, but the Booleans alone cannot count.
predicate fdcore_set_element(var int: i, array[int] of var set of int: xs, var set of int: y) =
  let {
    set of int: places = index_set(xs);
    constraint i in places;
    constraint if has_ub_set(y) then true else y subset array_union([ub(s) | s in xs]) endif;
    set of int: all = array_union([ub(y)] ++ [ub(s) | s in xs]);
  } in
  if is_fixed(xs) then
    let { array[int] of set of int: sets = fix(xs) } in
    forall (e in all) ((e in y) = (i in {k | k in places where e in sets[k]})) /\
    card(y) = array1d(places, [card(s) | s in sets])[i]
  else
    forall (e in all) ((e in y) = array1d(places, [e in s | s in xs])[i])
  endif;
