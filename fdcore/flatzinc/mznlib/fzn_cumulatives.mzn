include "fdcore.mzn";
include "fzn_cumulatives_decomp.mzn";

% In the usual case each machine is a resource, from which the tasks on other machines are absent.
predicate fzn_cumulatives(
  array[int] of var int: start, array[int] of var int: duration, array[int] of var int: resource,
  array[int] of var int: machine, array[int] of var int: bound, bool: is_upper_bound,
  int: min_machine
) =
  if is_upper_bound /\ fdcore_nonnegative(resource) /\ fdcore_nonnegative(bound) then
    forall (m in index_set(bound)) (
      let { array[int] of int: tasks = [i | i in index_set(start) where m in dom(machine[i])] } in
      fdcore_optional_cumulative(
        [start[i] | i in tasks], [duration[i] | i in tasks], [resource[i] | i in tasks],
        [machine[i] = m | i in tasks], bound[m]
      )
    )
  else
    fzn_cumulatives_decomp(start, duration, resource, machine, bound, is_upper_bound)
  endif;
