% The last condition is `true`. With two branches the result is a view of the first condition.
predicate fzn_if_then_else_int(array[int] of var bool: c, array[int] of int: x, var int: y) =
  let { int: first = min(index_set(c)) } in
  if length(c) = 2 then
    y = x[first + 1] + (x[first] - x[first + 1]) * c[first]
  else
    y in {value | value in x} /\
    forall (i in index_set(c)) (clause([y = x[i]] ++ [c[j] | j in first..i - 1], [c[i]]))
  endif;
