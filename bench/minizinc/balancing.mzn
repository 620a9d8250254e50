% Spread parcels over vans so that the heaviest and the lightest van differ least.
include "bin_packing_load.mzn";
include "seq_precede_chain.mzn";
include "noise.inc";

int: parcels = 18;
int: vans = 5;
array[1..parcels] of int: weight = reverse(sort([noise(p, 0, 200, 999) | p in 1..parcels]));

array[1..parcels] of var 1..vans: van;
array[1..vans] of var 0..sum(weight): load;

constraint bin_packing_load(load, van, weight);
constraint seq_precede_chain(van);

solve :: int_search(van, input_order, indomain_min) minimize max(load) - min(load);
