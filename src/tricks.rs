//! The tricks that make propagation fast, and a way to post a problem without one. None of them changes what is removed.
//!
//! `cargo bench --bench tricks` measures each by its absence. They are asked for only while posting, so the switches
//! cost the search nothing.

use std::cell::Cell;

/// One way in which the solver departs from the plain algorithm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trick {
    /// The queue runs the diagram with the fewest rows left: `queue/scoreboard.rs`.
    Scoreboard,
    /// mddc tests all the edges of a node at once: `mddc/masked.rs`. Word leaves and the fixed prefix need it.
    LabelMasks,
    /// Several layers are one truth table a node: `mddc/leaves.rs`.
    WordLeaves,
    /// The walk starts below the fixed variables at the head of the scope: `mddc/masked.rs`.
    FixedPrefix,
    /// G_NO is kept from one run to the next: `mddc.rs`.
    KeptDeadNodes,
    /// Answers are looked up by the domains: `mddc/cache.rs`.
    Cache,
    /// Diagrams whose columns are equally wide share their tables: `mddc/layouts.rs`.
    SharedLayouts,
    /// Compact-Table hands its last rows over to a scan: `row_scan.rs`.
    RowScan,
    /// Vectors of 512 bits: `simd/avx512.rs`.
    Avx512,
    /// Any instructions beyond the baseline: `simd.rs`.
    Vectors,
}

thread_local! {
    static LEFT_OUT: Cell<Option<Trick>> = const { Cell::new(None) };
}

impl Trick {
    /// Every trick.
    pub const ALL: [Self; 10] = [
        Self::Scoreboard,
        Self::LabelMasks,
        Self::WordLeaves,
        Self::FixedPrefix,
        Self::KeptDeadNodes,
        Self::Cache,
        Self::SharedLayouts,
        Self::RowScan,
        Self::Avx512,
        Self::Vectors,
    ];

    /// Does `post` on this thread without this trick.
    pub fn left_out_of<T>(self, post: impl FnOnce() -> T) -> T {
        let before = LEFT_OUT.replace(Some(self));
        let posted = post();
        LEFT_OUT.set(before);
        posted
    }

    pub(crate) fn is_on(self) -> bool {
        LEFT_OUT.get() != Some(self)
    }
}
