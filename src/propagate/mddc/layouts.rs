//! What depends only on the widths of a diagram's columns is made once, so that it stays in the processor's cache.

use std::any::{Any, TypeId};

use rustc_hash::FxHashMap;

use crate::tricks::Trick;

/// Values that are cheap to clone, by their type and the widths that they were made for.
#[derive(Default)]
pub(crate) struct Layouts(FxHashMap<(TypeId, Vec<usize>), Box<dyn Any>>);

impl Layouts {
    pub(super) fn share<T: Any + Clone>(&mut self, widths: &[usize], make: impl FnOnce(&[usize]) -> T) -> T {
        if !Trick::SharedLayouts.is_on() {
            return make(widths);
        }
        let known = self.0.entry((TypeId::of::<T>(), widths.to_vec())).or_insert_with(|| Box::new(make(widths)));
        known.downcast_ref::<T>().expect("the key holds the type").clone()
    }
}
