//! What the fixed variables of a constraint leave of it, for constraints that are neither clauses nor diagrams.
//!
//! The values of those variables always say it, so every native constraint can be compiled. Where less says it too, as
//! the total does for a sum, more components meet in the cache; and a constraint known to be entailed joins nothing.

use crate::domain::{Domains, Var};
use crate::problem::Rule;
use crate::values::ValueSet;

/// Writes what, with the domains of its free variables, determines a constraint at a fixpoint of its propagators.
/// `false` means that it is entailed.
pub(super) fn describe(rule: &Rule, scope: &[Var], domains: &Domains, key: &mut Vec<i128>) -> bool {
    let value = |var: &Var| domains.is_fixed(*var).then(|| i128::from(domains.min(*var)));
    let free = scope.iter().filter(|&&var| !domains.is_fixed(var)).count();
    if free == 0 {
        return false;
    }
    // It makes the description change whenever a variable is fixed.
    key.push(free as i128);
    match (rule, scope) {
        (Rule::Listed, _) => return false,
        (Rule::Linear { weights, low, high }, [terms @ .., control]) => {
            let (mut fixed, mut least, mut most) = (0, 0, 0);
            for (var, &weight) in terms.iter().zip(weights) {
                let [a, b] = [domains.min(*var), domains.max(*var)].map(|end| i128::from(weight) * i128::from(end));
                (least, most) = (least + a.min(b), most + a.max(b));
                fixed += if a == b { a } else { 0 };
            }
            key.extend([fixed].into_iter().chain(value(control)));
            return !((least >= *low && most <= *high) || most < *low || least > *high);
        }
        (Rule::Count(terms), [items @ .., total]) => {
            let counts = |(var, (weight, counted)): (&Var, &(i64, ValueSet))| {
                i128::from(*weight) * i128::from(domains.is_fixed(*var) && counted.contains(domains.min(*var)))
            };
            key.push(items.iter().zip(terms).map(counts).sum::<i128>() - value(total).unwrap_or(0));
        }
        // The values that are taken have left the other domains.
        (Rule::AllDifferent(_), _) if scope.iter().all(|&var| domains.is_listed(var)) => return free > 1,
        (Rule::Differ, _) => {
            let (left, right) = scope.split_at(scope.len() / 2);
            for (a, b) in left.iter().zip(right) {
                if !domains.overlap(*a, *b) {
                    return false;
                }
                key.extend(value(a).xor(value(b)));
            }
        }
        (Rule::Element, [entries @ .., index, result]) => {
            let open = domains.values(*index).map(|at| &entries[at as usize]);
            key.extend([index, result].into_iter().chain(open).filter_map(value));
            return ![index, result, &entries[domains.min(*index) as usize]].iter().all(|&&var| domains.is_fixed(var));
        }
        (Rule::Maximum | Rule::Minimum, [entries @ .., result]) => {
            let fixed = entries.iter().filter_map(value);
            let extreme = if matches!(rule, Rule::Maximum) { fixed.max() } else { fixed.min() };
            key.extend(extreme.into_iter().chain(value(result)));
            return extreme.is_none() || extreme != value(result);
        }
        _ => key.extend(scope.iter().filter_map(value)),
    }
    true
}
