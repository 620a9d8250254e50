include "fzn_all_different_int.mzn";
include "fzn_global_cardinality_closed.mzn";

% Whether a layer of Batcher's odd-even merge sort compares wire i, from 0, with wire i + gap.
test fdcore_compares(int: i, int: gap, int: run, int: n) =
  i >= 0 /\ i + gap < n /\ i div (2 * run) = (i + gap) div (2 * run) /\
  (i div gap) mod 2 = bool2int(gap < run);

% A sorting network gives y its exact bounds from those of x.
predicate fzn_sort(array[int] of var int: xs, array[int] of var int: ys) =
  let {
    int: n = length(xs);
    array[int] of int: powers = [pow(2, k) | k in 0..30 where pow(2, k) < n];
    array[int] of int: runs = [run | run, gap in powers where gap <= run];
    array[int] of int: gaps = [gap | run in powers, gap in reverse(powers) where gap <= run];
    array[0..length(runs), 0..n - 1] of var int: wire;
  } in
  forall (i in 0..n - 1) (wire[0, i] = array1d(xs)[i + 1]) /\
  forall (layer in index_set(runs), i in 0..n - 1) (
    let { int: gap = gaps[layer]; int: run = runs[layer] } in
    if fdcore_compares(i, gap, run, n) then
      wire[layer, i] = min(wire[layer - 1, i], wire[layer - 1, i + gap])
    elseif fdcore_compares(i - gap, gap, run, n) then
      wire[layer, i] = max(wire[layer - 1, i], wire[layer - 1, i - gap])
    else
      wire[layer, i] = wire[layer - 1, i]
    endif
  ) /\
  forall (i in 0..n - 1) (wire[length(runs), i] = array1d(ys)[i + 1]) /\
  forall (i in index_set(ys) where i - 1 in index_set(ys)) (ys[i - 1] <= ys[i]) /\
  fdcore_same_values(xs, ys);

% This carries single values between the two. Counts are fixed once x is, whereas a permutation
% leaves equal items to be ordered by search: that serves only where there are too many values.
predicate fdcore_same_values(array[int] of var int: xs, array[int] of var int: ys) =
  if length(xs) = 0 then
    true
  elseif forall (x in xs) (has_bounds(x)) /\ card(dom_array(xs)) <= 500 + 20 * length(xs) then
    let {
      array[int] of int: values = [value | value in dom_array(xs)];
      array[index_set(values)] of var 0..length(xs): counts;
    } in
    fzn_global_cardinality_closed(xs, values, counts) /\
    fzn_global_cardinality_closed(ys, values, counts)
  else
    let { array[index_set(xs)] of var index_set(ys): place } in
    fzn_all_different_int(place) /\ forall (i in index_set(xs)) (ys[place[i]] = xs[i])
  endif;
