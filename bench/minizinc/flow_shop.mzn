% Every job passes the machines in the same order, and a machine does one job at a time.
include "disjunctive.mzn";
include "noise.inc";

int: jobs = 7;
int: machines = 4;
array[1..jobs, 1..machines] of int: length =
  array2d(1..jobs, 1..machines, [noise(j, m, 2, 20) | j in 1..jobs, m in 1..machines]);

array[1..jobs, 1..machines] of var 0..sum(length): start;
var 0..sum(length): finish;

constraint forall (j in 1..jobs, m in 2..machines) (
  start[j, m - 1] + length[j, m - 1] <= start[j, m]
);
constraint forall (j in 1..jobs) (start[j, machines] + length[j, machines] <= finish);
constraint forall (m in 1..machines) (disjunctive(col(start, m), col(length, m)));

solve :: int_search(start, dom_w_deg, indomain_split) minimize finish;
