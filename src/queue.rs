//! The propagators that have something to do: first in, first out within a level, and cheap levels first.

/// A propagator's number.
pub type Id = u32;

pub(crate) const LEVELS: usize = 4;

#[derive(Clone, Default)]
struct Ring {
    /// A power of two long, and longer than the number of propagators of its level.
    ids: Vec<Id>,
    head: usize,
    tail: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Queue {
    rings: [Ring; LEVELS],
    /// Whether each propagator is waiting, running or entailed. In each case waking it does nothing.
    held: Vec<bool>,
}

impl Queue {
    /// A queue in which the propagators of these levels all wait.
    pub fn new(levels: &[u8]) -> Self {
        let mut queue = Self { rings: Default::default(), held: vec![true; levels.len()] };
        for (id, &level) in levels.iter().enumerate() {
            queue.rings[usize::from(level)].ids.push(id as Id);
        }
        for ring in &mut queue.rings {
            ring.tail = ring.ids.len();
            ring.ids.resize((ring.tail + 1).next_power_of_two(), 0);
        }
        queue
    }

    /// Adds those of `ids`, all of one level, that are not held. It has no branch to mispredict.
    #[inline]
    pub fn wake(&mut self, level: u8, ids: &[Id]) {
        let ring = &mut self.rings[usize::from(level)];
        let (mask, mut tail) = (ring.ids.len() - 1, ring.tail);
        for &id in ids {
            ring.ids[tail & mask] = id;
            tail += usize::from(!std::mem::replace(&mut self.held[id as usize], true));
        }
        ring.tail = tail;
    }

    /// The next propagator to run. It stays held until it is released.
    #[inline]
    pub fn pop(&mut self) -> Option<Id> {
        let ring = self.rings.iter_mut().find(|ring| ring.head != ring.tail)?;
        ring.head += 1;
        Some(ring.ids[(ring.head - 1) & (ring.ids.len() - 1)])
    }

    /// Lets a propagator be woken again.
    #[inline]
    pub fn release(&mut self, id: Id) {
        self.held[id as usize] = false;
    }

    /// Forgets all that wait.
    pub fn clear(&mut self) {
        for ring in &mut self.rings {
            let mask = ring.ids.len().wrapping_sub(1);
            (ring.head..ring.tail).for_each(|place| self.held[ring.ids[place & mask] as usize] = false);
            ring.head = ring.tail;
        }
    }
}
