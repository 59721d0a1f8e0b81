//! The cache of mddc: from the domains of a scope to the values that they lose.
//!
//! Each diagram has one, shared by all its constraints. The key is the node where the walk starts and the
//! domains from there on, packed; it is compared in full, so a hit is never wrong. The table is direct
//! mapped and bounded. A look-up costs time, so the cache weighs that against the walks that it saves, and
//! sleeps, for longer each time, while it does not pay.

use crate::bits::low_bits;
use crate::mdd::Node;

/// Longer keys cost more to pack than they are likely to save.
const MOST_KEY_WORDS: usize = 16;
const FIRST_ENTRIES: usize = 1 << 8;
const MOST_ENTRIES: usize = 1 << 16;
/// The look-ups between two reviews.
const WINDOW: u32 = 1 << 10;
const LONGEST_SLEEP: u32 = WINDOW << 8;
/// What a look-up costs, and what a walk costs besides its edges, both in edges.
const LOOKUP_COST: u64 = 5;
const WALK_COST: u64 = 4;

/// Where one word of a domain lies in a key.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    word: u32,
    shift: u32,
    mask: u64,
}

impl Field {
    /// Lays fields of these widths end to end, none across two words.
    pub fn pack(widths: impl Iterator<Item = usize>) -> Vec<Self> {
        let (mut word, mut used) = (0, 0);
        let place = |width: usize| {
            if used + width > 64 {
                (word, used) = (word + 1, 0);
            }
            used += width;
            Self { word, shift: (used - width) as u32, mask: low_bits(width) }
        };
        widths.map(place).collect()
    }
}

#[derive(Clone)]
pub(crate) struct Cache {
    fields: Vec<Field>,
    key_words: usize,
    /// Each entry is the start node plus one, the key, and the values to remove, packed as the key is.
    table: Vec<u64>,
    entries: usize,
    most_entries: usize,
    /// Where in the table the answer to the latest miss belongs.
    vacancy: Option<usize>,
    /// The calls that are left to sleep through.
    asleep: u64,
    next_sleep: u32,
    window: Tally,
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
    pub fn new(fields: Vec<Field>, words: usize) -> Self {
        let key_words = fields.last().map_or(0, |field| field.word as usize + 1);
        let most_entries = (words / (1 + 2 * key_words)).min(MOST_ENTRIES);
        Self {
            fields,
            key_words,
            table: Vec::new(),
            entries: 0,
            most_entries,
            vacancy: None,
            asleep: if most_entries < 2 || key_words > MOST_KEY_WORDS { u64::MAX } else { 0 },
            next_sleep: WINDOW,
            window: Tally::default(),
            stored: 0,
            earlier_hits: 0,
        }
    }

    pub fn hits(&self) -> u64 {
        self.earlier_hits + u64::from(self.window.hits)
    }

    /// On a hit, says whether any value is to be removed, and if so writes which into `unsupported`.
    #[inline(always)]
    pub fn lookup(&mut self, (layer, node): (usize, Node), domains: &[u64], unsupported: &mut [u64]) -> Option<bool> {
        if self.asleep > 0 {
            self.asleep -= 1;
            return None;
        }
        if self.window.lookups == WINDOW || self.entries == 0 {
            self.review();
        }
        self.window.lookups += 1;
        match self.key_words {
            1 => self.probe::<1>(layer, node, domains, unsupported),
            2 => self.probe::<2>(layer, node, domains, unsupported),
            _ => self.probe::<MOST_KEY_WORDS>(layer, node, domains, unsupported),
        }
    }

    #[inline(always)]
    fn probe<const N: usize>(
        &mut self,
        layer: usize,
        node: Node,
        domains: &[u64],
        unsupported: &mut [u64],
    ) -> Option<bool> {
        let length = if N <= 2 { N } else { self.key_words };
        let key = &pack::<N>(&self.fields[layer..], &domains[layer..])[..length];
        let tag = u64::from(node) + 1;
        let mix = |hash: u64, word: &u64| (hash.rotate_left(32) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = key.iter().fold(mix(0, &tag), mix);
        let at = (((hash >> 32) * self.entries as u64) >> 32) as usize * (1 + 2 * length);
        let entry = &mut self.table[at..at + 1 + 2 * length];
        if entry[0] != tag || !entry[1..].iter().zip(key).all(|(a, b)| a == b) {
            entry[0] = tag;
            entry[1..=length].copy_from_slice(key);
            self.vacancy = Some(at + 1 + length);
            return None;
        }
        self.window.hits += 1;
        let removed = &entry[1 + length..];
        if removed.iter().all(|&word| word == 0) {
            return Some(false);
        }
        for (word, field) in unsupported[layer..].iter_mut().zip(&self.fields[layer..]) {
            *word = removed[field.word as usize] >> field.shift & field.mask;
        }
        Some(true)
    }

    /// Completes the entry of the look-up that just missed, after a walk of so many `edges`.
    #[inline(always)]
    pub fn insert(&mut self, layer: usize, unsupported: &[u64], edges: usize) {
        let Some(at) = self.vacancy.take() else { return };
        self.window.edges += edges as u64;
        let (fields, words) = (&self.fields[layer..], &unsupported[layer..]);
        let entry = &mut self.table[at..at + self.key_words];
        match entry.len() {
            1 => entry.copy_from_slice(&pack::<1>(fields, words)),
            2 => entry.copy_from_slice(&pack::<2>(fields, words)),
            length => entry.copy_from_slice(&pack::<MOST_KEY_WORDS>(fields, words)[..length]),
        }
    }

    /// Grows a table that has filled up, or else goes to sleep if the last window did not pay.
    #[cold]
    fn review(&mut self) {
        let Tally { lookups, hits, edges } = std::mem::take(&mut self.window);
        let misses = u64::from(lookups - hits);
        self.earlier_hits += u64::from(hits);
        self.stored += misses as usize;
        let saved = u64::from(hits) * (WALK_COST + edges / misses.max(1));
        if saved >= u64::from(lookups) * LOOKUP_COST || misses * 4 < lookups.into() {
            self.next_sleep = WINDOW;
        } else {
            self.asleep = self.next_sleep.into();
            self.next_sleep = LONGEST_SLEEP.min(2 * self.next_sleep);
        }
        if self.stored >= self.entries && self.entries < self.most_entries {
            self.entries = (4 * self.entries).max(FIRST_ENTRIES).min(self.most_entries);
            self.table = vec![0; self.entries * (1 + 2 * self.key_words)];
            self.stored = 0;
        }
    }
}

#[inline(always)]
fn pack<const N: usize>(fields: &[Field], words: &[u64]) -> [u64; N] {
    let mut key = [0; N];
    for (field, word) in fields.iter().zip(words) {
        key[field.word as usize % N] |= word << field.shift;
    }
    key
}
