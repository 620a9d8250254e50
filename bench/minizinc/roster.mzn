% Staff each day's shifts within the rest rules, and grant as many wishes as possible.
include "global_cardinality.mzn";
include "regular.mzn";
include "noise.inc";

int: nurses = 5;
int: days = 11;
int: Day = 1;
int: Night = 2;
int: Off = 3;
% No day shift follows a night, and at most three shifts come in a row.
array[1..6, 1..3] of int: rules = [| 2, 3, 1 | 4, 5, 1 | 0, 5, 1 | 6, 6, 1 | 0, 6, 1 | 0, 0, 1 |];

array[1..nurses, 1..days] of var 1..3: shift;

constraint forall (n in 1..nurses) (regular(row(shift, n), 6, 3, rules, 1, 1..6));
constraint forall (d in 1..days) (global_cardinality(col(shift, d), [Day, Night], [2, 1]));

solve :: int_search([shift[n, d] | d in 1..days, n in 1..nurses], input_order, indomain_min)
maximize sum (n in 1..nurses, d in 1..days) ([noise(n * days + d, s, 0, 9) | s in 1..3][shift[n, d]]);
