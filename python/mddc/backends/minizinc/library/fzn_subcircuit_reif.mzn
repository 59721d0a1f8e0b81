include "mddc.mzn";

predicate fzn_subcircuit_reif(array[int] of var int: xs, var bool: b) =
    mddc_subcircuit_reif(mddc_from_one(xs, index_set(xs)), b);
