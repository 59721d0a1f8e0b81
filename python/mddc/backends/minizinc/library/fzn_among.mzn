include "mddc.mzn";

predicate fzn_among(var int: n, array[int] of var int: xs, set of int: v) =
    mddc_among(n, xs, v);
