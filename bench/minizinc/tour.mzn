% The shortest round trip through points of a street grid.
include "circuit.mzn";
include "noise.inc";

int: stops = 20;
function int: distance(int: a, int: b) =
  sum (axis in 1..2) (abs(noise(a, axis, 0, 99) - noise(b, axis, 0, 99)));

array[1..stops] of var 1..stops: next;
array[1..stops] of var int: leg = [[distance(a, b) | b in 1..stops][next[a]] | a in 1..stops];

constraint circuit(next);

solve :: seq_search([
  int_search(leg, max_regret, indomain_min), int_search(next, input_order, indomain_min)
]) minimize sum(leg);
