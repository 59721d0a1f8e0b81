//! Chooses the algorithm for a diagram from what can be measured of it. All of them remove the same values.

use crate::mdd::Mdd;
use crate::propagate::star_rows::StarRows;
use crate::propagate::{mddc, widths};

/// The most bits that the masks of Compact-Table or a bit matrix may take: 256 MiB.
const MOST_BITS: u64 = 1 << 31;
/// The most that those of all relations may take together: 1 GiB. The relations that come later get mddc.
pub(super) const MOST_BITS_IN_ALL: u64 = 1 << 33;
/// Compact-Table handles about this many rows in the time that mddc follows one edge.
const ROWS_AN_EDGE: u64 = 8;
/// And this many, if it is short and has under an eighth of all combinations, so that mddc's cutoff comes late.
const ROWS_A_SPARSE_EDGE: u64 = 32;
const SHORT_ROWS: u64 = 1 << 14;
/// Up to this many values a column, the same domains recur so often that the cache of mddc evens that out.
const CACHED_WIDTH: usize = 3;

/// A way to keep a diagram arc consistent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    /// Walks the diagram.
    Mddc,
    /// Keeps a bit set of the live rows.
    CompactTable,
    /// For two columns: keeps the partners of each value as a bit set.
    BitMatrix,
    /// Tries combinations of values.
    Revise,
}

/// What was chosen for the constraints that share one diagram.
#[derive(Clone, Debug)]
pub struct Choice {
    /// Their places in the problem.
    pub constraints: Vec<usize>,
    /// `None` if narrowing the domains once was enough.
    pub algorithm: Option<Algorithm>,
    /// Why, in words.
    pub reason: String,
    /// The nodes of the diagram.
    pub nodes: usize,
    /// Its edges.
    pub edges: usize,
}

/// The algorithm for a diagram whose values are bit positions, and the reason.
///
/// Its masks, if it has any, are taken from `spare_bits`.
pub(super) fn choose(
    source: &StarRows,
    wanted: Option<Algorithm>,
    spare_bits: &mut u64,
) -> (Option<Algorithm>, String) {
    let (mdd, rows) = (source.mdd, source.height);
    if mdd.node_count() == mdd.arity() {
        return (None, "its columns are independent".into());
    }
    let widths = widths(mdd);
    let mask_bits = rows.max(512).saturating_mul(widths.iter().map(|&width| width as u64 + 1).sum());
    let (algorithm, reason) = match wanted {
        None if widths.len() == 2 && is_dense_matrix(&widths, mdd) => (Algorithm::BitMatrix, "two columns".into()),
        None | Some(Algorithm::CompactTable) if mask_bits > MOST_BITS => {
            (Algorithm::Mddc, "too many rows for Compact-Table".into())
        }
        Some(algorithm) => (algorithm, "asked for".into()),
        None => {
            let edges = mddc::walked_edges(mdd) as u64;
            let combinations = mdd.alphabets().iter().fold(1, |product, set| set.len().saturating_mul(product));
            let rate = if widths.iter().all(|&width| width <= CACHED_WIDTH) {
                1
            } else if rows <= SHORT_ROWS && 8 * rows < combinations {
                ROWS_A_SPARSE_EDGE
            } else {
                ROWS_AN_EDGE
            };
            let algorithm = if rows <= rate * edges { Algorithm::CompactTable } else { Algorithm::Mddc };
            let stars = if source.has_stars() { " with stars" } else { "" };
            let reason = match mdd.edge_count() as u64 - edges {
                _ if edges == 0 => "it fits one truth table".into(),
                0 => format!("{rows} rows{stars} against {edges} edges"),
                rest => format!("{rows} rows{stars} against {edges} edges, and {rest} in truth tables"),
            };
            (algorithm, reason)
        }
    };
    let bits = match algorithm {
        Algorithm::CompactTable => mask_bits,
        Algorithm::BitMatrix => 2 * widths[0] as u64 * widths[1] as u64,
        Algorithm::Mddc | Algorithm::Revise => 0,
    };
    if bits > *spare_bits {
        return (Some(Algorithm::Mddc), "no memory is left for masks".into());
    }
    *spare_bits -= bits;
    (Some(algorithm), reason)
}

/// About how many bytes each constraint on a diagram needs for itself, besides what they all share.
pub(super) fn own_bytes(source: &StarRows, algorithm: Option<Algorithm>) -> u64 {
    match algorithm {
        Some(Algorithm::CompactTable) => source.height / 8 + 16 * widths(source.mdd).iter().sum::<usize>() as u64,
        _ => 0,
    }
}

/// Whether a matrix takes little memory, or not much more than the diagram.
fn is_dense_matrix(widths: &[usize], mdd: &Mdd) -> bool {
    let bits = widths[0] as u64 * widths[1] as u64;
    bits <= (1024 * mdd.edge_count() as u64).clamp(1 << 22, MOST_BITS)
}
