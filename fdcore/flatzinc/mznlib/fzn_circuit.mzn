include "fdcore.mzn";

predicate fzn_circuit(array[int] of var int: xs) = fdcore_circuit(xs, fdcore_first(index_set(xs)));
