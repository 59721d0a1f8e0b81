include "mddc.mzn";

predicate fzn_bin_packing(int: capacity, array[int] of var int: bin, array[int] of int: weight) =
    let {
        set of int: used = if length(bin) = 0 then {} else lb_array(bin)..ub_array(bin) endif;
        array[used] of var 0..capacity: load;
    } in
    mddc_bin_packing_load(load, mddc_from_one(bin, used), weight);
