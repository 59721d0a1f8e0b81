include "mddc.mzn";

predicate fzn_circuit_reif(array[int] of var int: xs, var bool: b) =
    mddc_circuit_reif(mddc_from_one(xs, index_set(xs)), b);
