include "fdcore.mzn";

% The place of x[i, j] in array1d(x).
function var int: fdcore_cell(var int: i, var int: j, set of int: rows, set of int: columns) =
  (card(columns) * (i - min(rows)) + j - min(columns) + 1) :: domain;

predicate array_var_int_element2d_nonshifted(
  var int: idx1, var int: idx2, array[int, int] of var int: xs, var int: y
) =
  let { set of int: rows = index_set_1of2(xs); set of int: columns = index_set_2of2(xs) } in
  if length(xs) <= 10000 /\ is_fixed(xs) then  % A table needs no variable for the cell.
    fdcore_matrix_element(idx1, min(rows), idx2, min(columns), card(columns), fix(array1d(xs)), y)
  else
    array_var_int_element_nonshifted(fdcore_cell(idx1, idx2, rows, columns), array1d(xs), y)
  endif;

predicate array_var_bool_element2d_nonshifted(
  var int: idx1, var int: idx2, array[int, int] of var bool: xs, var bool: y
) = array_var_bool_element_nonshifted(
  fdcore_cell(idx1, idx2, index_set_1of2(xs), index_set_2of2(xs)), array1d(xs), y
);

predicate array_var_float_element2d_nonshifted(
  var int: idx1, var int: idx2, array[int, int] of var float: xs, var float: y
) = array_var_float_element_nonshifted(
  fdcore_cell(idx1, idx2, index_set_1of2(xs), index_set_2of2(xs)), array1d(xs), y
);

predicate array_var_set_element2d_nonshifted(
  var int: idx1, var int: idx2, array[int, int] of var set of int: xs, var set of int: y
) = array_var_set_element_nonshifted(
  fdcore_cell(idx1, idx2, index_set_1of2(xs), index_set_2of2(xs)), array1d(xs), y
);
