//! Taking a part of a long list.

#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub(crate) skip: usize,
    pub(crate) take: usize,
}

impl Window {
    pub(crate) const ALL: Self = Self::first(usize::MAX);

    pub(crate) const fn first(take: usize) -> Self {
        Self { skip: 0, take }
    }

    /// A row for each item in the window, and how many items there are in all.
    pub(crate) fn over<T, R>(
        self,
        items: impl IntoIterator<Item = T>,
        mut row: impl FnMut(T) -> R,
    ) -> (Vec<R>, usize) {
        let (mut rows, mut total) = (Vec::new(), 0);
        for item in items {
            if total >= self.skip && rows.len() < self.take {
                rows.push(row(item));
            }
            total += 1;
        }
        (rows, total)
    }
}
