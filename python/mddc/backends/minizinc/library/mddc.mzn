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
predicate mddc_among(var int: n, array[int] of var int: x, set of int: S);
predicate mddc_disjunctive(array[int] of var int: start, array[int] of var int: duration);
predicate mddc_disjunctive_strict(array[int] of var int: start, array[int] of var int: duration);
predicate mddc_cumulative(
    array[int] of var int: start, array[int] of var int: duration, array[int] of var int: resource, var int: capacity
);
predicate mddc_diffn(
    array[int] of var int: x, array[int] of var int: y, array[int] of var int: dx, array[int] of var int: dy
);
predicate mddc_diffn_nonstrict(
    array[int] of var int: x, array[int] of var int: y, array[int] of var int: dx, array[int] of var int: dy
);

% Nodes, places and bins count from 1.
predicate mddc_circuit(array[int] of var int: x);
predicate mddc_circuit_reif(array[int] of var int: x, var bool: b);
predicate mddc_subcircuit(array[int] of var int: x);
predicate mddc_subcircuit_reif(array[int] of var int: x, var bool: b);
predicate mddc_inverse(array[int] of var int: f, array[int] of var int: invf);
predicate mddc_bin_packing_load(array[int] of var int: load, array[int] of var int: bin, array[int] of int: weight);

function array[int] of var int: mddc_from_one(array[int] of var int: x, set of int: places) =
    if card(places) = 0 then array1d(x) else [item - min(places) + 1 | item in x] endif;
