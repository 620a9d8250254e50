% Seat the fewest people so that every committee has two of its candidates, and no rivals both sit.
include "noise.inc";

int: people = 28;
int: committees = 40;

var set of 1..people: seated;

constraint forall (c in 1..committees) (
  card(seated intersect {noise(c, k, 1, people) | k in 1..7}) >= 2
);
constraint forall (p in 1..people where p mod 4 = 0) (
  not (p in seated /\ noise(p, 0, 1, p - 1) in seated)
);

solve :: bool_search([p in seated | p in 1..people], input_order, indomain_min)
minimize card(seated);
