include "fdcore.mzn";
include "fdcore_sets.mzn";

predicate symmetry_breaking_constraint(var bool: b) = b;
predicate redundant_constraint(var bool: b) = b;

predicate array_var_int_element_nonshifted(var int: idx, array[int] of var int: x, var int: c) =
  fdcore_int_element(idx, fdcore_first(index_set(x)), array1d(x), c);

predicate array_var_bool_element_nonshifted(var int: idx, array[int] of var bool: x, var bool: c) =
  fdcore_bool_element(idx, fdcore_first(index_set(x)), array1d(x), c);

predicate array_var_float_element_nonshifted(
  var int: idx, array[int] of var float: x, var float: c
) = array_var_float_element(idx + 1 - fdcore_first(index_set(x)), array1d(x), c);

predicate array_var_set_element_nonshifted(
  var int: idx, array[int] of var set of int: x, var set of int: c
) = fdcore_set_element(idx, x, c);
