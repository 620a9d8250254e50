% Quadratic assignment: give each team an office so that visitors walk least.
include "all_different.mzn";
include "noise.inc";

int: n = 9;
array[1..n, 1..n] of int: walk = array2d(1..n, 1..n, [
  sum (axis in 1..2) (abs(noise(a, axis, 0, 9) - noise(b, axis, 0, 9))) | a, b in 1..n
]);

array[1..n] of var 1..n: office;

constraint all_different(office);

solve :: int_search(office, first_fail, indomain_min)
minimize sum (s, t in 1..n where s < t) (max(0, noise(s, t, -7, 9)) * walk[office[s], office[t]]);
