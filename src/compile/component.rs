//! Components, their keys, and how one falls apart after a decision.
//!
//! Both cost about as much as what has changed, however large the component is, so that a chain takes linear time.
//! Variables are numbered along the elimination tree, which makes a component a few runs of them. Each new component
//! touches something that the decision changed. A search starts from each such *seed*, the likely small ones first, and
//! the last need not be finished: it has all that the others left.

use std::ops::Range;

use super::Branch;
use super::graph::Builder;
use super::network::{Id, Network};
use crate::bits::{ones, set_bit};
use crate::clauses::variable_of;
use crate::domain::Var;

/// Free variables that constraints connect, and how they and those constraints differ from what they were at the root.
#[derive(Default)]
pub(super) struct Component {
    runs: Vec<Range<Var>>,
    narrowed: Vec<Var>,
    modified: Vec<Id>,
}

impl Component {
    /// The variable to branch on.
    pub fn first(&self) -> Var {
        self.runs[0].start
    }

    fn of(sorted: &[Var]) -> Self {
        let runs = sorted.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len() as Var).collect();
        Self { runs, ..Self::default() }
    }

    fn variables(&self) -> impl Iterator<Item = Var> {
        self.runs.iter().flat_map(Range::clone)
    }

    fn len(&self) -> usize {
        self.runs.iter().map(ExactSizeIterator::len).sum()
    }

    /// The variables but for some of them.
    fn without(&self, sorted: &[Var]) -> Self {
        let (mut runs, mut gone) = (Vec::new(), sorted.iter().copied().peekable());
        for Range { mut start, end } in self.runs.iter().cloned() {
            while let Some(var) = gone.next_if(|&var| var < end) {
                runs.extend((start < var).then_some(start..var));
                start = var + 1;
            }
            runs.extend((start < end).then_some(start..end));
        }
        Self { runs, ..Self::default() }
    }
}

pub(super) struct Splitter {
    /// The size of each variable's subtree.
    sizes: Vec<u32>,
    /// Each search has a number, and marks what it reaches with that. The seeds of a split are marked with `epoch`, and
    /// its searches have the numbers after that, so older marks need no clearing.
    marks: Vec<u64>,
    constraint_marks: Vec<u64>,
    epoch: u64,
    search: u64,
    seeds: Vec<Var>,
    /// The variables that are fixed, or are in a component that has been found.
    taken: Vec<Var>,
    /// Room for sorting those. It is all zeros between two sorts.
    bits: Vec<u64>,
    key: Vec<u32>,
    work: usize,
}

impl Splitter {
    pub fn new(network: &Network, sizes: Vec<u32>) -> Self {
        let (marks, constraint_marks) = (vec![0; sizes.len()], vec![0; network.general_constraints().end as usize]);
        let (seeds, taken, key) = (Vec::new(), Vec::new(), Vec::new());
        let bits = vec![0; sizes.len().div_ceil(64)];
        Self { sizes, marks, constraint_marks, epoch: 0, search: 0, seeds, taken, bits, key, work: 0 }
    }

    /// The work done since the last call.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// What determines the solutions of a component. The constraints that it does not name are as they were at the
    /// root, and are part of it if their variables are.
    pub fn key(&mut self, component: &Component, network: &Network) -> &[u32] {
        let (key, domains) = (&mut self.key, network.domains());
        key.clear();
        key.extend([component.runs.len() as u32, component.narrowed.len() as u32]);
        key.extend(component.runs.iter().flat_map(|run| [run.start, run.end]));
        for &var in &component.narrowed {
            let bounds = [domains.min(var) as u64, domains.max(var) as u64];
            let words = if domains.is_listed(var) { domains.words(var) } else { &bounds };
            key.push(var);
            key.extend(words.iter().flat_map(|&word| [word as u32, (word >> 32) as u32]));
        }
        for &id in &component.modified {
            key.push(id);
            key.extend(network.state(id));
        }
        key
    }

    /// All the variables as one component, and what it falls into at the root.
    pub fn split_whole(&mut self, network: &Network, builder: &mut Builder) -> (Component, Branch) {
        let all: Vec<Var> = (0..self.marks.len() as Var).collect();
        let whole = Component::of(&all);
        self.begin(&all, network);
        whole.variables().filter(|&var| network.is_free(var)).for_each(|var| self.seed(var));
        let branch = self.divide(&whole, network, builder);
        (whole, branch)
    }

    /// What a component falls into, now that its first variable has been fixed in the latest level.
    pub fn split(&mut self, parent: &Component, network: &Network, builder: &mut Builder) -> Branch {
        self.begin(network.changed_variables(), network);
        let partners: usize = self.taken.iter().map(|&var| network.partners(var).len()).sum();
        if parent.len() - self.taken.len() <= partners / 4 + network.changed_constraints().len() {
            parent.variables().filter(|&var| network.is_free(var)).for_each(|var| self.seed(var));
            self.work += parent.len();
        } else {
            for at in 0..self.taken.len() {
                let partners = network.partners(self.taken[at]).iter().map(|&item| variable_of(item));
                partners.filter(|&var| network.is_free(var)).for_each(|var| self.seed(var));
            }
            for &(id, former) in network.changed_constraints() {
                network.released_by(id, former, |var| self.seed(var));
                if network.is_active(id) {
                    network.find_bound(id, |_| true).into_iter().for_each(|var| self.seed(var));
                }
            }
            self.work += partners + 4 * network.changed_constraints().len();
        }
        self.divide(parent, network, builder)
    }

    fn begin(&mut self, changed: &[Var], network: &Network) {
        self.epoch = self.search + 1;
        self.search = self.epoch;
        self.seeds.clear();
        self.taken.clear();
        for &var in changed.iter().filter(|&&var| !network.is_free(var)) {
            if std::mem::replace(&mut self.marks[var as usize], self.epoch) != self.epoch {
                self.taken.push(var);
            }
        }
    }

    #[inline(always)]
    fn seed(&mut self, var: Var) {
        if std::mem::replace(&mut self.marks[var as usize], self.epoch) != self.epoch {
            self.seeds.push(var);
        }
    }

    fn divide(&mut self, parent: &Component, network: &Network, builder: &mut Builder) -> Branch {
        let (domains, decided) = (network.domains(), parent.first());
        let implied = self.taken.iter().filter(|&&var| var != decided);
        let mut children: Vec<_> = implied.map(|&var| builder.leaf(var, domains)).collect();

        // The search with the number `epoch + 1 + n` found component n.
        let mut found = Vec::new();
        self.seeds.sort_unstable_by_key(|&var| self.sizes[var as usize]);
        let mut unreached = self.seeds.len();
        for at in 0..self.seeds.len() {
            let (seed, start) = (self.seeds[at], self.taken.len());
            if self.marks[seed as usize] > self.epoch {
                continue;
            }
            self.search += 1;
            if !self.explore(seed, &mut unreached, network) {
                self.taken.truncate(start);
                break;
            }
            sort_distinct(&mut self.taken[start..], &mut self.bits);
            found.push(match self.taken[start..] {
                [var] if !is_bound(var, network) => Component::default(),
                _ => Component::of(&self.taken[start..]),
            });
            if found[found.len() - 1].runs.is_empty() {
                children.push(builder.leaf(seed, domains));
            }
        }
        let last = found.len();
        if self.taken.len() < parent.len() {
            sort_distinct(&mut self.taken, &mut self.bits);
            found.push(parent.without(&self.taken));
            if found[last].len() == 1 && !is_bound(found[last].first(), network) {
                children.push(builder.leaf(std::mem::take(&mut found[last]).first(), domains));
            }
        }

        let place = |var: Var| self.marks[var as usize].checked_sub(self.epoch + 1).map_or(last, |n| n as usize);
        for &var in parent.narrowed.iter().chain(network.changed_variables()).filter(|&&var| network.is_free(var)) {
            found[place(var)].narrowed.push(var);
        }
        let changed = network.changed_constraints().iter().map(|(id, _)| id);
        for &id in parent.modified.iter().chain(changed).filter(|&&id| network.is_active(id)) {
            let var = if last == 0 { None } else { network.find_bound(id, |_| true) };
            found[var.map_or(last, place)].modified.push(id);
        }
        found.retain(|component| !component.runs.is_empty());
        for list in found.iter_mut().flat_map(|component| [&mut component.narrowed, &mut component.modified]) {
            list.sort();
            list.dedup();
        }
        self.work +=
            32 + 8 * self.taken.len() + 2 * (parent.runs.len() + parent.narrowed.len() + parent.modified.len());
        found.reverse();
        Branch { value: domains.min(decided), children, waiting: found }
    }

    /// Appends the component of `seed` to `taken`. It gives up, with `false`, once it has reached every seed.
    fn explore(&mut self, seed: Var, unreached: &mut usize, network: &Network) -> bool {
        let Self { marks, constraint_marks, taken, epoch, search, work, .. } = self;
        // Says whether that was the last seed.
        let mut reach = |var: Var, taken: &mut Vec<Var>| {
            let mark = std::mem::replace(&mut marks[var as usize], *search);
            if mark != *search {
                taken.push(var);
                *unreached -= usize::from(mark == *epoch);
            }
            *unreached == 0
        };
        let mut next = taken.len();
        let mut is_last = reach(seed, taken);
        while !is_last && next < taken.len() {
            let (var, mut steps) = (taken[next], 0);
            next += 1;
            let mut partners = network.partners(var).iter().map(|&item| variable_of(item));
            is_last = partners.any(|other| network.is_free(other) && reach(other, taken));
            *work += network.partners(var).len();
            *work += network.constraints_of(var, |id| {
                if !is_last && std::mem::replace(&mut constraint_marks[id as usize], *search) != *search {
                    let found = network.find_bound(id, |other| {
                        steps += 1;
                        reach(other, taken)
                    });
                    is_last = found.is_some();
                }
            });
            *work += steps;
        }
        !is_last
    }
}

/// Sorts through a bit set where the variables lie close together, as those of a subtree do.
fn sort_distinct(variables: &mut [Var], bits: &mut [u64]) {
    let (least, most) = variables.iter().fold((Var::MAX, 0), |(least, most), &var| (least.min(var), most.max(var)));
    if variables.len() < 8 || (most - least) as usize > 64 * variables.len() {
        return variables.sort_unstable();
    }
    variables.iter().for_each(|&var| set_bit(bits, var as usize));
    let sorted = (least / 64..=most / 64)
        .flat_map(|place| ones(std::mem::take(&mut bits[place as usize])).map(move |bit| 64 * place + bit as Var));
    sorted.enumerate().for_each(|(at, var)| variables[at] = var);
}

/// Whether a variable that shares no constraint with another still has one of its own.
fn is_bound(var: Var, network: &Network) -> bool {
    let mut is_bound = false;
    network.constraints_of(var, |_| is_bound = true);
    is_bound
}
