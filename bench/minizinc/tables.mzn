% Made-up tables over triples of variables, near the point where solutions run out.
% goal: all
include "table.mzn";
include "noise.inc";

int: n = 24;
int: tables = 56;
set of int: Values = 1..8;

array[1..n] of var Values: x;

constraint forall (t in 1..tables) (
  let {
    int: first = 1 + t mod n;
    int: second = 1 + (first + noise(t, 1, 0, n div 2 - 2)) mod n;
    int: third = 1 + (second + noise(t, 2, 0, n div 2 - 2)) mod n;
    array[int] of int: cells = [
      [a, b, c][k] | a, b, c in Values where noise(t, 100 * a + 10 * b + c, 1, 100) <= 45, k in 1..3
    ];
  } in table([x[first], x[second], x[third]], array2d(1..length(cells) div 3, 1..3, cells))
);

solve :: int_search(x, first_fail, indomain_min) satisfy;
