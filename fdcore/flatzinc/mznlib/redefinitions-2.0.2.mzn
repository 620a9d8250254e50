include "fdcore.mzn";
include "nosets.mzn";

predicate symmetry_breaking_constraint(var bool: b) = b;
predicate redundant_constraint(var bool: b) = b;

predicate array_var_int_element_nonshifted(var int: idx, array[int] of var int: xs, var int: y) =
  fdcore_int_element(idx, fdcore_first(index_set(xs)), array1d(xs), y);

predicate array_var_bool_element_nonshifted(var int: idx, array[int] of var bool: xs, var bool: y) =
  fdcore_bool_element(idx, fdcore_first(index_set(xs)), array1d(xs), y);

predicate array_var_float_element_nonshifted(
  var int: idx, array[int] of var float: xs, var float: y
) = array_var_float_element(idx + 1 - fdcore_first(index_set(xs)), array1d(xs), y);

predicate array_var_set_element_nonshifted(
  var int: idx, array[int] of var set of int: xs, var set of int: y
) = fdcore_set_element(idx, xs, y);
