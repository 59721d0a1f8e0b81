//! The cache of mddc: from the domains of a scope to the values that they lose.
//!
//! Each diagram has one, shared by all its constraints. The key is the node where the walk starts and the
//! domains from there on, packed; it is compared in full, so a hit is never wrong. The table is direct
//! mapped and bounded. A look-up costs time, so the cache weighs that against the walks that it saves, and
//! sleeps, for longer each time, while it does not pay.

use crate::mdd::Node;

/// Longer keys cost more to pack than they are likely to save.
const MOST_KEY_WORDS: usize = 16;
const FIRST_ENTRIES: usize = 1 << 8;
const MOST_ENTRIES: usize = 1 << 15;
/// The look-ups between two reviews.
const WINDOW: u32 = 1 << 9;
const LONGEST_SLEEP: u32 = WINDOW << 8;
/// What a look-up costs, and what a walk costs besides its edges, both in edges.
const LOOKUP_COST: u64 = 10;
const WALK_COST: u64 = 6;

#[derive(Clone)]
pub(super) struct Cache {
    key_words: usize,
    /// Each entry is a tag for the start node, the packed domains, and the packed values to remove.
    table: Vec<u64>,
    entries: usize,
    most_entries: usize,
    /// Where in the table the answer to the latest miss belongs.
    vacancy: Option<usize>,
    /// The calls that are left to sleep through.
    asleep: u64,
    next_sleep: u32,
    window: Tally,
    /// The mean number of edges of recent walks.
    walk_edges: u64,
    stored: usize,
    earlier_hits: u64,
}

#[derive(Clone, Default)]
struct Tally {
    lookups: u32,
    hits: u32,
    edges: u64,
}

impl Cache {
    /// A cache of at most `words` words; with too few it stays off.
    pub fn new(key_words: usize, words: usize) -> Self {
        let most_entries = (words / (1 + 2 * key_words)).min(MOST_ENTRIES);
        Self {
            key_words,
            table: Vec::new(),
            entries: 0,
            most_entries,
            vacancy: None,
            asleep: if most_entries < 2 || key_words > MOST_KEY_WORDS { u64::MAX } else { 0 },
            next_sleep: 4 * WINDOW,
            window: Tally::default(),
            walk_edges: 0,
            stored: 0,
            earlier_hits: 0,
        }
    }

    pub fn hits(&self) -> u64 {
        self.earlier_hits + u64::from(self.window.hits)
    }

    /// Whether the answer for a walk from `node` is known. If so, it is written to `unsupported`.
    ///
    /// `domains` may lack high words that are zero.
    #[inline(always)]
    pub fn lookup(&mut self, node: Node, domains: &[u64], unsupported: &mut [u64]) -> bool {
        if self.asleep > 0 {
            self.asleep -= 1;
            return false;
        }
        if self.window.lookups == WINDOW || self.entries == 0 {
            self.review();
        }
        self.window.lookups += 1;
        // An entry made with another length is another entry.
        let tag = u64::from(node) << 32 | domains.len() as u64;
        let mix = |hash: u64, word: &u64| (hash.rotate_left(32) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = domains.iter().fold(mix(0, &tag), mix);
        let at = (((hash >> 32) * self.entries as u64) >> 32) as usize * (1 + 2 * self.key_words);
        let (key, answer) = self.table[at..at + 1 + 2 * domains.len()].split_at_mut(1 + domains.len());
        if (0..domains.len()).fold(key[0] ^ tag, |differs, word| differs | key[1 + word] ^ domains[word]) == 0 {
            self.window.hits += 1;
            unsupported.copy_from_slice(answer);
            return true;
        }
        key[0] = tag;
        key[1..].copy_from_slice(domains);
        self.vacancy = Some(at + key.len());
        false
    }

    /// Completes the entry of the look-up that just missed, after a walk of so many `edges`.
    #[inline(always)]
    pub fn insert(&mut self, unsupported: &[u64], edges: usize) {
        let Some(at) = self.vacancy.take() else { return };
        self.window.edges += edges as u64;
        self.table[at..at + unsupported.len()].copy_from_slice(unsupported);
    }

    /// Grows a table that has filled up, or else goes to sleep if the last window did not pay.
    #[cold]
    fn review(&mut self) {
        let Tally { lookups, hits, edges } = std::mem::take(&mut self.window);
        let misses = u64::from(lookups - hits);
        self.earlier_hits += u64::from(hits);
        self.stored += misses as usize;
        // With few misses, the last walks say little of those that the hits have saved.
        self.walk_edges = (edges + 8 * self.walk_edges) / (misses + 8);
        let saved = u64::from(hits) * (WALK_COST + self.walk_edges);
        if saved >= u64::from(lookups) * LOOKUP_COST || misses * 16 < lookups.into() {
            self.next_sleep = 4 * WINDOW;
        } else {
            self.asleep = self.next_sleep.into();
            self.next_sleep = LONGEST_SLEEP.min(4 * self.next_sleep);
        }
        // A larger table is slower to reach, so only one that shows promise grows.
        let shows_promise = self.entries == 0 || 3 * saved >= u64::from(lookups) * LOOKUP_COST;
        if shows_promise && self.stored >= self.entries && self.entries < self.most_entries {
            self.entries = (4 * self.entries).max(FIRST_ENTRIES).min(self.most_entries);
            self.table = vec![0; self.entries * (1 + 2 * self.key_words)];
            self.stored = 0;
        }
    }
}
