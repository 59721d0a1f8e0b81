//! Automata, deterministic or not, unrolled by the subset construction. A list of edges is one too.

use super::Mdd;
use super::build::{determinise, unfold};
use crate::budget::Budget;
use crate::error::Result;

/// A finite automaton whose states and symbols are numbered from 0.
pub struct Automaton {
    /// The symbol and the target of each move from each state.
    moves: Vec<Vec<(u32, u32)>>,
    /// The states that each state reaches without reading a symbol.
    empty_moves: Vec<Vec<u32>>,
}

/// Why a list of edges is not a diagram. Each case names a node.
#[derive(Debug, PartialEq, Eq)]
pub enum Malformed {
    /// No edge enters either of these nodes.
    TwoRoots(u32, u32),
    /// The node lies on a cycle.
    Cycle(u32),
    /// Paths of different lengths reach this node, or a path ends at it too early.
    Uneven(u32),
}

impl Automaton {
    /// An automaton of `states` states, with `(source, symbol, target)` moves.
    pub fn new(states: usize, moves: impl Iterator<Item = (u32, u32, u32)>, empty_moves: &[(u32, u32)]) -> Self {
        let mut automaton = Self { moves: vec![Vec::new(); states], empty_moves: vec![Vec::new(); states] };
        for (source, symbol, target) in moves {
            automaton.moves[source as usize].push((symbol, target));
        }
        for &(source, target) in empty_moves {
            automaton.empty_moves[source as usize].push(target);
        }
        automaton
    }

    /// The accepted words. `alphabets[layer][symbol]` is the value that a symbol has there, if it has one.
    pub fn unroll(
        &self,
        start: u32,
        finals: &[u32],
        alphabets: &[impl AsRef<[Option<i64>]>],
        budget: &mut Budget,
    ) -> Result<Mdd> {
        let mut is_final = vec![false; self.moves.len()];
        finals.iter().for_each(|&state| is_final[state as usize] = true);
        let mut seen = vec![false; self.moves.len()];
        let mut initial = vec![start];
        self.close(&mut initial, &is_final, &mut seen);
        let (mut moves, is_closed) = (Vec::new(), self.empty_moves.iter().all(Vec::is_empty));
        unfold(
            alphabets.len(),
            &initial,
            budget,
            |layer, states, next| {
                let alphabet = alphabets[layer].as_ref();
                let all = states.iter().flat_map(|&state| &self.moves[state as usize]);
                next.budget.spend(states.iter().map(|&state| self.moves[state as usize].len()).sum())?;
                moves.extend(all.filter_map(|&(symbol, target)| Some((alphabet[symbol as usize]?, target))));
                // With one move for each value, and no empty ones, every set is a single state.
                if is_closed && moves.is_sorted_by(|a: &(i64, u32), b| a.0 < b.0) {
                    return moves.drain(..).try_for_each(|(value, target)| next.add(value, &[target]));
                }
                determinise(&mut moves, next, |targets, budget| budget.spend(self.close(targets, &is_final, &mut seen)))
            },
            |states| Ok(states.iter().any(|&state| is_final[state as usize])),
        )
    }

    /// Adds what empty moves reach, and drops the states that can neither read nor accept. Gives the work done.
    fn close(&self, states: &mut Vec<u32>, is_final: &[bool], seen: &mut [bool]) -> usize {
        states.iter().for_each(|&state| seen[state as usize] = true);
        let mut done = 0;
        while let Some(&state) = states.get(done) {
            let targets = self.empty_moves[state as usize].iter();
            states.extend(targets.filter(|&&target| !std::mem::replace(&mut seen[target as usize], true)));
            done += 1;
        }
        states.iter().for_each(|&state| seen[state as usize] = false);
        states.retain(|&state| is_final[state as usize] || !self.moves[state as usize].is_empty());
        states.sort_unstable();
        done
    }

    /// Reads the moves as the edges of a diagram, and gives the nodes of each layer, terminals last.
    pub fn layers(&self) -> std::result::Result<Vec<Vec<u32>>, Malformed> {
        let states = self.moves.len() as u32;
        let mut parents = vec![0_u32; self.moves.len()];
        self.moves.iter().flatten().for_each(|&(_, target)| parents[target as usize] += 1);
        let mut order: Vec<u32> = (0..states).filter(|&node| parents[node as usize] == 0).collect();
        if let [first, second, ..] = order[..] {
            return Err(Malformed::TwoRoots(first, second));
        }
        let mut depths = vec![0; self.moves.len()];
        let mut done = 0;
        while let Some(&node) = order.get(done) {
            for &(_, child) in &self.moves[node as usize] {
                depths[child as usize] = depths[node as usize] + 1;
                parents[child as usize] -= 1;
                if parents[child as usize] == 0 {
                    order.push(child);
                }
            }
            done += 1;
        }
        if order.len() < self.moves.len() {
            return Err(Malformed::Cycle(self.node_on_cycle(&parents)));
        }
        let arity = depths.iter().copied().max().unwrap_or(0);
        let mut layers = vec![Vec::new(); arity + 1];
        for node in order {
            let (moves, depth) = (&self.moves[node as usize], depths[node as usize]);
            if moves.is_empty() && depth < arity {
                return Err(Malformed::Uneven(node));
            }
            if let Some(&(_, child)) = moves.iter().find(|&&(_, child)| depths[child as usize] != depth + 1) {
                return Err(Malformed::Uneven(child));
            }
            layers[depth].push(node);
        }
        Ok(layers)
    }

    /// The symbols that leave `states`, each once, in order of appearance.
    pub fn symbols(&self, states: &[u32]) -> Vec<u32> {
        let mut seen = rustc_hash::FxHashSet::default();
        let moves = states.iter().flat_map(|&state| &self.moves[state as usize]);
        moves.map(|&(symbol, _)| symbol).filter(|&symbol| seen.insert(symbol)).collect()
    }

    /// Each node that a topological sort left over has such a parent, so going up from one ends on a cycle.
    fn node_on_cycle(&self, parents_left: &[u32]) -> u32 {
        let mut parent = vec![0; self.moves.len()];
        let mut node = 0;
        for source in (0..self.moves.len()).filter(|&source| parents_left[source] > 0) {
            self.moves[source].iter().for_each(|&(_, target)| parent[target as usize] = source);
            node = source;
        }
        (0..parent.len()).fold(node, |node, _| parent[node]) as u32
    }
}
