//! The order of the search, from an elimination tree.
//!
//! A variable is eliminated, which makes its neighbours neighbours of each other, and so on. Of the few that have the
//! fewest combinations with their neighbours, it is the one that adds the fewest such links. Its parent is the first
//! neighbour to go after it. Once the variables on a path from the root are fixed, the subtrees that hang from it share
//! no constraint. So the search takes the variables as a walk of the tree meets them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::formula::{Formula, SHORT_DIAGRAM, SHORT_SUM};
use crate::bits::ones;
use crate::budget::Budget;
use crate::clauses::variable_of;
use crate::domain::Var;
use crate::error::Result;
use crate::lists::Lists;
use crate::problem::Rule;

/// The variables of a longer diagram, or of any longer constraint, are linked only to the next one.
const DIAGRAM_CLIQUE: usize = 64;
const CLIQUE: usize = 1000;
/// A variable with more bits goes before all others, so that the search comes to it last. It usually stands for a
/// term, and is fixed by then.
const WIDE_BITS: u64 = 12;
/// After so much work the graph is too dense for elimination to find anything, and no more links are added.
const MOST_WORK: u64 = 1 << 26;
/// So many variables are compared by the links that they would add, until that has taken so much work in all.
const CANDIDATES: usize = 16;
const MOST_COMPARING: usize = 1 << 22;

/// All but `ranks` is by rank.
pub(super) struct Tree {
    pub order: Vec<Var>,
    /// The place of each variable in the order.
    pub ranks: Vec<Var>,
    /// The number of variables in each subtree.
    pub sizes: Vec<u32>,
    /// Whether a subtree is far taller than it is wide, as that of a chain is.
    pub is_thin: Vec<bool>,
    /// Whether some neighbourhood has over a third of the bits of all the variables.
    pub is_dense: bool,
}

/// A set of variables, as the words of a bit set that have been used, by increasing place.
#[derive(Clone, Default)]
struct Set(Vec<(u32, u64)>);

impl Set {
    fn of(variables: &mut [Var]) -> Self {
        variables.sort_unstable();
        let word = |group: &[Var]| (group[0] / 64, group.iter().fold(0, |word, var| word | 1 << (var % 64)));
        Self(variables.chunk_by(|a, b| a / 64 == b / 64).map(word).collect())
    }

    fn iter(&self) -> impl Iterator<Item = Var> {
        self.0.iter().flat_map(|&(place, word)| ones(word).map(move |bit| 64 * place + bit as Var))
    }

    /// Adds the members of `other`. `observe` sees each that is new.
    fn add_all(&mut self, other: &Self, mut observe: impl FnMut(Var)) {
        let mut at = 0;
        for &(place, word) in &other.0 {
            if self.0.get(at).is_none_or(|&(own, _)| own != place) {
                at += self.0[at..].partition_point(|&(own, _)| own < place);
                if self.0.get(at).is_none_or(|&(own, _)| own != place) {
                    self.0.insert(at, (place, 0));
                }
            }
            ones(word & !self.0[at].1).for_each(|bit| observe(64 * place + bit as Var));
            self.0[at].1 |= word;
            at += 1;
        }
    }

    /// The number of members that `other` lacks.
    fn count_outside(&self, other: &Self) -> u64 {
        let mut rest = &other.0[..];
        let mut outside = |&(place, word): &(u32, u64)| {
            rest = &rest[rest.partition_point(|&(own, _)| own < place)..];
            word & !rest.first().filter(|first| first.0 == place).map_or(0, |first| first.1)
        };
        self.0.iter().map(|pair| u64::from(outside(pair).count_ones())).sum()
    }

    fn remove(&mut self, var: Var) {
        if let Ok(at) = self.0.binary_search_by_key(&(var / 64), |&(place, _)| place) {
            self.0[at].1 &= !(1 << (var % 64));
        }
    }
}

/// The graph in which variables that share a constraint are neighbours.
#[derive(Clone)]
struct Primal {
    /// Each variable is its own neighbour too.
    neighbours: Vec<Set>,
    /// The logarithm of the number of values, in sixteenths of a bit; and its sum over the other neighbours.
    bits: Vec<u64>,
    weights: Vec<u64>,
    /// Pairs of a variable and the one before it in a long diagram, which should be eliminated after it.
    precedences: Vec<(Var, Var)>,
}

impl Primal {
    fn new(formula: &Formula, budget: &mut Budget) -> Result<Self> {
        let bits: Vec<u64> = formula.variables.iter().map(|set| (16.0 * (set.len() as f64).log2()) as u64).collect();
        let neighbours = (0..bits.len() as Var).map(|var| Set::of(&mut [var])).collect();
        let mut graph = Self { neighbours, weights: vec![0; bits.len()], bits, precedences: Vec::new() };
        let free = |scope: &[Var]| -> Vec<Var> {
            scope.iter().copied().filter(|&var| formula.variables[var as usize].len() > 1).collect()
        };
        let binary = formula.clauses.iter().filter(|clause| clause.len() == 2);
        let ends = binary.map(|pair| (variable_of(pair[0]), variable_of(pair[1]))).flat_map(|(a, b)| [(a, b), (b, a)]);
        for (others, var) in Lists::grouped(graph.bits.len(), ends).iter().zip(0..) {
            budget.spend(4 * others.len())?;
            graph.link(var, &Set::of(&mut others.to_vec()));
        }
        for clause in formula.clauses.iter().filter(|clause| clause.len() > 2) {
            graph.join(clause.iter().map(|&item| variable_of(item)).collect(), CLIQUE, budget)?;
        }
        for diagram in &formula.diagrams {
            let scope = free(&diagram.scope);
            if scope.len() > SHORT_DIAGRAM {
                graph.precedences.extend(scope.windows(2).map(|pair| (pair[1], pair[0])));
            }
            graph.join(scope, DIAGRAM_CLIQUE, budget)?;
        }
        for (rule, scope) in &formula.others {
            if !matches!(rule, Rule::Linear { weights, .. } if weights.len() > SHORT_SUM) {
                graph.join(free(scope), CLIQUE, budget)?;
            }
        }
        Ok(graph)
    }

    fn link(&mut self, var: Var, others: &Set) {
        self.neighbours[var as usize].add_all(others, |new| self.weights[var as usize] += self.bits[new as usize]);
    }

    /// Makes a scope a clique if it has at most `most` variables, and else a path.
    fn join(&mut self, mut scope: Vec<Var>, most: usize, budget: &mut Budget) -> Result<()> {
        if scope.len() > most {
            return scope.windows(2).try_for_each(|pair| self.join(pair.to_vec(), 2, budget));
        }
        let clique = Set::of(&mut scope);
        scope.iter().for_each(|&var| self.link(var, &clique));
        budget.spend(scope.len() * clique.0.len())
    }

    /// Eliminates all the variables, and gives them in that order.
    fn eliminate_greedily(&mut self, budget: &mut Budget) -> Result<Vec<Var>> {
        let count = self.bits.len();
        let before = Lists::grouped(count, self.precedences.iter().copied());
        let mut waits = vec![0_u32; count];
        before.items().iter().for_each(|&var| waits[var as usize] += 1);
        // Of equals, the one that had the most neighbours of its own is left for the top, where its value says most.
        // After that the last goes first, so that the search keeps to the declared order.
        let (own, bits) = (self.weights.clone(), self.bits.clone());
        let is_wide: Vec<bool> = self.bits.iter().map(|&bits| bits > 16 * WIDE_BITS).collect();
        let priority = |waits: &[u32], weights: &[u64], var: Var| {
            let at = var as usize;
            (Reverse((waits[at] > 0, (!is_wide[at]).then_some((weights[at] + bits[at], own[at])))), var)
        };
        let mut heap: BinaryHeap<_> = (0..count as Var).map(|var| priority(&waits, &self.weights, var)).collect();
        let (mut eliminated, mut is_gone) = (Vec::with_capacity(count), vec![false; count]);
        let (end, mut spare, mut candidates) = (budget.spent() + MOST_WORK, MOST_COMPARING, Vec::new());
        loop {
            while let Some(entry @ (_, var)) = heap.pop() {
                let at = var as usize;
                let is_stale = is_gone[at] || entry != priority(&waits, &self.weights, var);
                if is_stale || candidates.last().is_some_and(|&(_, last)| last == entry) {
                    continue;
                }
                // The priority alone decides for a variable that has to wait, and for a wide one.
                let is_compared = spare > 0 && waits[at] == 0 && !is_wide[at];
                if !is_compared && !candidates.is_empty() {
                    heap.push(entry);
                    break;
                }
                let links = if is_compared { self.missing_links(var, &mut spare) } else { 0 };
                candidates.push((links * (16 + own[at].isqrt()), entry));
                if links == 0 || candidates.len() == CANDIDATES {
                    break;
                }
            }
            let Some(&(_, (_, var))) = candidates.iter().min_by_key(|&&(score, _)| score) else { break };
            heap.extend(candidates.drain(..).map(|(_, entry)| entry).filter(|&(_, other)| other != var));
            is_gone[var as usize] = true;
            eliminated.push(var);
            before[var].iter().for_each(|&other| waits[other as usize] -= 1);
            self.eliminate(var, budget.spent() < end, budget)?;
            heap.extend(self.neighbours[var as usize].iter().map(|other| priority(&waits, &self.weights, other)));
        }
        Ok(eliminated)
    }

    /// Twice the number of links that eliminating a variable would add. The work comes out of `spare`.
    fn missing_links(&self, var: Var, spare: &mut usize) -> u64 {
        let around = &self.neighbours[var as usize];
        *spare = spare.saturating_sub(around.iter().count() * around.0.len());
        around.iter().map(|other| around.count_outside(&self.neighbours[other as usize])).sum()
    }

    /// Eliminates from the last variable to the first, unless that would cost more than `most`.
    fn eliminate_as_declared(&mut self, most: f64, budget: &mut Budget) -> Result<Option<Vec<Var>>> {
        let (order, end) = ((0..self.bits.len() as Var).rev(), budget.spent() + MOST_WORK / 8);
        let mut cost = 0.0;
        for var in order.clone() {
            cost += self.cost(var);
            if cost >= most || budget.spent() > end {
                return Ok(None);
            }
            self.eliminate(var, true, budget)?;
        }
        Ok(self.precedences.iter().all(|(var, before)| var > before).then(|| order.collect()))
    }

    /// Takes a variable out. It keeps the neighbours that it has now, and with `fills` they are linked to each other.
    fn eliminate(&mut self, var: Var, fills: bool, budget: &mut Budget) -> Result<()> {
        let mut around = std::mem::take(&mut self.neighbours[var as usize]);
        around.remove(var);
        around.0.retain(|&(_, word)| word != 0);
        for other in around.iter() {
            self.neighbours[other as usize].remove(var);
            self.weights[other as usize] -= self.bits[var as usize];
            if fills {
                self.link(other, &around);
            }
            budget.spend(8 + if fills { around.0.len() } else { 0 })?;
        }
        self.neighbours[var as usize] = around;
        Ok(())
    }

    /// The combinations of a variable and its neighbours, which bound the edges of its nodes.
    fn cost(&self, var: Var) -> f64 {
        ((self.weights[var as usize] + self.bits[var as usize]) as f64 / 16.0).exp2()
    }
}

/// The graph once all variables have been eliminated, and their order. A grid or a timetable, declared row by row,
/// has a better one than the greedy rule finds.
fn best_elimination(formula: &Formula, budget: &mut Budget) -> Result<(Primal, Vec<Var>)> {
    let mut declared = Primal::new(formula, budget)?;
    let mut greedy = declared.clone();
    let order = greedy.eliminate_greedily(budget)?;
    let cost: f64 = order.iter().map(|&var| greedy.cost(var)).sum();
    if greedy.bits.iter().all(|&bits| bits <= 16 * WIDE_BITS)
        && let Some(order) = declared.eliminate_as_declared(cost, budget)?
    {
        return Ok((declared, order));
    }
    Ok((greedy, order))
}

pub(super) fn eliminate(formula: &Formula, budget: &mut Budget) -> Result<Tree> {
    let (graph, mut eliminated) = best_elimination(formula, budget)?;
    let (count, root) = (graph.bits.len(), graph.bits.len() as Var - 1);
    eliminated.retain(|&var| var != root);
    let mut turns = vec![0; count];
    eliminated.iter().zip(0..).for_each(|(&var, turn)| turns[var as usize] = turn);

    let (mut sizes, mut heights, mut widths) = (vec![1_u32; count], vec![0; count], vec![0; count]);
    let mut links = Vec::with_capacity(count);
    for &var in &eliminated {
        let (at, around) = (var as usize, &graph.neighbours[var as usize]);
        let parent = around.iter().min_by_key(|&other| turns[other as usize]).unwrap_or(root) as usize;
        widths[at] = around.iter().count().max(widths[at]);
        sizes[parent] += sizes[at];
        heights[parent] = heights[parent].max(heights[at] + 1);
        widths[parent] = widths[parent].max(widths[at]);
        links.push((parent as Var, var));
    }

    // Small subtrees come first: an ordered diagram must remember a variable until its last subtree is reached.
    links.sort_unstable_by_key(|&(_, var)| Reverse((sizes[var as usize], var)));
    let children = Lists::grouped(count, links.iter().copied());
    let (mut order, mut ranks, mut stack) = (Vec::with_capacity(count), vec![0; count], vec![root]);
    while let Some(var) = stack.pop() {
        ranks[var as usize] = order.len() as Var;
        order.push(var);
        stack.extend(&children[var]);
    }
    let is_thin = order.iter().map(|&var| heights[var as usize] > 16 + 8 * widths[var as usize]).collect();
    let is_dense = 3 * graph.weights.iter().max().unwrap_or(&0) > graph.bits.iter().sum();
    Ok(Tree { sizes: order.iter().map(|&var| sizes[var as usize]).collect(), order, ranks, is_thin, is_dense })
}
