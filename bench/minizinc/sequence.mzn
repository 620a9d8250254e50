% A sequence of +1 and -1 with low autocorrelation.
int: n = 19;

array[1..n] of var bool: sign;
array[1..n - 1] of var -n..n: correlation;

constraint forall (k in 1..n - 1) (
  correlation[k] = 2 * sum (i in 1..n - k) (sign[i] = sign[i + k]) - (n - k)
);
constraint sign[1];

solve :: bool_search(sign, input_order, indomain_min) minimize sum (c in correlation) (c * c);
