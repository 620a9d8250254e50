include "fdcore.mzn";
include "fdcore_set_search.mzn";
include "nosets.mzn";

% No `_imp` form is declared. Given them, MiniZinc 2.6 half-reifies array indexes and factors, and
% so admits wrong solutions. The solver finds the safe cases itself.
