% A rotating roster. Everyone works the same cycle of weeks, each starting in a different one, so each column must
% meet the demand of its weekday. One automaton holds all the rules on sequences of shifts.
include "regular.mzn";

enum SHIFT = {Day, Evening, Night, Off};

int: weeks;
array[Day..Night, 1..7] of int: demand;
array[SHIFT] of int: shortest;    % the length of a run of one shift
array[SHIFT] of int: longest;
int: most_days;                   % worked in a row

array[1..weeks, 1..7] of var SHIFT: roster;

% A state is a shift, the length of its run, and the days worked in a row. The last state is the start.
int: RUNS = max(longest);
int: START = card(SHIFT) * RUNS * (most_days + 1) + 1;
function int: state(SHIFT: s, int: run, int: days) = ((s - 1) * RUNS + run - 1) * (most_days + 1) + days + 1;

% Between rests, shifts only get later.
function int: after(SHIFT: s, int: run, int: days, SHIFT: next) =
    let { int: worked = if next = Off then 0 else days + 1 endif } in
    if worked > most_days then 0
    elseif next = s then if run < longest[s] then state(s, run + 1, worked) else 0 endif
    elseif run >= shortest[s] /\ (s = Off \/ next > s) then state(next, 1, worked)
    else 0 endif;

array[int, int] of int: moves = array2d(1..START, 1..card(SHIFT),
    [after(s, run, days, next) | s in SHIFT, run in 1..RUNS, days in 0..most_days, next in SHIFT] ++
    [if next = Off then 0 else state(next, 1, 1) endif | next in SHIFT]);

% The cycle starts with work and ends with a whole rest, so the rules also hold across the join.
constraint regular(array1d(roster), START, card(SHIFT), moves, START,
    {state(Off, run, 0) | run in shortest[Off]..longest[Off]});

constraint forall(s in Day..Night, d in 1..7)(sum(w in 1..weeks)(roster[w, d] = s) = demand[s, d]);
constraint forall(d in 1..7)(sum(w in 1..weeks)(roster[w, d] = Off) = weeks - sum(col(demand, d)));

solve :: int_search(array1d(roster), input_order, indomain_min) satisfy;

output [["D", "E", "N", "-"][fix(roster[w, d])] ++ if d = 7 then "\n" else " " endif | w in 1..weeks, d in 1..7];
