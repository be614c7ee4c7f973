//! VSIDS: each conflict raises the activity of its variables by an amount that grows, and the most active
//! variable is decided first. Only the variables of the scope are in the heap.

use crate::cnf::Var;

/// Positions that are not in the heap.
const OUT_OF_SCOPE: u32 = u32::MAX;
const TAKEN: u32 = u32::MAX - 1;

pub(in crate::sat) struct Heap {
    scores: Vec<f64>,
    increment: f64,
    /// A binary max-heap by score. It tracks positions, so that a score can rise in place.
    heap: Vec<Var>,
    positions: Vec<u32>,
}

impl Heap {
    pub fn new(variables: usize) -> Heap {
        Heap {
            scores: vec![0.0; variables],
            increment: 1.0,
            heap: Vec::new(),
            positions: vec![OUT_OF_SCOPE; variables],
        }
    }

    pub fn add_variable(&mut self) {
        self.scores.push(0.0);
        self.positions.push(OUT_OF_SCOPE);
    }

    pub fn enter(&mut self, scope: &[Var]) {
        for &var in scope {
            self.positions[var.index()] = TAKEN;
            self.put_back(var);
        }
    }

    pub fn leave(&mut self, scope: &[Var]) {
        self.heap.clear();
        scope.iter().for_each(|var| self.positions[var.index()] = OUT_OF_SCOPE);
    }

    #[inline]
    pub fn put_back(&mut self, var: Var) {
        if self.positions[var.index()] == TAKEN {
            self.heap.push(var);
            self.rise(self.heap.len() - 1, var);
        }
    }

    pub fn best(&self) -> Option<Var> {
        self.heap.first().copied()
    }

    pub fn take_best(&mut self) -> Option<Var> {
        let last = self.heap.pop()?;
        let best = self.heap.first().copied().unwrap_or(last);
        if best != last {
            let mut hole = 0;
            while 2 * hole + 1 < self.heap.len() {
                let left = 2 * hole + 1;
                let child = left
                    + usize::from(
                        self.heap
                            .get(left + 1)
                            .is_some_and(|&right| self.score(right) > self.score(self.heap[left])),
                    );
                self.place(hole, self.heap[child]);
                hole = child;
            }
            self.rise(hole, last);
        }
        self.positions[best.index()] = TAKEN;
        Some(best)
    }

    #[inline]
    pub fn bump(&mut self, var: Var) {
        self.scores[var.index()] += self.increment;
        if self.positions[var.index()] < TAKEN {
            self.rise(self.positions[var.index()] as usize, var);
        }
    }

    pub fn decay(&mut self, decay: f64) {
        self.increment /= decay;
        if self.increment > 1e100 {
            self.scores.iter_mut().for_each(|score| *score *= 1e-100);
            self.increment *= 1e-100;
        }
    }

    #[inline]
    /// The score in units of the latest conflict's.
    pub fn activity(&self, var: Var) -> f64 {
        self.score(var) / self.increment
    }

    pub fn score(&self, var: Var) -> f64 {
        self.scores[var.index()]
    }

    #[inline]
    fn place(&mut self, at: usize, var: Var) {
        self.heap[at] = var;
        self.positions[var.index()] = at as u32;
    }

    #[inline]
    fn rise(&mut self, mut at: usize, var: Var) {
        while at > 0 && self.score(self.heap[(at - 1) / 2]) < self.score(var) {
            self.place(at, self.heap[(at - 1) / 2]);
            at = (at - 1) / 2;
        }
        self.place(at, var);
    }
}
