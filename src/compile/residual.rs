//! What is left of a diagram within the current domains, as one node of a table that holds no node twice.
//!
//! A node whose edges cover its domain and agree on their child is left out. So two residuals allow the same rows
//! exactly when they are one node, an entailed one is [`TRUE`], and a residual tests only the columns that still
//! matter. Edges carry bit positions, and nodes columns, so constraints of one shape share all their work.

use crate::bits::{has_bit, set_bit};
use crate::budget::Budget;
use crate::domain::{Domains, Narrowing, Var};
use crate::error::Result;
use crate::intern::Interner;
use crate::mdd::Mdd;

pub(super) type Residual = u32;

pub(super) const TRUE: Residual = 0;
pub(super) const FALSE: Residual = 1;
/// The column of the two terminals.
const END: u32 = u32::MAX;

/// What a walk of a whole residual finds.
struct Summary {
    /// The columns that it tests, in order.
    columns: Box<[u32]>,
    /// The values that have a support, in each column that no path skips.
    supports: Box<[(u32, Vec<u64>)]>,
}

pub(super) struct Residuals {
    /// A column, and then the bit and the child of each edge.
    nodes: Interner<u32>,
    summaries: Vec<Option<Box<Summary>>>,
    summary_bytes: usize,
    /// A shape, a residual and the domains of its columns; and what was left of it within them.
    restrictions: Interner<u64>,
    results: Vec<Residual>,
    /// For each node: the last walk that met it, and what that made of it.
    visits: Vec<(u64, Residual)>,
    walk: u64,
    stack: Vec<Residual>,
    content: Vec<u32>,
    key: Vec<u64>,
}

fn summary(summaries: &[Option<Box<Summary>>], residual: Residual) -> &Summary {
    summaries[residual as usize].as_ref().expect("the residual has been summarised")
}

fn edges(node: &[u32]) -> &[[u32; 2]] {
    node[1..].as_chunks().0
}

impl Residuals {
    pub fn new() -> Self {
        let mut nodes = Interner::new();
        [TRUE, FALSE].into_iter().for_each(|terminal| _ = nodes.intern(&[END, terminal]));
        Self {
            nodes,
            summaries: Vec::new(),
            summary_bytes: 0,
            restrictions: Interner::new(),
            results: Vec::new(),
            visits: Vec::new(),
            walk: 0,
            stack: Vec::new(),
            content: Vec::new(),
            key: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        self.nodes.footprint() + self.restrictions.footprint() + 24 * self.nodes.len() + self.summary_bytes
    }

    /// A whole diagram, within the universes of its scope.
    pub fn import(&mut self, mdd: &Mdd, scope: &[Var], domains: &Domains, budget: &mut Budget) -> Result<Residual> {
        if mdd.is_empty() {
            return Ok(FALSE);
        }
        let mut made = vec![TRUE; mdd.node_count() + 1];
        for (column, &var) in scope.iter().enumerate().rev() {
            let universe = domains.universe(var);
            for node in mdd.layer(column) {
                budget.spend(8 + mdd.edge_range(node).len())?;
                self.content.clear();
                self.content.push(column as u32);
                for (value, child) in mdd.edges(node).filter(|&(_, child)| made[child as usize] != FALSE) {
                    self.content
                        .extend(universe.index(value).iter().flat_map(|&bit| [bit as u32, made[child as usize]]));
                }
                made[node as usize] = self.close(universe.len());
            }
        }
        Ok(made[Mdd::ROOT as usize])
    }

    /// The node that `content` describes, in a column of `size` values.
    fn close(&mut self, size: u64) -> Residual {
        match edges(&self.content) {
            [] => FALSE,
            all @ [[_, first], ..] if all.len() as u64 == size && all.iter().all(|[_, child]| child == first) => *first,
            _ => self.nodes.intern(&self.content),
        }
    }

    /// The first column that a residual tests; past all columns for a terminal.
    pub fn head(&self, residual: Residual) -> u32 {
        self.nodes.get(residual)[0]
    }

    /// The least bit from `least` on that has an edge at the head.
    pub fn next_bit(&self, residual: Residual, least: u64) -> Option<u64> {
        let edges = edges(self.nodes.get(residual));
        edges.get(edges.partition_point(|&[bit, _]| u64::from(bit) < least)).map(|&[bit, _]| bit.into())
    }

    fn start_walk(&mut self, root: Residual) {
        self.walk += 1;
        self.visits.resize(self.nodes.len(), (0, FALSE));
        self.stack.clear();
        self.stack.push(root);
    }

    /// What is left of a residual now that domains have shrunk, in no column after `last`. O(its edges down to there).
    pub fn restrict(
        &mut self,
        root: Residual,
        last: u32,
        scope: &[Var],
        domains: &Domains,
        budget: &mut Budget,
    ) -> Result<Residual> {
        if self.head(root) > last {
            return Ok(root);
        }
        self.start_walk(root);
        while let Some(&top) = self.stack.last() {
            if self.visits[top as usize].0 == self.walk {
                self.stack.pop();
                continue;
            }
            let (node, depth) = (self.nodes.get(top), self.stack.len());
            let var = scope[node[0] as usize];
            let (words, mut live) = (domains.words(var), edges(node));
            if let (true, [_, _, _, _, _, ..]) = (domains.is_fixed(var), live) {
                let bit = domains.universe(var).rank(domains.min(var)) as u32;
                live = live.binary_search_by_key(&bit, |&[own, _]| own).map_or(&[], |at| &live[at..=at]);
            }
            budget.spend(16 + live.len())?;
            self.content.clear();
            self.content.push(node[0]);
            for &[bit, child] in live.iter().filter(|&&[bit, _]| has_bit(words, bit as usize)) {
                match self.visits[child as usize] {
                    (walk, FALSE) if walk == self.walk => {}
                    (walk, left) if walk == self.walk => self.content.extend([bit, left]),
                    _ if self.head(child) > last => self.content.extend([bit, child]),
                    _ => self.stack.push(child),
                }
            }
            if self.stack.len() == depth {
                let is_same = self.content == node && live.len() as u64 != domains.size(var);
                self.visits[top as usize] = (self.walk, if is_same { top } else { self.close(domains.size(var)) });
            }
        }
        Ok(self.visits[root as usize].1)
    }

    /// As [`Residuals::restrict`] for a residual that has been summarised, with a memory of the answers.
    /// Constraints of one `shape` have the same universes.
    pub fn restrict_once(
        &mut self,
        (shape, root): (u32, Residual),
        last: u32,
        scope: &[Var],
        domains: &Domains,
        budget: &mut Budget,
    ) -> Result<Residual> {
        self.key.clear();
        self.key.push(u64::from(shape) << 32 | u64::from(root));
        summary(&self.summaries, root)
            .columns
            .iter()
            .for_each(|&column| self.key.extend(domains.words(scope[column as usize])));
        budget.spend(24 + self.key.len())?;
        let entry = self.restrictions.intern(&self.key) as usize;
        if entry == self.results.len() {
            let left = self.restrict(root, last, scope, domains, budget)?;
            self.summarise(left, scope, domains, budget)?;
            self.results.push(left);
        }
        Ok(self.results[entry])
    }

    /// Finds the columns and the supports of a residual, unless they are known. O(its edges).
    pub fn summarise(&mut self, root: Residual, scope: &[Var], domains: &Domains, budget: &mut Budget) -> Result<()> {
        self.summaries.resize_with(self.nodes.len(), || None);
        if self.summaries[root as usize].is_some() {
            return Ok(());
        }
        let mut supports: Vec<Vec<u64>> = vec![Vec::new(); scope.len()];
        // The furthest column that an edge from each column leads to.
        let mut reach = vec![0; scope.len()];
        self.start_walk(root);
        while let Some(top) = self.stack.pop() {
            let node = self.nodes.get(top);
            let Some(bits) = supports.get_mut(node[0] as usize) else { continue };
            budget.spend(4 + node.len())?;
            bits.resize(domains.words(scope[node[0] as usize]).len(), 0);
            for &[bit, child] in edges(node) {
                set_bit(bits, bit as usize);
                reach[node[0] as usize] = self.head(child).max(reach[node[0] as usize]);
                if std::mem::replace(&mut self.visits[child as usize].0, self.walk) != self.walk {
                    self.stack.push(child);
                }
            }
        }
        let (mut columns, mut forced, mut skipped_until) = (Vec::new(), Vec::new(), 0);
        for (bits, column) in supports.into_iter().zip(0..).filter(|(bits, _)| !bits.is_empty()) {
            columns.push(column);
            if column >= skipped_until {
                self.summary_bytes += 56 + 8 * bits.len();
                forced.push((column, bits));
            }
            skipped_until = skipped_until.max(reach[column as usize]);
        }
        self.summary_bytes += 96 + 4 * columns.len();
        self.summaries[root as usize] = Some(Box::new(Summary { columns: columns.into(), supports: forced.into() }));
        budget.spend(64 + 16 * scope.len())
    }

    /// The columns that a summarised residual tests.
    pub fn columns(&self, residual: Residual) -> &[u32] {
        &summary(&self.summaries, residual).columns
    }

    /// Removes the values that have no support in a summarised residual.
    pub fn prune(&self, residual: Residual, scope: &[Var], domains: &mut Domains) -> Narrowing {
        for (column, bits) in &summary(&self.summaries, residual).supports {
            let var = scope[*column as usize];
            // A constraint with a smaller universe may have made the summary.
            for (at, slot) in domains.slots(var).enumerate() {
                domains.remove_bits(var, slot, !bits.get(at).unwrap_or(&0))?;
            }
        }
        Ok(())
    }
}
