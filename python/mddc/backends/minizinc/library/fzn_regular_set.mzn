include "mddc.mzn";

predicate fzn_regular_set(
    array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F
) =
    mddc_regular(xs, Q, S, array1d(d), q0, F);

% The standard library has this second name for it.
predicate fzn_regular(
    array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F
) =
    mddc_regular(xs, Q, S, array1d(d), q0, F);
