//! Zero-suppressed diagrams, and the operations on them that need no function.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::budget::{Budget, Reservation, Work};
use crate::base::error::{Limit, Limited};
use crate::base::meter::Meter;

const WORK_PER_STEP: Work = 40;
/// With its place in the unique table and its share of the cache, just after both have doubled.
const BYTES_PER_NODE: usize = 110;
const FIRST_CACHE_ENTRIES: usize = 1 << 8;

/// A set of sets of elements, as the index of its node.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Family(pub u32);

impl Family {
    pub const NO_SET: Family = Family(0);
    pub const EMPTY_SET: Family = Family(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The sets without its element, and those with it. Elements rise along every path.
pub(super) type Node = (u32, [Family; 2]);

/// The two nodes of the constant families. They come first, and have an element that is below all others.
const LEAVES: [Node; 2] =
    [(u32::MAX, [Family::NO_SET; 2]), (u32::MAX, [Family::EMPTY_SET, Family::NO_SET])];

#[derive(Clone, Copy, Default, PartialEq, Hash)]
pub(super) enum Operation {
    /// The sets of the first that are not in the second.
    #[default]
    Difference,
    /// The sets of the first that hold none of the second. No set of the second holds another.
    WithoutSupersets,
    Union,
    /// Each set of the first together with each of the second. The two share no element.
    Join,
}

pub(super) struct Families<'a> {
    /// Each comes after its branches.
    pub nodes: Vec<Node>,
    unique: FxHashMap<Node, Family>,
    /// It forgets a result when another takes its place, and grows with the nodes.
    cache: Vec<((Operation, [Family; 2]), Family)>,
    meter: Meter<'a>,
    memory: Reservation,
    /// What the caller holds beside it.
    pub other_bytes: usize,
}

impl<'a> Families<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Families {
            nodes: LEAVES.into(),
            unique: FxHashMap::default(),
            cache: vec![Default::default(); FIRST_CACHE_ENTRIES],
            meter: Meter::new(budget),
            memory: budget.reservation(),
            other_bytes: 0,
        }
    }

    pub fn node(&mut self, element: u32, branches: [Family; 2]) -> Limited<Family> {
        self.meter.spend(WORK_PER_STEP)?;
        if branches[1] == Family::NO_SET {
            return Ok(branches[0]);
        }
        let next = Family(u32::try_from(self.nodes.len()).map_err(|_| Limit::Nodes)?);
        let family = *self.unique.entry((element, branches)).or_insert(next);
        if family == next {
            self.nodes.push((element, branches));
            self.memory.resize(BYTES_PER_NODE * self.nodes.len() + self.other_bytes)?;
            if self.nodes.len() > self.cache.len() {
                self.cache = [&self.cache[..]; 2].concat();
            }
        }
        Ok(family)
    }

    pub fn apply(&mut self, operation: Operation, [a, mut b]: [Family; 2]) -> Limited<Family> {
        use Operation::{Difference, Join, Union, WithoutSupersets};
        let (first, [a_without, a_with]) = self.nodes[a.index()];
        // No set of the first has the elements above its own top.
        while matches!(operation, Difference | WithoutSupersets)
            && a != Family::NO_SET
            && self.nodes[b.index()].0 < first
        {
            b = self.nodes[b.index()].1[0];
        }
        match (operation, a, b) {
            (Difference | WithoutSupersets | Union, _, Family::NO_SET)
            | (Join, _, Family::EMPTY_SET) => return Ok(a),
            (Union, Family::NO_SET, _) | (Join, Family::EMPTY_SET, _) => return Ok(b),
            (_, Family::NO_SET, _)
            | (Join, _, Family::NO_SET)
            | (WithoutSupersets, _, Family::EMPTY_SET) => return Ok(Family::NO_SET),
            _ if a == b => return Ok(if operation == Union { a } else { Family::NO_SET }),
            _ => {}
        }
        let (key, (second, theirs)) = ((operation, [a, b]), self.nodes[b.index()]);
        let hash = FxBuildHasher.hash_one(key) as usize;
        let (known, result) = self.cache[hash & (self.cache.len() - 1)];
        if known == key {
            return Ok(result);
        }
        let [b_without, b_with] = if second == first { theirs } else { [b, Family::NO_SET] };
        let result = match operation {
            _ if second < first => return self.apply(operation, [b, a]),
            Join => [self.apply(Join, [a_without, b])?, self.apply(Join, [a_with, b])?],
            WithoutSupersets => {
                let with = self.apply(operation, [a_with, b_with])?;
                [
                    self.apply(operation, [a_without, b_without])?,
                    self.apply(operation, [with, b_without])?,
                ]
            }
            Difference | Union => [
                self.apply(operation, [a_without, b_without])?,
                self.apply(operation, [a_with, b_with])?,
            ],
        };
        let (result, place) = (self.node(first, result)?, hash & (self.cache.len() - 1));
        self.cache[place] = (key, result);
        Ok(result)
    }

    /// The nodes that `root` reaches, and what it is among them.
    pub fn into_nodes_of(self, root: Family) -> (Vec<Node>, Family) {
        let (mut nodes, mut is_reached) = (self.nodes, Vec::new());
        is_reached.resize(nodes.len(), false);
        is_reached[root.index()] = true;
        for index in (LEAVES.len()..nodes.len()).rev() {
            if is_reached[index] {
                nodes[index].1.iter().for_each(|branch| is_reached[branch.index()] = true);
            }
        }
        let (mut copies, mut kept) = (vec![Family::NO_SET, Family::EMPTY_SET], LEAVES.len());
        for index in LEAVES.len()..nodes.len() {
            copies.push(Family(kept as u32));
            if is_reached[index] {
                nodes[kept] = (nodes[index].0, nodes[index].1.map(|branch| copies[branch.index()]));
                kept += 1;
            }
        }
        nodes.truncate(kept);
        nodes.shrink_to_fit();
        (nodes, copies[root.index()])
    }
}

/// By node: a value that `combine` makes of its element and its branches' values. The `leaves` are those of no set, and of the empty set.
pub(super) fn fold<T>(
    nodes: &[Node],
    leaves: [T; 2],
    combine: impl Fn(u32, [&T; 2]) -> T,
) -> Vec<T> {
    let mut values = Vec::from(leaves);
    values.reserve_exact(nodes.len());
    for &(element, branches) in &nodes[LEAVES.len()..] {
        values.push(combine(element, branches.map(|branch| &values[branch.index()])));
    }
    values
}
