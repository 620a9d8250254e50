% Planning over time steps: bring the 8-puzzle as near to its goal as possible in few moves.
int: steps = 9;
array[0..steps, 1..9] of var 0..8: tile;
array[0..steps] of var 1..9: gap;

function var int: distance(var int: a, var int: b) =
  abs((a - 1) div 3 - (b - 1) div 3) + abs((a - 1) mod 3 - (b - 1) mod 3);

constraint tile[0, ..] = [4, 1, 3, 7, 2, 6, 5, 8, 0];
constraint forall (t in 0..steps) (tile[t, gap[t]] = 0);
constraint forall (t in 1..steps) (distance(gap[t - 1], gap[t]) <= 1);
constraint forall (t in 1..steps, p in 1..9) (
  tile[t, p] = if p = gap[t] then 0 elseif p = gap[t - 1] then tile[t - 1, gap[t]]
               else tile[t - 1, p] endif
);

var int: misplaced = sum (p in 1..8) (tile[steps, p] != p);
var int: moves = sum (t in 1..steps) (gap[t] != gap[t - 1]);

solve :: int_search(gap, input_order, indomain_min, complete)
  minimize (steps + 1) * misplaced + moves;
