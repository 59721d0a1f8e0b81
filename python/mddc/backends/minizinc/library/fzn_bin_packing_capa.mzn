include "mddc.mzn";

predicate fzn_bin_packing_capa(array[int] of int: capacity, array[int] of var int: bin, array[int] of int: weight) =
    let {
        array[index_set(capacity)] of var 0..sum(weight): load;
    } in
    forall(b in index_set(load))(load[b] <= capacity[b]) /\
    mddc_bin_packing_load(load, mddc_from_one(bin, index_set(load)), weight);
