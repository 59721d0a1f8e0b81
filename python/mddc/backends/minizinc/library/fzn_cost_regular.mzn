include "mddc.mzn";

% A chain of (state, symbol, cost, next state) tables, which share one diagram, and a sum.
predicate fzn_cost_regular(
    array[int] of var int: xs, int: Q, int: S, array[int, int] of int: d, int: q0, set of int: F,
    array[int, int] of int: costs, var int: total_cost
) =
    let {
        int: n = length(xs);
        array[int] of var int: word = array1d(xs);
        array[0..n] of var 1..Q: state;
        array[1..n] of var min(costs)..max(costs): paid;
        array[int] of int: moves =
            [[q, s, costs[q, s], d[q, s]][k] | q in 1..Q, s in 1..S where d[q, s] > 0, k in 1..4];
    } in
    state[0] = q0 /\ state[n] in F /\ total_cost = sum(paid) /\
    forall(i in 1..n)(mddc_table_int([state[i - 1], word[i], paid[i], state[i]], moves));
