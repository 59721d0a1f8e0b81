% A roster with its rules as logic and sums. Shift 0 is a day off, and day 1 is a Monday.
include "table.mzn";

int: days;
array[int] of int: minutes;
array[int] of int: most_minutes;
set of int: NURSE = index_set(most_minutes);
set of int: DAY = 1..days;
set of int: SHIFT = index_set(minutes);
array[NURSE] of int: least_minutes;
array[NURSE] of int: longest_run;
array[NURSE] of int: shortest_run;
array[NURSE] of int: shortest_rest;
array[NURSE] of int: most_weekends;
array[NURSE, SHIFT] of int: most_shifts;
array[NURSE, DAY] of bool: is_off;
array[int, int] of bool: may_follow;
array[int, 1..5] of int: wishes;    % nurse, day, shift, cost, whether the wish is to work it
array[int, 1..5] of int: cover;     % day, shift, need, cost of one too few, cost of one too many

array[NURSE, DAY] of var 0..max(SHIFT): shift;
array[NURSE, DAY] of var bool: works = array2d(NURSE, DAY, [s != 0 | s in array1d(shift)]);

array[int] of int: pairs = [[a, b][k] | a, b in 0..max(SHIFT) where may_follow[a + 1, b + 1], k in 1..2];

constraint forall(n in NURSE)(
    forall(d in DAY where is_off[n, d])(shift[n, d] = 0) /\
    forall(d in 2..days)(table([shift[n, d - 1], shift[n, d]], array2d(1..length(pairs) div 2, 1..2, pairs))) /\
    forall(d in 1..days - longest_run[n])(exists(e in d..d + longest_run[n])(not works[n, e])) /\
    forall(d in 2..days, e in d + 1..min(d + shortest_run[n] - 1, days))(
        works[n, d] /\ not works[n, d - 1] -> works[n, e]) /\
    forall(d in 2..days, e in d + 1..min(d + shortest_rest[n] - 1, days))(
        works[n, d - 1] /\ not works[n, d] -> not works[n, e]) /\
    sum(d in 1..days - 1 where d mod 7 = 6)(works[n, d] \/ works[n, d + 1]) <= most_weekends[n] /\
    sum(d in DAY, s in SHIFT)(minutes[s] * (shift[n, d] = s)) in least_minutes[n]..most_minutes[n] /\
    forall(s in SHIFT)(count(shift[n, ..], s) <= most_shifts[n, s])
);

var int: unhappiness = sum(w in index_set_1of2(wishes))(
    wishes[w, 4] * ((shift[wishes[w, 1], wishes[w, 2]] = wishes[w, 3]) != (wishes[w, 5] = 1)));
var int: misfit = sum(c in index_set_1of2(cover))(
    let { var int: present = count(shift[.., cover[c, 1]], cover[c, 2]) } in
    cover[c, 4] * max(0, cover[c, 3] - present) + cover[c, 5] * max(0, present - cover[c, 3]));

solve minimize unhappiness + misfit;
