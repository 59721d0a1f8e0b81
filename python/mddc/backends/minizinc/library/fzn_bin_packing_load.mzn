include "mddc.mzn";

predicate fzn_bin_packing_load(array[int] of var int: load, array[int] of var int: bin, array[int] of int: weight) =
    mddc_bin_packing_load(load, mddc_from_one(bin, index_set(load)), weight);
