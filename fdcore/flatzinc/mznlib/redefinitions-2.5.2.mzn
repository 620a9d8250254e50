include "fdcore.mzn";

% The place of x[i, j] in array1d(x).
function var int: fdcore_cell(var int: i, var int: j, set of int: rows, set of int: columns) =
  (card(columns) * (i - min(rows)) + j - min(columns) + 1) :: domain;

predicate array_var_int_element2d_nonshifted(
  var int: idx1, var int: idx2, array[int, int] of var int: x, var int: c
) =
  let { set of int: rows = index_set_1of2(x); set of int: columns = index_set_2of2(x) } in
  if length(x) <= 10000 /\ is_fixed(x) then  % A table needs no variable for the cell.
    fdcore_matrix_element(idx1, min(rows), idx2, min(columns), card(columns), fix(array1d(x)), c)
  else
    array_var_int_element_nonshifted(fdcore_cell(idx1, idx2, rows, columns), array1d(x), c)
  endif;

predicate array_var_bool_element2d_nonshifted(
  var int: idx1, var int: idx2, array[int, int] of var bool: x, var bool: c
) = array_var_bool_element_nonshifted(
  fdcore_cell(idx1, idx2, index_set_1of2(x), index_set_2of2(x)), array1d(x), c
);

predicate array_var_float_element2d_nonshifted(
  var int: idx1, var int: idx2, array[int, int] of var float: x, var float: c
) = array_var_float_element_nonshifted(
  fdcore_cell(idx1, idx2, index_set_1of2(x), index_set_2of2(x)), array1d(x), c
);

predicate array_var_set_element2d_nonshifted(
  var int: idx1, var int: idx2, array[int, int] of var set of int: x, var set of int: c
) = array_var_set_element_nonshifted(
  fdcore_cell(idx1, idx2, index_set_1of2(x), index_set_2of2(x)), array1d(x), c
);
