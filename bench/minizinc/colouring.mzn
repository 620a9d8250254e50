% Colour a graph with the fewest colours.
include "seq_precede_chain.mzn";
include "noise.inc";

int: nodes = 55;

array[1..nodes] of var 1..nodes div 3: colour;

constraint forall (a, b in 1..nodes where a < b /\ noise(a, b, 1, 100) <= 45) (
  colour[a] != colour[b]
);
constraint seq_precede_chain(colour);

solve :: int_search(colour, first_fail, indomain_min) minimize max(colour);
