//! A list of short lists in two allocations.

use std::ops::Index;

/// Rows of varying length, stored end to end. Row `i` is `items[bounds[i]..bounds[i + 1]]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rows<T> {
    items: Vec<T>,
    bounds: Vec<usize>,
}

impl<T> Default for Rows<T> {
    fn default() -> Self {
        Rows { items: Vec::new(), bounds: vec![0] }
    }
}

impl<T> Rows<T> {
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The items of all rows.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + DoubleEndedIterator + Clone {
        self.bounds.windows(2).map(|bounds| &self.items[bounds[0]..bounds[1]])
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = T>) {
        self.items.extend(row);
        self.close_row();
    }

    pub fn clear(&mut self) {
        self.items.clear();
        self.bounds.truncate(1);
    }

    /// Makes room for one more row of `length` items.
    #[cfg(feature = "python")]
    pub fn try_reserve(&mut self, length: usize) -> Result<(), std::collections::TryReserveError> {
        self.items.try_reserve(length).and_then(|()| self.bounds.try_reserve(1))
    }

    /// Adds to the row that the next [`close_row`](Self::close_row) completes.
    #[inline]
    pub fn push_item(&mut self, item: T) {
        self.items.push(item);
    }

    /// The items pushed since the last row was completed.
    pub fn open_row(&self) -> &[T] {
        &self.items[self.bounds[self.len()]..]
    }

    /// Removes and returns those items.
    pub fn take_open_row(&mut self) -> Vec<T> {
        self.items.split_off(self.bounds[self.len()])
    }

    #[inline]
    pub fn close_row(&mut self) {
        self.bounds.push(self.items.len());
    }
}

impl<T: Copy> Rows<T> {
    /// Sorts `(row, item)` pairs into `rows` rows, keeping their order within each.
    pub fn grouped(rows: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut bounds = vec![0; rows + 2];
        pairs.clone().for_each(|(row, _)| bounds[row + 2] += 1);
        for row in 2..bounds.len() {
            bounds[row] += bounds[row - 1];
        }
        let mut items =
            pairs.clone().next().map_or(Vec::new(), |(_, filler)| vec![filler; bounds[rows + 1]]);
        pairs.for_each(|(row, item)| {
            items[bounds[row + 1]] = item;
            bounds[row + 1] += 1;
        });
        bounds.pop();
        Rows { items, bounds }
    }
}

impl<T> Index<usize> for Rows<T> {
    type Output = [T];

    #[inline]
    fn index(&self, row: usize) -> &[T] {
        &self.items[self.bounds[row]..self.bounds[row + 1]]
    }
}

impl<T, R: IntoIterator<Item = T>> FromIterator<R> for Rows<T> {
    fn from_iter<I: IntoIterator<Item = R>>(rows: I) -> Self {
        let mut all = Rows::default();
        rows.into_iter().for_each(|row| all.push(row));
        all
    }
}
