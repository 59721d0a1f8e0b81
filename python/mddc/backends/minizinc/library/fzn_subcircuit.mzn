include "mddc.mzn";

predicate fzn_subcircuit(array[int] of var int: xs) =
    mddc_subcircuit(mddc_from_one(xs, index_set(xs)));
