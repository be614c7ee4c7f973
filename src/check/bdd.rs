//! A minimal BDD package, without complement edges or garbage collection. It shares no code with
//! the engine.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::{Budget, Reservation, Work};
use crate::base::error::Limit;
use crate::base::meter::Meter;

/// Why a method's turn ended without an answer.
pub(super) enum Halt {
    Limit(Limit),
    /// It has spent the work of its turn, or the group is too large for it.
    OutOfWork,
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Halt {
        Halt::Limit(limit)
    }
}

pub(super) type TurnResult<T> = Result<T, Halt>;

/// A variable's position in this BDD's order, from the top. Unlike the diagram's levels, that order
/// includes hidden variables.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Depth(pub u32);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Node(u32);

pub(super) const FALSE: Node = Node(0);
pub(super) const TRUE: Node = Node(1);

/// What a step may add to the tables, when they have just doubled.
const BYTES_PER_ENTRY: usize = 50;

pub(super) struct Bdd<'a> {
    nodes: Vec<(Depth, [Node; 2])>,
    /// By node: the first node that has it as its younger branch, or [`FALSE`]. Most nodes are found there, near the
    /// latest ones in memory, and only the others are in `unique`.
    first_parents: Vec<Node>,
    unique: FxHashMap<(Depth, [Node; 2]), Node>,
    reservation: Reservation,
    meter: Meter<'a>,
    until: Work,
    /// The steps since the last `and_exists` began, roughly. Each may have added an entry to a
    /// table.
    steps: usize,
}

/// One operation's results so far.
type Memo = FxHashMap<[Node; 2], Node>;

impl<'a> Bdd<'a> {
    pub fn new(budget: &'a Budget, work: Work) -> Bdd<'a> {
        Bdd {
            nodes: [FALSE, TRUE].map(|leaf| (Depth(u32::MAX), [leaf; 2])).into(),
            first_parents: vec![FALSE; 2],
            unique: FxHashMap::default(),
            reservation: budget.reservation(),
            meter: Meter::new(budget),
            until: work,
            steps: 0,
        }
    }

    /// Adds to the work that it may do.
    pub fn allow(&mut self, work: Work) {
        self.until = self.until.saturating_add(work);
    }

    /// Charges one step, and fails if the work or the memory is used up.
    pub fn step(&mut self) -> TurnResult<()> {
        self.meter.spend(60)?;
        self.steps += 1;
        if self.steps.is_multiple_of(1024) {
            let (bytes, budget) =
                (BYTES_PER_ENTRY * (self.nodes.len() + self.steps), self.meter.budget());
            // Take only a share of the memory, so that the other threads' descents do not run out.
            if bytes > budget.memory().limit() / 4 / budget.all_threads() {
                return Err(Limit::Memory.into());
            }
            self.reservation.resize(bytes)?;
        }
        let is_out_of_work =
            self.meter.total() > self.until || self.nodes.len() >= u32::MAX as usize / 2;
        if is_out_of_work { Err(Halt::OutOfWork) } else { Ok(()) }
    }

    pub fn top(&self, node: Node) -> Depth {
        self.nodes[node.0 as usize].0
    }

    /// The low and high cofactors on the variable at `depth`, which must not be below the node's
    /// top.
    pub fn branches(&self, node: Node, depth: Depth) -> [Node; 2] {
        let (top, branches) = self.nodes[node.0 as usize];
        if top == depth { branches } else { [node; 2] }
    }

    pub fn node(&mut self, depth: Depth, branches: [Node; 2]) -> Node {
        if branches[0] == branches[1] {
            return branches[0];
        }
        let (younger, new) = (branches[0].max(branches[1]), Node(self.nodes.len() as u32));
        let node = match self.first_parents[younger.0 as usize] {
            FALSE => {
                self.first_parents[younger.0 as usize] = new;
                new
            }
            first if self.nodes[first.0 as usize] == (depth, branches) => first,
            _ => *self.unique.entry((depth, branches)).or_insert(new),
        };
        if node == new {
            self.nodes.push((depth, branches));
            self.first_parents.push(FALSE);
        }
        node
    }

    /// Here and below, a literal is its variable's depth and the value that makes it hold.
    pub fn clause(&mut self, literals: impl Iterator<Item = (Depth, bool)>) -> Node {
        let mut literals = Vec::from_iter(literals);
        literals.sort_unstable();
        literals.dedup();
        if literals.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return TRUE;
        }
        literals.into_iter().rfold(FALSE, |rest, lit| self.decision(lit, TRUE, rest))
    }

    /// No two of the literals have one variable.
    pub fn cube(&mut self, literals: impl Iterator<Item = (Depth, bool)>) -> Node {
        let mut literals = Vec::from_iter(literals);
        literals.sort_unstable();
        literals.into_iter().rfold(TRUE, |rest, lit| self.decision(lit, rest, FALSE))
    }

    /// An odd number of the literals hold.
    pub fn odd(&mut self, literals: impl Iterator<Item = (Depth, bool)>) -> Node {
        let mut literals = Vec::from_iter(literals);
        literals.sort_unstable();
        let same_variable = literals.chunk_by(|a, b| a.0 == b.0);
        let by_parity_so_far = same_variable.rfold([FALSE, TRUE], |below, same| {
            let holding =
                [false, true].map(|value| same.iter().filter(|lit| lit.1 == value).count());
            [0, 1].map(|parity| {
                self.node(same[0].0, holding.map(|count| below[(parity + count) % 2]))
            })
        });
        by_parity_so_far[0]
    }

    fn decision(&mut self, (depth, value): (Depth, bool), then: Node, otherwise: Node) -> Node {
        self.node(depth, if value { [otherwise, then] } else { [then, otherwise] })
    }

    pub fn or(&mut self, pair: [Node; 2]) -> TurnResult<Node> {
        self.steps %= 1024;
        self.apply(TRUE, pair, None, &mut Default::default())
    }

    /// The conjunction of `pair`, with the variable at `quantified` existentially quantified.
    pub fn and_exists(&mut self, pair: [Node; 2], quantified: Option<Depth>) -> TurnResult<Node> {
        self.steps %= 1024;
        self.apply(FALSE, pair, quantified, &mut Default::default())
    }

    /// Conjunction if false is `absorbing`, and else disjunction; each has a memo.
    fn apply(
        &mut self,
        absorbing: Node,
        [a, b]: [Node; 2],
        quantified: Option<Depth>,
        memos: &mut [Memo; 2],
    ) -> TurnResult<Node> {
        let ([a, b], depth) = ([a.min(b), a.max(b)], self.top(a).min(self.top(b)));
        if a == absorbing || b == absorbing {
            return Ok(absorbing);
        } else if (a <= TRUE || a == b) && quantified.is_none_or(|quantified| quantified < depth) {
            return Ok(b);
        } else if let Some(&known) = memos[absorbing.0 as usize].get(&[a, b]) {
            return Ok(known);
        }
        self.step()?;
        let [a_branches, b_branches] = [a, b].map(|node| self.branches(node, depth));
        let low = self.apply(absorbing, [a_branches[0], b_branches[0]], quantified, memos)?;
        let high = self.apply(absorbing, [a_branches[1], b_branches[1]], quantified, memos)?;
        let result = if quantified == Some(depth) {
            self.apply(TRUE, [low, high], None, memos)?
        } else {
            self.node(depth, [low, high])
        };
        memos[absorbing.0 as usize].insert([a, b], result);
        Ok(result)
    }

    /// The cofactor of `node` with the variable at `depth` set to `value`.
    pub fn given(&mut self, node: Node, depth: Depth, value: bool) -> TurnResult<Node> {
        if self.top(node) >= depth {
            return Ok(self.branches(node, depth)[usize::from(value)]);
        }
        let literal = self.node(depth, if value { [FALSE, TRUE] } else { [TRUE, FALSE] });
        self.apply(FALSE, [node, literal], Some(depth), &mut Default::default())
    }

    /// The depths of the variables that `root` depends on, with repeats.
    pub fn support(&mut self, root: Node) -> TurnResult<Vec<Depth>> {
        let (mut pending, mut seen, mut depths) = (vec![root], FxHashSet::default(), Vec::new());
        while let Some(node) = pending.pop() {
            if node > TRUE && seen.insert(node) {
                self.step()?;
                depths.push(self.top(node));
                pending.extend(self.nodes[node.0 as usize].1);
            }
        }
        Ok(depths)
    }
}
