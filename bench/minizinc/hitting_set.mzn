% The fewest sites such that each client can use one of them, as nvalue over sparse domains.
include "nvalue_fn.mzn";
include "noise.inc";

int: clients = 70;
int: sites = 42;
array[1..clients] of var 1..sites: site;

constraint forall (c in 1..clients) (site[c] in {noise(c, k, 1, sites) | k in 1..5});

solve :: int_search(site, first_fail, indomain_min, complete) minimize nvalue(site);
