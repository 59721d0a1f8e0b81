% A nonogram: fill cells so that each row and column shows the runs of its clue. Each line is one automaton.
include "regular.mzn";

int: height;
int: width;
array[1..height, int] of int: row_clues;     % lengths of runs, padded with zeros
array[1..width, int] of int: column_clues;

int: BLANK = 1;
int: FILLED = 2;
array[1..height, 1..width] of var BLANK..FILLED: cell;

% `shape` is the shortest line that fits the clue, between two blanks. State q has just read shape[q].
% It moves on by reading the next cell of the shape, and a blank may repeat.
predicate shows(array[int] of var int: line, array[int] of int: clue) =
    let {
        array[int] of int: shape =
            [BLANK] ++ [if k <= run then FILLED else BLANK endif | run in clue where run > 0, k in 1..run + 1];
        int: last = length(shape);
    } in
    regular(line, last, 2, array2d(1..last, 1..2, [
        if q < last /\ shape[q + 1] = v then q + 1 elseif shape[q] = BLANK /\ v = BLANK then q else 0 endif
        | q in 1..last, v in BLANK..FILLED
    ]), 1, max(last - 1, 1)..last);

constraint forall(r in 1..height)(shows(row(cell, r), row(row_clues, r)));
constraint forall(c in 1..width)(shows(col(cell, c), row(column_clues, c)));

solve :: int_search(array1d(cell), input_order, indomain_min) satisfy;

output [
    if fix(cell[r, c]) = FILLED then "#" else "." endif ++ if c = width then "\n" else "" endif
    | r in 1..height, c in 1..width
];
