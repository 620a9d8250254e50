% Cut rectangles from the shortest piece of a strip.
include "cumulative.mzn";
include "diffn.mzn";
include "noise.inc";

int: pieces = 11;
int: strip_width = 11;
array[1..pieces] of int: width = [noise(p, 1, 2, 7) | p in 1..pieces];
array[1..pieces] of int: height = [noise(p, 2, 2, 8) | p in 1..pieces];

array[1..pieces] of var 0..strip_width: x;
array[1..pieces] of var 0..sum(height): y;
var 0..sum(height): used;

constraint forall (p in 1..pieces) (x[p] + width[p] <= strip_width /\ y[p] + height[p] <= used);
constraint diffn(x, y, width, height);
constraint cumulative(y, height, width, strip_width);

solve :: seq_search([
  int_search(y, first_fail, indomain_split), int_search(x, first_fail, indomain_min)
]) minimize used;
