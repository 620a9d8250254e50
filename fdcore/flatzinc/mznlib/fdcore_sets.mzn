% Set variables are MiniZinc's own arrays of Booleans, with a search that follows the specification.
include "fdcore.mzn";
include "nosets.mzn";

% These are more specific than the set_search of nosets.mzn, so they take its place. That one
% ignores the variable choice, and for indomain_max it begins by excluding the least element.
annotation set_search(array[int] of var set of int: x, ann: select, ann: choice, ann: explore) =
  fdcore_set_search(array1d(x), select, choice);

annotation set_search(
  array[int, int] of var set of int: x, ann: select, ann: choice, ann: explore
) = fdcore_set_search(array1d(x), select, choice);

annotation set_search(
  array[int, int, int] of var set of int: x, ann: select, ann: choice, ann: explore
) = fdcore_set_search(array1d(x), select, choice);

function ann: fdcore_set_search(array[int] of var set of int: x, ann: select, ann: choice) =
  let {
    array[int] of set of int: open = [ub(s) diff lb(s) | s in x];
    int: by_size = (select == first_fail) - (select == anti_first_fail);
    array[int] of int: sets = arg_sort([by_size * card(elements) | elements in open]);
    bool: descends = choice == indomain_max \/ choice == outdomain_max;
    bool: excludes = choice == outdomain_min \/ choice == outdomain_max;
    array[int] of var bool: members =
      if select == smallest \/ select == largest then
        [set2bools(x[i])[e]
          | e in fdcore_listed(array_union(open), select == largest), i in sets where e in open[i]]
      else
        [set2bools(x[i])[e] | i in sets, e in fdcore_listed(open[i], descends)]
      endif;
  } in
  bool_search(
    members,
    if select == dom_w_deg then dom_w_deg else input_order endif,
    if excludes then indomain_min elseif choice == indomain_random then choice
    else indomain_max endif,
    complete
  );

function array[int] of int: fdcore_listed(set of int: elements, bool: descends) =
  if descends then reverse([e | e in elements]) else [e | e in elements] endif;

% The rule on the cardinality is implied, but the Booleans alone cannot count.
predicate fdcore_set_element(var int: i, array[int] of var set of int: x, var set of int: z) =
  if is_fixed(x) then
    let { array[int] of set of int: sets = fix(x) } in
    forall (e in ub(z) union ub_array(x)) (
      (e in z) = (i in {k | k in index_set(x) where e in sets[k]})
    ) /\ card(z) = array1d(index_set(x), [card(s) | s in sets])[i]
  else
    array_var_set_element(i + 1 - fdcore_first(index_set(x)), array1d(x), z)
  endif;
