include "mddc.mzn";

predicate fzn_disjunctive(array[int] of var int: start, array[int] of var int: duration) =
    mddc_disjunctive(start, duration);
