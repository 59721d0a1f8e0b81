//! Normalises diagram constraints, and posts them so that equal ones share all that is immutable.
//!
//! Repeated variables are merged, values become bit positions, rows outside the universes are dropped, and
//! each domain loses the values that its column lacks. Propagators rely on all four.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::choice::{Algorithm, Choice, MOST_BITS_IN_ALL, choose, own_bytes};
use super::reordering::Reordering;
use super::{Lent, Posting, Rule, Settings, has_repeats};
use crate::bits::set_bit;
use crate::budget::Budget;
use crate::domain::{Domains, Narrowing, Var};
use crate::error::Result;
use crate::mdd::{Mdd, Rows};
use crate::memory::ensure;
use crate::propagate::revise::Revise;
use crate::propagate::star_rows::StarRows;
use crate::propagate::{Poster, bit_matrix, compact_table, mddc};
use crate::queue::Id;
use crate::values::ValueSet;

/// The words that the caches of all diagrams may take together: 32 MiB.
const CACHE_WORDS: usize = 1 << 22;

/// One diagram, and each constraint that is posted with it: its number and its scope.
pub(super) struct Relation {
    pub mdd: Arc<Mdd>,
    /// The same relation as rows with stars, if it was given so.
    rows: Option<Arc<Rows>>,
    pub scopes: Vec<(usize, Vec<Var>)>,
}

/// Collects constraints by diagram, making each diagram once for each distinct key.
struct Grouping<K> {
    relations: Vec<Relation>,
    by_key: FxHashMap<K, usize>,
    by_rows: FxHashMap<Arc<Mdd>, usize>,
}

impl<K: std::hash::Hash + Eq> Grouping<K> {
    fn new() -> Self {
        Self { relations: Vec::new(), by_key: Default::default(), by_rows: Default::default() }
    }

    /// Gives the number of the relation that the constraint has joined.
    fn add(
        &mut self,
        key: K,
        scope: (usize, Vec<Var>),
        make: impl FnOnce(&K) -> Result<(Arc<Mdd>, Option<Arc<Rows>>)>,
    ) -> Result<usize> {
        let place = match self.by_key.entry(key) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                let (mdd, rows) = make(new.key())?;
                *new.insert(*self.by_rows.entry(Arc::clone(&mdd)).or_insert_with(|| {
                    self.relations.push(Relation { mdd, rows, scopes: Vec::new() });
                    self.relations.len() - 1
                }))
            }
        };
        self.relations[place].scopes.push(scope);
        Ok(place)
    }
}

/// Groups the diagram constraints by their rows, with no variable twice in a scope.
pub(super) fn normalise(constraints: &[Lent], budget: &mut Budget) -> Result<Vec<Relation>> {
    let mut grouping = Grouping::new();
    for (number, &(rule, scope)) in constraints.iter().enumerate() {
        let (mdd, rows) = match rule {
            Rule::Diagram(mdd) => (mdd, None),
            Rule::Table(mdd, rows) => (mdd, Some(rows)),
            _ => continue,
        };
        assert_eq!(mdd.arity(), scope.len());
        budget.spend(16 * scope.len())?;
        // The first column of each column's variable, if some variable has two.
        let (mut first, mut distinct) = (Vec::new(), scope.to_vec());
        if has_repeats(scope) {
            let mut columns = FxHashMap::default();
            first = scope.iter().enumerate().map(|(at, &var)| *columns.entry(var).or_insert(at)).collect();
            distinct = (0..scope.len()).filter(|&at| first[at] == at).map(|at| scope[at]).collect();
        }
        grouping.add((Arc::as_ptr(mdd), first), (number, distinct), |(_, first)| {
            budget.spend(mdd.edge_count())?;
            if first.is_empty() {
                return Ok((Arc::clone(mdd), rows.cloned()));
            }
            Ok((mdd.merge_columns(first, budget)?.into(), None))
        })?;
    }
    Ok(grouping.relations)
}

/// Regroups `relations` with bit positions for values.
fn index(relations: Vec<Relation>, domains: &Domains, budget: &mut Budget) -> Result<Vec<Relation>> {
    let mut grouping = Grouping::new();
    for (place, Relation { mdd, rows, scopes }) in relations.into_iter().enumerate() {
        let (mut universes, mut joined) = (Vec::<&ValueSet>::new(), None::<usize>);
        for (number, scope) in scopes {
            budget.spend(16 * scope.len())?;
            let own = scope.iter().map(|&var| domains.universe(var));
            // Most constraints have the universes of the one before.
            if let Some(joined) = joined.filter(|_| own.clone().eq(universes.iter().copied())) {
                grouping.relations[joined].scopes.push((number, scope));
                continue;
            }
            universes = own.collect();
            joined = Some(grouping.add((place, universes.clone()), (number, scope), |(_, universes)| {
                let bit = |layer: usize, value: i64| universes[layer].index(value).map(|bit| bit as i64);
                let mut columns = mdd.alphabets().iter().enumerate();
                let mut indexed = Arc::clone(&mdd);
                if !columns.all(|(layer, alphabet)| alphabet.iter().all(|value| bit(layer, value) == Some(value))) {
                    indexed = mdd.relabel(budget, bit)?.into();
                }
                let kept =
                    |layer: usize, value| bit(layer, value).filter(|&bit| indexed.alphabets()[layer].contains(bit));
                let rows = rows.as_ref().map(|rows| rows.relabel(kept, budget)).transpose()?.map(Arc::new);
                Ok((indexed, rows))
            })?);
        }
    }
    Ok(grouping.relations)
}

/// Removes from each domain of a scope the values that its column lacks.
fn keep_alphabets(relation: &Relation, domains: &mut Domains) -> Narrowing {
    for (column, alphabet) in relation.mdd.alphabets().iter().enumerate() {
        let variables = relation.scopes.iter().map(|(_, scope)| scope[column]);
        let mut kept = vec![0; variables.clone().map(|var| domains.words(var).len()).max().unwrap_or(0)];
        alphabet.iter().for_each(|bit| set_bit(&mut kept, bit as usize));
        variables.into_iter().try_for_each(|var| domains.keep_bits(var, &kept))?;
    }
    Ok(())
}

/// Posts a propagator for each constraint that needs one. `false` means that there is no solution.
pub(super) fn post(
    relations: Vec<Relation>,
    settings: Settings,
    posting: &mut Posting,
    choices: &mut Vec<Choice>,
    budget: &mut Budget,
) -> Result<bool> {
    let relations = index(relations, &posting.domains, budget)?;
    let cache_words = if settings.cache { CACHE_WORDS / relations.len().max(1) } else { 0 };
    let mut shapes = mddc::Layouts::default();
    let (mut spare_bits, mut copied_bytes) = (MOST_BITS_IN_ALL, 0);
    let mut reordering = Reordering::default();
    for relation in relations {
        if relation.mdd.is_empty() || keep_alphabets(&relation, &mut posting.domains).is_err() {
            return Ok(false);
        }
        let Relation { mdd, rows, scopes } = relation;
        budget.spend(mdd.edge_count())?;
        let source = StarRows::new(&mdd, rows.as_deref());
        let bits_before = spare_bits;
        let (algorithm, reason) = choose(&source, settings.algorithm, &mut spare_bits);
        ensure((bits_before - spare_bits) / 4 + 32 * mdd.edge_count() as u64)?;
        let bytes = own_bytes(&source, algorithm);
        copied_bytes += bytes * (scopes.len() as u64 - 1);
        budget.allow_bytes("the state of the constraints that share diagrams", copied_bytes)?;
        let constraints = scopes.iter().map(|(number, _)| *number).collect();
        choices.push(Choice { constraints, algorithm, reason, nodes: mdd.node_count(), edges: mdd.edge_count() });
        let poster = match algorithm {
            None => continue,
            Some(Algorithm::Mddc) => {
                mddc::prepare(&mdd, scopes.len(), cache_words, &mut shapes, &mut posting.workspace, budget)?
            }
            Some(Algorithm::CompactTable) => compact_table::prepare(&source, budget)?,
            Some(Algorithm::BitMatrix) => bit_matrix::prepare(&mdd, budget)?,
            Some(Algorithm::Revise) => revise(Arc::clone(&mdd)),
        };
        let copies = scopes.len();
        for (_, scope) in scopes {
            budget.spend(16 * scope.len() + bytes as usize / 32)?;
            if settings.in_order && algorithm == Some(Algorithm::Mddc) {
                reordering.consider(posting.posted.len() as Id, &mdd, &scope, copies);
            }
            posting.posted.push((poster(&scope, &mut posting.domains), scope));
            posting.diagrams.push(Arc::clone(&mdd));
        }
    }
    posting.postponed = reordering.postpone(cache_words);
    Ok(true)
}

/// Treats a diagram as nothing more than a test on rows.
fn revise(mdd: Arc<Mdd>) -> Poster {
    Box::new(move |scope, domains| {
        let (mdd, universes) = (Arc::clone(&mdd), scope.iter().map(|&var| domains.universe(var).clone()));
        let universes: Vec<ValueSet> = universes.collect();
        let test = move |row: &[i64]| {
            let mut bits = universes.iter().zip(row).map(|(universe, &value)| universe.rank(value) as i64);
            Ok(bits.try_fold(Mdd::ROOT, |node, bit| mdd.child(node, bit)).is_some())
        };
        Box::new(Revise::new(scope, Arc::new(test)))
    })
}
