include "mddc.mzn";

predicate fzn_all_different_int(array[int] of var int: x) =
    mddc_all_different_int(x);
