include "mddc.mzn";

% An absent task has no demand.
predicate fzn_cumulative_opt(
    array[int] of var opt int: start, array[int] of var int: duration, array[int] of var int: resource,
    var int: capacity
) =
    mddc_cumulative(
        [deopt(time) | time in start], duration, [occurs(start[i]) * resource[i] | i in index_set(start)], capacity
    );
