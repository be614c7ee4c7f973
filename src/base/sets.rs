//! Union-find.

pub(crate) struct DisjointSets {
    parents: Vec<u32>,
    sizes: Vec<u32>,
}

impl DisjointSets {
    pub fn new(items: usize) -> DisjointSets {
        DisjointSets { parents: (0..items as u32).collect(), sizes: vec![1; items] }
    }

    /// The item that stands for the set of `item`.
    pub fn find(&mut self, mut item: usize) -> usize {
        while self.parents[item] as usize != item {
            self.parents[item] = self.parents[self.parents[item] as usize];
            item = self.parents[item] as usize;
        }
        item
    }

    pub fn size(&mut self, item: usize) -> usize {
        let set = self.find(item);
        self.sizes[set] as usize
    }

    /// Joins two items' sets, and returns the item that stands for the union.
    pub fn unite(&mut self, a: usize, b: usize) -> usize {
        let (a, b) = (self.find(a), self.find(b));
        let (small, large) = if self.sizes[a] < self.sizes[b] { (a, b) } else { (b, a) };
        if small != large {
            self.parents[small] = large as u32;
            self.sizes[large] += self.sizes[small];
        }
        large
    }
}
