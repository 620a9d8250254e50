% Products of signs: a sequence of -1 and 1 with the least autocorrelation.
int: n = 17;
array[1..n] of var {-1, 1}: sign;
array[1..n - 1] of var int: correlation =
  [sum (i in 1..n - shift) (sign[i] * sign[i + shift]) | shift in 1..n - 1];

solve :: int_search(sign, input_order, indomain_min, complete)
  minimize sum (c in correlation) (c * c);
