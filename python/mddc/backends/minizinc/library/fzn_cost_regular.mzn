include "mddc.mzn";

% A chain of (state, symbol, cost, next state) tables, which share one diagram, and a sum.
predicate fzn_cost_regular(
    array[int] of var int: x, int: Q, int: S, array[int, int] of int: d, int: q0, set of int: F,
    array[int, int] of int: c, var int: C
) =
    let {
        int: n = length(x);
        array[int] of var int: word = array1d(x);
        array[0..n] of var 1..Q: state;
        array[1..n] of var min(c)..max(c): paid;
        array[int] of int: moves = [[q, s, c[q, s], d[q, s]][k] | q in 1..Q, s in 1..S where d[q, s] > 0, k in 1..4];
    } in
    state[0] = q0 /\ state[n] in F /\ C = sum(paid) /\
    forall(i in 1..n)(mddc_table_int([state[i - 1], word[i], paid[i], state[i]], moves));
