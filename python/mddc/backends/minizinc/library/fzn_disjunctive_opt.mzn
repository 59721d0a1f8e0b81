include "mddc.mzn";

% An absent task has no length.
predicate fzn_disjunctive_opt(array[int] of var opt int: start, array[int] of var int: duration) =
    mddc_disjunctive([deopt(time) | time in start], [occurs(start[i]) * duration[i] | i in index_set(start)]);
