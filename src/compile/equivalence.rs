//! Literals that imply each other through binary clauses: the strong components of the implication graph, by
//! Tarjan's algorithm. O(literals + clauses).

use crate::budget::Budget;
use crate::clauses::Literal;
use crate::error::Result;
use crate::lists::Lists;

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// For each literal, those that it implies through one binary clause.
pub(super) fn implications(variables: usize, clauses: &Lists<Literal>) -> Lists<Literal> {
    let binary = clauses.iter().filter(|clause| clause.len() == 2);
    Lists::grouped(2 * variables, binary.flat_map(|pair| [(pair[0] ^ 1, pair[1]), (pair[1] ^ 1, pair[0])]))
}

/// For each literal, the least that is equivalent to it.
pub(super) fn representatives(variables: usize, clauses: &Lists<Literal>, budget: &mut Budget) -> Result<Vec<Literal>> {
    let implied = implications(variables, clauses);
    let mut least: Vec<Literal> = (0..implied.len() as Literal).collect();
    // The lowest place in `open`, counted from 1, that each literal reaches.
    let mut low = vec![UNSEEN; implied.len()];
    let (mut open, mut path) = (Vec::new(), Vec::new());
    for start in 0..implied.len() as Literal {
        let mut unseen = (low[start as usize] == UNSEEN).then_some(start);
        loop {
            if let Some(item) = unseen {
                budget.spend(1 + implied[item].len())?;
                open.push(item);
                low[item as usize] = open.len() as u32;
                path.push((item, open.len(), implied[item].iter()));
            }
            let Some((item, place, rest)) = path.last_mut() else { break };
            unseen = rest.find(|&&next| low[next as usize] == UNSEEN).copied();
            if unseen.is_none() {
                let reach =
                    implied[*item].iter().fold(low[*item as usize], |reach, &next| reach.min(low[next as usize]));
                low[*item as usize] = reach;
                if reach as usize == *place {
                    let first = open[*place - 1..].iter().copied().fold(*item, Literal::min);
                    open.drain(*place - 1..).for_each(|own| (least[own as usize], low[own as usize]) = (first, DONE));
                }
                path.pop();
            }
        }
    }
    Ok(least)
}
