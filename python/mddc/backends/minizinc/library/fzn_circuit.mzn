include "mddc.mzn";

predicate fzn_circuit(array[int] of var int: xs) =
    mddc_circuit(mddc_from_one(xs, index_set(xs)));
