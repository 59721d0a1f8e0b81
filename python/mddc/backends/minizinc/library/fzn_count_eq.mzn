include "mddc.mzn";

predicate fzn_count_eq(array[int] of var int: xs, var int: y, var int: c) =
    if is_fixed(y) then mddc_among(c, xs, {fix(y)}) else c = sum(item in xs)(bool2int(item = y)) endif;
