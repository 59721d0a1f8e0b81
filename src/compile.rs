//! Top-down compilation of a problem into an AND/OR [`Graph`] of all its solutions.
//!
//! The search fixes a variable, propagates, splits what is left into components that share no constraint, and looks
//! each up in a cache before it goes on. Its trace is the graph: an OR over the values of the variable, and for each
//! an AND over the components. Keys are compared in full, so no answer rests on a hash. The cost is exponential in
//! the width of the elimination tree at worst, and propagation usually keeps it far below that.
//!
//! Mateescu, Dechter and Marinescu, "AND/OR multi-valued decision diagrams for graphical models" (JAIR 2008).
//!
//! | Step | Modules |
//! |---|---|
//! | Before the search | `formula`, `simplify`, `subsumption`, `equivalence`, `order` |
//! | The search | this one, `network`, `residual`, `remainder`, `component` |
//! | The result | `graph`, `query`, `count`, `layered` |

mod component;
mod count;
mod equivalence;
mod formula;
mod graph;
mod layered;
mod network;
mod order;
mod query;
mod remainder;
mod residual;
mod simplify;
mod subsumption;

use component::{Component, Splitter};
use formula::Formula;
pub use graph::Graph;
use graph::{Builder, Disjunction, FALSE, Node};
use network::Network;
pub use query::Solutions;

use crate::budget::Budget;
use crate::domain::Var;
use crate::error::Result;
use crate::intern::Interner;
use crate::problem::Problem;

/// How much has been searched.
#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    /// The values tried.
    pub nodes: u64,
    /// Those that propagation refuted.
    pub failures: u64,
    /// The components that were found in the cache.
    pub cache_hits: u64,
}

/// A compilation, which can be paused. After an error it is of no more use.
pub struct Compiler {
    network: Network,
    splitter: Splitter,
    builder: Builder,
    /// The key of each component met so far, and its node.
    keys: Interner<u32>,
    nodes: Vec<Node>,
    /// The components in progress, outermost first. It is empty once the root is known.
    frames: Vec<Frame>,
    root: Node,
    is_dense: bool,
    statistics: Statistics,
}

/// A component whose first variable is being given each of its values.
struct Frame {
    component: Component,
    /// Its place in the cache.
    entry: u32,
    /// The least value that has not been tried.
    untried: Option<i64>,
    edges: Disjunction,
    branch: Option<Branch>,
}

/// The value being tried: the nodes of the components that are done, and the components that are not.
struct Branch {
    value: i64,
    children: Vec<Node>,
    waiting: Vec<Component>,
}

impl Compiler {
    /// Simplifies the problem and orders its variables.
    pub fn new(problem: &Problem, budget: &mut Budget) -> Result<Self> {
        let formula = simplify::simplify(Formula::new(problem, budget)?, budget)?;
        let tree = order::eliminate(&formula, budget)?;
        let mut network = Network::new(&formula.renumbered(&tree, budget)?, budget)?;
        let mut builder = Builder::new(network.domains(), &tree.order);
        let mut splitter = Splitter::new(&network, tree.sizes);
        let mut frames = Vec::new();
        if network.start(budget)? {
            network.push();
            let (component, branch) = splitter.split_whole(&network, &mut builder);
            frames.push(Frame {
                component,
                entry: 0,
                untried: None,
                edges: Disjunction::default(),
                branch: Some(branch),
            });
        }
        // The first entry is the root's.
        let mut keys = Interner::new();
        keys.intern(&[]);
        let (nodes, is_dense, statistics) = (vec![FALSE], tree.is_dense, Statistics::default());
        Ok(Self { network, splitter, builder, keys, nodes, frames, root: FALSE, is_dense, statistics })
    }

    /// Whether it takes a large share of the variables to cut the problem apart, so that the cache may find little.
    pub fn is_dense(&self) -> bool {
        self.is_dense
    }

    /// How much has been searched.
    pub fn statistics(&self) -> Statistics {
        self.statistics
    }

    /// Goes on until it has spent `work`, or has failed `fail_limit` times in all. Gives the solutions once it is done.
    pub fn advance(&mut self, work: u64, fail_limit: u64, budget: &mut Budget) -> Result<Option<Solutions>> {
        let pause = budget.spent().saturating_add(work);
        while !self.frames.is_empty() {
            if budget.spent() >= pause || self.statistics.failures >= fail_limit {
                return Ok(None);
            }
            self.step(budget)?;
        }
        Ok(Some(Solutions::all(self.builder.finish(self.root, budget)?)))
    }

    /// Takes the innermost component one step further.
    fn step(&mut self, budget: &mut Budget) -> Result<()> {
        let frame = self.frames.last_mut().expect("a component is in progress");
        let var = frame.component.first();
        if let Some(branch) = &mut frame.branch {
            if let Some(component) = branch.waiting.pop() {
                return self.enter(component, budget);
            }
            self.builder.add_edge(&mut frame.edges, var, branch.value, &mut branch.children);
            frame.branch = None;
            self.network.pop();
        } else if let Some(value) = frame.untried.and_then(|least| self.network.next_value(var, least)) {
            frame.untried = value.checked_add(1);
            self.try_value(var, value, budget)?;
        } else {
            let node = self.builder.close(var, &frame.edges);
            self.nodes[frame.entry as usize] = node;
            self.frames.pop();
            self.deliver(node);
        }
        Ok(())
    }

    /// Starts on a component, unless the cache has it.
    fn enter(&mut self, component: Component, budget: &mut Budget) -> Result<()> {
        let key = self.splitter.key(&component, &self.network);
        budget.spend(64 + key.len() / 2)?;
        let entry = self.keys.intern(key);
        if let Some(&node) = self.nodes.get(entry as usize) {
            self.statistics.cache_hits += 1;
            self.deliver(node);
            return Ok(());
        }
        self.nodes.push(FALSE);
        self.frames.push(Frame {
            component,
            entry,
            untried: Some(i64::MIN),
            edges: Disjunction::default(),
            branch: None,
        });
        let bytes = self.keys.footprint() + self.builder.bytes() + self.network.bytes();
        budget.allow_bytes("the memory for compiling", bytes as u64)
    }

    fn try_value(&mut self, var: Var, value: i64, budget: &mut Budget) -> Result<()> {
        self.statistics.nodes += 1;
        self.network.push();
        let frame = self.frames.last_mut().expect("a component is in progress");
        if self.network.assign(var, value, budget)? {
            frame.branch = Some(self.splitter.split(&frame.component, &self.network, &mut self.builder));
            budget.spend(self.splitter.take_work())
        } else {
            self.statistics.failures += 1;
            self.network.pop();
            if let Some(least) = frame.untried.filter(|_| !self.network.domains().is_listed(var)) {
                frame.untried = self.network.skip_refuted(var, least, budget)?;
            }
            Ok(())
        }
    }

    /// Hands the node of a component to the branch that waits for it. One without solutions ends that branch.
    fn deliver(&mut self, node: Node) {
        match self.frames.last_mut().map(|frame| &mut frame.branch) {
            None => self.root = node,
            Some(Some(branch)) if node != FALSE => branch.children.push(node),
            Some(branch) => {
                *branch = None;
                self.network.pop();
            }
        }
    }
}
