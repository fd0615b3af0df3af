//! Collecting and sorting that keep the WebAssembly small. The standard sorts cost about 2 KB
//! gzipped for each type of item.

use alloc::{collections::BinaryHeap, vec::Vec};

pub(crate) trait Gather: Iterator + Sized {
    /// For a B-tree, whose `collect` sorts first.
    fn gather<Tree: Default + Extend<Self::Item>>(self) -> Tree {
        let mut tree = Tree::default();
        tree.extend(self);
        tree
    }
}

impl<I: Iterator> Gather for I {}

/// A stable sort.
pub(crate) fn sorted_by<T>(items: &[T], key: impl Fn(&T) -> usize) -> Vec<&T> {
    let order: BinaryHeap<(usize, usize)> = items.iter().map(key).zip(0..).collect();
    order.into_sorted_vec().into_iter().filter_map(|(_, at)| items.get(at)).collect()
}
