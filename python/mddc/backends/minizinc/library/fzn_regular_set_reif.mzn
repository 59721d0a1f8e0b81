include "mddc.mzn";

predicate fzn_regular_set_reif(
    array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F, var bool: b
) =
    mddc_regular_reif(xs, Q, S, array1d(d), q0, F, b);

% The standard library has this second name for it.
predicate fzn_regular_reif(
    array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F, var bool: b
) =
    mddc_regular_reif(xs, Q, S, array1d(d), q0, F, b);
