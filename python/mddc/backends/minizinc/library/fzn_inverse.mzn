include "mddc.mzn";

predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
    mddc_inverse(mddc_from_one(f, index_set(invf)), mddc_from_one(invf, index_set(f)));
