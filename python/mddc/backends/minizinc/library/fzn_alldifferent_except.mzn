include "mddc.mzn";

predicate fzn_alldifferent_except(array[int] of var int: x, set of int: S) =
    mddc_alldifferent_except(x, S);
