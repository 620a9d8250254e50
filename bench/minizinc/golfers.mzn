% Set variables: weekly groups in which no two players meet twice.
% goal: all
include "partition_set.mzn";

int: groups = 4;
int: size = 3;
int: weeks = 4;
set of int: Player = 1..groups * size;
array[1..weeks, 1..groups] of var set of Player: group;

constraint forall (members in array1d(group)) (card(members) = size);
constraint forall (w in 1..weeks) (partition_set(group[w, ..], Player));
constraint forall (v, w in 1..weeks where v < w, g, h in 1..groups) (
  card(group[v, g] intersect group[w, h]) <= 1
);

% Break some symmetry: the first week is given, and so are some places in the others.
constraint forall (g in 1..groups) (group[1, g] = (g - 1) * size + 1..g * size);
constraint forall (w in 2..weeks, p in 1..size) (p in group[w, p]);
constraint forall (w in 2..weeks) (w + size - 1 in group[w, 1]);

solve :: set_search(array1d(group), input_order, indomain_min, complete) satisfy;
