% Repeatable made-up data: a number in low..high that depends only on i and j.
function int: noise(int: i, int: j, int: low, int: high) =
  let { int: mixed = (i * 7919 + j * 104729 + 12345) mod 1000003 } in
  low + ((mixed * mixed) mod 1000003 * mixed) mod 1000003 mod (high - low + 1);
