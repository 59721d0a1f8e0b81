% The global constraints that reach the solver whole. Matrices are listed row by row.

predicate mddc_table_int(array[int] of var int: x, array[int] of int: t);
predicate mddc_table_int_reif(array[int] of var int: x, array[int] of int: t, var bool: b);
predicate mddc_table_bool(array[int] of var bool: x, array[int] of bool: t);
predicate mddc_table_bool_reif(array[int] of var bool: x, array[int] of bool: t, var bool: b);
predicate mddc_regular(array[int] of var int: x, int: Q, set of int: S, array[int] of int: d, int: q0, set of int: F);
predicate mddc_regular_reif(
    array[int] of var int: x, int: Q, set of int: S, array[int] of int: d, int: q0, set of int: F, var bool: b
);
predicate mddc_regular_nfa(
    array[int] of var int: x, int: Q, set of int: S, array[int] of set of int: d, int: q0, set of int: F
);
predicate mddc_regular_nfa_reif(
    array[int] of var int: x, int: Q, set of int: S, array[int] of set of int: d, int: q0, set of int: F, var bool: b
);
predicate mddc_mdd(
    array[int] of var int: x, int: N, array[int] of int: level, int: E,
    array[int] of int: from, array[int] of set of int: label, array[int] of int: to
);
predicate mddc_mdd_reif(
    array[int] of var int: x, int: N, array[int] of int: level, int: E,
    array[int] of int: from, array[int] of set of int: label, array[int] of int: to, var bool: b
);
predicate mddc_all_different_int(array[int] of var int: x);
predicate mddc_alldifferent_except(array[int] of var int: x, set of int: S);
