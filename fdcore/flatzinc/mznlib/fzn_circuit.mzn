include "fdcore.mzn";

predicate fzn_circuit(array[int] of var int: x) = fdcore_circuit(x, fdcore_first(index_set(x)));
