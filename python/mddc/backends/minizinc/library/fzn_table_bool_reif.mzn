include "mddc.mzn";

% A flat array cannot say how many rows of no columns there are.
predicate fzn_table_bool_reif(array[int] of var bool: xs, array[int, int] of bool: tuples, var bool: b) =
    if length(xs) = 0 then b = (card(index_set_1of2(tuples)) > 0)
    else mddc_table_bool_reif(xs, array1d(tuples), b) endif;
