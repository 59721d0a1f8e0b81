include "mddc.mzn";

% A flat array cannot say how many rows of no columns there are.
predicate fzn_table_int_reif(array[int] of var int: x, array[int, int] of int: t, var bool: b) =
    if length(x) = 0 then b = (card(index_set_1of2(t)) > 0) else mddc_table_int_reif(x, array1d(t), b) endif;
