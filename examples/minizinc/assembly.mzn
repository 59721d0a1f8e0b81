% The cheapest assembly. Each slot takes one part, at a price that depends on the slot, and the slots that meet
% at a joint must hold one of the combinations that fit.
include "table.mzn";

int: slots;
int: parts;
array[1..slots, 1..parts] of int: price;
array[int, int] of 1..slots: joints;    % a row of slots for each joint
array[int, int] of 1..parts: fits;      % a row of parts for each combination

array[1..slots] of var 1..parts: part;
var int: cost = sum(s in 1..slots)(row(price, s)[part[s]]);

constraint forall(j in index_set_1of2(joints))(table([part[s] | s in row(joints, j)], fits));

solve :: int_search(part, input_order, indomain_min) minimize cost;

output ["part = \(part)\ncost = \(cost)\n"];
