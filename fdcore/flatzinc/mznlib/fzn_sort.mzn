include "fdcore.mzn";

predicate fzn_sort(array[int] of var int: xs, array[int] of var int: ys) = fdcore_sort(xs, ys);
