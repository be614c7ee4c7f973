//! VMTF: each conflict moves its variables to the front of a queue, and the first open variable is decided.
//! Only the variables of the scope are linked into it.

use crate::cnf::Var;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Link {
    /// The neighbours towards the back and towards the front.
    older: u32,
    newer: u32,
    /// When it was last moved to the front. The lowest bit says whether it is linked.
    stamp: u64,
}

#[derive(Default)]
pub(super) struct Queue {
    links: Vec<Link>,
    front: u32,
    /// All variables that are nearer to the front than this one are assigned.
    cursor: u32,
    cursor_stamp: u64,
    clock: u64,
    /// A buffer of stamps with their variables.
    sorted: Vec<(u64, u32)>,
}

impl Queue {
    pub fn enter(&mut self, scope: &[Var], variables: usize) {
        while self.links.len() < variables {
            self.clock += 2;
            self.links.push(Link { older: NONE, newer: NONE, stamp: self.clock });
        }
        self.sort(scope);
        self.front = NONE;
        for at in 0..self.sorted.len() {
            let (stamp, index) = self.sorted[at];
            self.push_front(index, stamp | 1);
        }
        self.point_at(self.front);
    }

    pub fn leave(&mut self, scope: &[Var]) {
        scope.iter().for_each(|var| self.links[var.index()].stamp &= !1);
    }

    /// Moves assigned variables to the front, keeping their sequence among themselves.
    pub fn bump(&mut self, variables: &[Var]) {
        self.sort(variables);
        for at in 0..self.sorted.len() {
            let (stamp, index) = self.sorted[at];
            self.clock += 2;
            let Link { older, newer, .. } = self.links[index as usize];
            if stamp & 1 == 0 || newer == NONE {
                self.links[index as usize].stamp = self.clock | stamp & 1;
                continue;
            }
            self.links[newer as usize].older = older;
            if older != NONE {
                self.links[older as usize].newer = newer;
            }
            self.push_front(index, self.clock | 1);
        }
        // The cursor may have moved with its variable.
        self.point_at(self.cursor);
    }

    #[inline]
    pub fn put_back(&mut self, var: Var) {
        let stamp = self.links[var.index()].stamp;
        if stamp > self.cursor_stamp && stamp & 1 == 1 {
            (self.cursor, self.cursor_stamp) = (var.index() as u32, stamp);
        }
    }

    #[inline]
    pub fn first(&mut self, is_open: impl Fn(Var) -> bool) -> Option<Var> {
        let mut at = self.cursor;
        while at != NONE && !is_open(Var::from_index(at as usize)) {
            at = self.links[at as usize].older;
        }
        self.point_at(at);
        (at != NONE).then(|| Var::from_index(at as usize))
    }

    pub fn stamp(&self, var: Var) -> u64 {
        self.links[var.index()].stamp
    }

    fn sort(&mut self, variables: &[Var]) {
        self.sorted.clear();
        self.sorted.extend(
            variables.iter().map(|var| (self.links[var.index()].stamp, var.index() as u32)),
        );
        self.sorted.sort_unstable_by_key(|&(stamp, _)| stamp);
    }

    fn push_front(&mut self, index: u32, stamp: u64) {
        self.links[index as usize] = Link { older: self.front, newer: NONE, stamp };
        if self.front != NONE {
            self.links[self.front as usize].newer = index;
        }
        self.front = index;
    }

    fn point_at(&mut self, index: u32) {
        (self.cursor, self.cursor_stamp) =
            (index, self.links.get(index as usize).map_or(0, |link| link.stamp));
    }
}
