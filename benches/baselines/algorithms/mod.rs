//! The algorithms that Cheng and Yap compare mddc with, and mddc as they print it, all counting their work.
//!
//! They are our own re-implementations. A domain is one word, so there are at most 64 values.

pub mod dead_nodes;
pub mod engine;
mod printed;
pub mod tables;

use std::sync::Arc;

use mddc::mdd::Mdd;
use mddc::trail::Trail;

use dead_nodes::{BitVectors, Sparse, Stamps};
use printed::Printed;
use tables::{BinarySearch, Hologram, LastSupports, Mtrie, NextDifference};

/// What an algorithm has done so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    /// Looks at the stored relation: a cell, an edge or a link.
    pub reads: u64,
    /// Edges followed, which are the recursive calls of `mddcSeekSupports`.
    pub followed: u64,
    /// The most memory that G_NO has needed.
    pub g_no_bytes: u64,
}

/// What an algorithm may know of the search.
pub struct History<'a> {
    pub trail: &'a mut Trail,
    pub backtracks: u64,
}

/// A way to make one constraint arc consistent.
pub trait Filter {
    /// Removes the values that have no support. If no row is valid, it empties some domain.
    fn filter(&mut self, domains: &mut [u64], history: History);

    fn work(&self) -> Work;

    /// Drops what a backtrack does not undo, so that the next run costs as much as the first.
    fn forget(&mut self) {}
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    BinarySearch,
    NextDifference,
    Mtrie,
    Hologram,
    /// mddc as printed, without its cache.
    Printed,
    NoCutoff,
    /// G_NO is emptied for every run.
    NoGNo,
    /// G_NO is emptied by every backtrack.
    Case,
    /// G_NO is a stack of bit vectors.
    Bddc,
    /// The package's own propagator: label masks, word leaves and the fixed prefix.
    Tuned,
    TunedWithCache,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::BinarySearch => "binary search",
            Self::NextDifference => "next-difference",
            Self::Mtrie => "mtrie",
            Self::Hologram => "hologram",
            Self::Printed => "mddc",
            Self::NoCutoff => "no cutoff",
            Self::NoGNo => "no G_NO",
            Self::Case => "`case`",
            Self::Bddc => "`bddc`",
            Self::Tuned => "tuned",
            Self::TunedWithCache => "tuned + cache",
        }
    }

    /// The filter for one constraint, or `None` if the package supplies it.
    fn filter(self, mdd: &Arc<Mdd>, d: usize, trail: &mut Trail) -> Option<Box<dyn Filter>> {
        let nodes = mdd.node_count();
        Some(match self {
            Self::BinarySearch => Box::new(LastSupports::<BinarySearch>::new(mdd, d)),
            Self::NextDifference => Box::new(LastSupports::<NextDifference>::new(mdd, d)),
            Self::Mtrie => Box::new(LastSupports::<Mtrie>::new(mdd, d)),
            Self::Hologram => Box::new(LastSupports::<Hologram>::new(mdd, d)),
            Self::Printed => Box::new(Printed::new(mdd, true, Sparse::new(nodes, trail))),
            Self::NoCutoff => Box::new(Printed::new(mdd, false, Sparse::new(nodes, trail))),
            Self::NoGNo => Box::new(Printed::new(mdd, true, Stamps::for_one_run(nodes))),
            Self::Case => Box::new(Printed::new(mdd, true, Stamps::until_backtrack(nodes))),
            Self::Bddc => Box::new(Printed::new(mdd, true, BitVectors::new(nodes, trail))),
            Self::Tuned | Self::TunedWithCache => return None,
        })
    }
}

fn has(domain: u64, value: impl Into<i64>) -> bool {
    domain >> value.into() & 1 != 0
}

/// The values of a domain, smallest first.
pub fn values(mut domain: u64) -> impl Iterator<Item = u8> {
    std::iter::from_fn(move || {
        let value = (domain != 0).then(|| domain.trailing_zeros() as u8);
        domain &= domain.wrapping_sub(1);
        value
    })
}
