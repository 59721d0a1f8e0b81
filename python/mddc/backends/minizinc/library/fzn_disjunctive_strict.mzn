include "mddc.mzn";

predicate fzn_disjunctive_strict(array[int] of var int: start, array[int] of var int: duration) =
    forall(span in duration)(span >= 0) /\ mddc_disjunctive_strict(start, duration);
