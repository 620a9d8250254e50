% Finish a project early, given precedences and crews of limited size.
include "cumulative.mzn";
include "noise.inc";

int: tasks = 23;
int: crews = 3;
array[1..tasks] of int: length = [noise(t, 0, 1, 8) | t in 1..tasks];

array[1..tasks] of var 0..sum(length): start;
var 0..sum(length): finish;

constraint forall (t, u in 1..tasks where t < u /\ noise(t, 100 + u, 1, 7) = 1) (
  start[t] + length[t] <= start[u]
);
constraint forall (t in 1..tasks) (start[t] + length[t] <= finish);
constraint forall (c in 1..crews) (
  cumulative(start, length, [noise(t, c, 0, 6) | t in 1..tasks], 10)
);

solve :: int_search(start, first_fail, indomain_split) minimize finish;
