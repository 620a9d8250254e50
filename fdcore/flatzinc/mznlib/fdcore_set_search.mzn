% Search annotations on set variables, in terms of their Booleans.
include "nosets.mzn";

annotation set_search(array[int] of var set of int: x, ann: select, ann: choice, ann: explore) =
  fdcore_set_search(array1d(x), select, choice);

annotation set_search(array[$X] of var set of int: x, ann: select, ann: choice, ann: explore) =
  fdcore_set_search(array1d(x), select, choice);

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

annotation warm_start(array[int] of var set of int: x, array[int] of set of int: v) =
  let { any: sets = array1d(x); any: values = array1d(v); int: n = min(length(x), length(v)) } in
  warm_start(
    [set2bools(sets[i])[e] | i in 1..n, e in ub(sets[i])],
    [e in values[i] | i in 1..n, e in ub(sets[i])]
  );
