include "mddc.mzn";

% A chain of (node, value, cost, next node) tables, one a level, and a sum.
predicate fzn_cost_mdd(
    array[int] of var int: xs, int: N, array[int] of int: level, int: E, array[int] of int: from,
    array[int] of set of int: label, array[int] of int: cost, array[int] of int: to, var int: total_cost
) =
    let {
        int: n = length(xs);
        array[int] of var int: word = array1d(xs);
        array[0..n] of var 0..N: node;
        array[1..n] of var min([0] ++ cost)..max([0] ++ cost): paid;
    } in
    node[0] = 1 /\ node[n] = 0 /\ total_cost = sum(paid) /\
    forall(i in 1..n)(mddc_table_int(
        [node[i - 1], word[i], paid[i], node[i]],
        [[from[e], v, cost[e], to[e]][k] | e in 1..E where level[from[e]] = i, v in label[e], k in 1..4]
    ));
