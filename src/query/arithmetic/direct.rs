//! One mass under assumptions, straight from the graph. For a single question that is several times faster than making the
//! circuit, and it needs little memory beside the graph's.

use super::CircuitSemiring;
use crate::base::cutoff::Watch;
use crate::base::error::Limited;
use crate::base::ones;
use crate::cnf::{Lit, Var};
use crate::diagram::{Diagram, Graph, Kind, Node};
use crate::word::{BLOCK, Edge, Place, Slots};

/// As in [`Pass`](super::Pass), an assumed literal counts as one.
pub(crate) fn mass<S: CircuitSemiring>(
    diagram: &Diagram,
    semiring: &S,
    assumptions: &[Lit],
) -> Limited<S::Value> {
    let (graph, order, mut watch) = (&*diagram.graph, &diagram.signature.order, Watch::new());
    let mut assumed = vec![[0; 2]; order.len().div_ceil(BLOCK as usize)];
    for lit in assumptions {
        let place = order.level_of_rank(lit.var()).place();
        assumed[place.block().0 as usize][usize::from(lit.is_positive())] |= 1 << place.slot();
    }
    let mut pass = Direct {
        graph,
        semiring,
        ranks: order.ranks_top_down(),
        assumed,
        slots: vec![[0; 2]; graph.nodes.len()],
        live: vec![(S::Value::default(), FOR_EVER), (semiring.one(), FOR_EVER)],
        vacant: Vec::new(),
    };
    pass.want(graph.root, FOR_EVER);
    for (index, node) in graph.inner().rev() {
        watch.tick()?;
        pass.want_operands(index, node);
    }
    pass.slots[0] = [0, 1];
    for (index, node) in graph.inner() {
        watch.tick()?;
        pass.evaluate(index, node);
    }
    Ok(pass.edge(graph.root))
}

const FOR_EVER: u32 = u32::MAX;

struct Direct<'a, S: CircuitSemiring> {
    graph: &'a Graph,
    semiring: &'a S,
    /// By level.
    ranks: Vec<Var>,
    /// By block: the slots that are assumed false, and those assumed true.
    assumed: Vec<[Slots; 2]>,
    /// By node, as it is and negated: the last node that needs its mass, or 0 if none does. Once that mass is known, its index in
    /// `live`.
    slots: Vec<[u32; 2]>,
    /// The masses that are still needed, each with the last node that does. The first two are 0 and 1.
    live: Vec<(S::Value, u32)>,
    vacant: Vec<u32>,
}

impl<S: CircuitSemiring> Direct<'_, S> {
    #[inline]
    fn value_at(&self, place: Place) -> Option<bool> {
        let assumed = self.assumed[place.block().0 as usize];
        let [is_false, is_true] = assumed.map(|slots| slots >> place.slot() & 1 == 1);
        (is_false || is_true).then_some(is_true)
    }

    /// The place of the target of an edge that has letters, and the slots of the literals that it forces first; `None` if
    /// one of those is assumed not to hold.
    #[inline]
    fn forced(&self, edge: Edge) -> Option<(Place, Slots)> {
        let target = self.graph.target(edge).place();
        let ((forced, _), negative) = (edge.forced_prefix(target), edge.word().branches());
        let [are_false, are_true] = self.assumed[target.block().0 as usize];
        (forced & (are_false & !negative | are_true & negative) == 0).then_some((target, forced))
    }

    /// Notes that the node at `user` needs the mass of `edge`. Users come last first.
    #[inline]
    fn want(&mut self, edge: Edge, user: u32) {
        let word = edge.word();
        if word.is_empty() || self.forced(edge).is_some() {
            let has_xor = word.occupied() != word.canalizing();
            for (last, negated) in self.slots[edge.target().index()].iter_mut().zip([false, true]) {
                if *last == 0 && (has_xor || negated == edge.is_negated()) {
                    *last = user;
                }
            }
        }
    }

    #[inline]
    fn want_operands(&mut self, index: usize, node: Node) {
        for negated in [false, true] {
            if self.slots[index][usize::from(negated)] == 0 {
                continue;
            }
            let value =
                (node.kind() == Kind::Diamond).then(|| self.value_at(node.place())).flatten();
            for (edge, side) in node.edges().into_iter().zip([false, true]) {
                if value != Some(!side) {
                    self.want(edge.negated_if(negated), index as u32);
                }
            }
            if node.kind() == Kind::Product {
                self.want(node.low(), index as u32);
            }
        }
    }

    #[inline]
    fn evaluate(&mut self, index: usize, node: Node) {
        let (semiring, users) = (self.semiring, self.slots[index]);
        for negated in [false, true].into_iter().filter(|&negated| users[usize::from(negated)] != 0)
        {
            let [low, high] = node.edges().map(|edge| edge.negated_if(negated));
            let mass = match node.kind() {
                Kind::Link => self.edge(low),
                Kind::Diamond => self.decision(node.place(), self.edge(low), self.edge(high)),
                Kind::Product if negated => {
                    self.sum(self.edge(low), semiring.times(&self.edge(!low), &self.edge(high)))
                }
                Kind::Product => semiring.times(&self.edge(low), &self.edge(high)),
            };
            let entry = (mass, users[usize::from(negated)]);
            let slot = self.vacant.pop().unwrap_or(self.live.len() as u32);
            match self.live.get_mut(slot as usize) {
                Some(vacant) => *vacant = entry,
                None => self.live.push(entry),
            }
            self.slots[index][usize::from(negated)] = slot;
        }
        for edge in node.edges() {
            for slot in &mut self.slots[edge.target().index()] {
                if self.live[*slot as usize].1 == index as u32 {
                    self.vacant.push(std::mem::take(slot));
                }
            }
        }
    }

    /// It is zero if no open path needs it.
    #[inline]
    fn target(&self, edge: Edge, negated: bool) -> S::Value {
        self.live[self.slots[edge.target().index()][usize::from(negated)] as usize].0.clone()
    }

    #[inline]
    fn edge(&self, edge: Edge) -> S::Value {
        if edge.word().is_empty() {
            return self.target(edge, edge.is_negated());
        }
        let Some((target, forced)) = self.forced(edge) else { return S::Value::default() };
        let ([are_false, are_true], negative) =
            (self.assumed[target.block().0 as usize], edge.word().branches());
        let literals = ones((forced & !(are_false | are_true)).into())
            .map(|slot| self.rank(target.block().at(slot)).lit(negative >> slot & 1 == 0));
        self.semiring.weigh(self.word(edge.without(forced), target), literals)
    }

    /// The mass of any edge, letter by letter from the bottom. Below an `x` that takes the negation's too.
    fn word(&self, edge: Edge, target: Place) -> S::Value {
        let (word, sign) = (edge.word(), edge.is_negated());
        let xors = word.occupied() & !word.canalizing();
        let mut own = self.target(edge, sign);
        let mut negation = if xors == 0 { S::Value::default() } else { self.target(edge, !sign) };
        for (slot, letter) in word.letters_upwards() {
            let behind = |rest: &S::Value, opposite: &S::Value, sign: bool| {
                let constant = |value| &self.live[usize::from(value != sign)].0;
                let (low, high) = letter.cofactors(rest, opposite, constant);
                self.decision(target.block().at(slot), low.clone(), high.clone())
            };
            let has_xor_above = xors & ((1 << slot) - 1) != 0;
            (own, negation) = (
                behind(&own, &negation, sign),
                if has_xor_above { behind(&negation, &own, !sign) } else { S::Value::default() },
            );
        }
        own
    }

    #[inline]
    fn rank(&self, place: Place) -> Var {
        self.ranks[place.level().index()]
    }

    #[inline]
    fn decision(&self, place: Place, low: S::Value, high: S::Value) -> S::Value {
        let weigh =
            |mass, value| self.semiring.weigh(mass, [self.rank(place).lit(value)].into_iter());
        match self.value_at(place) {
            Some(value) => {
                if value {
                    high
                } else {
                    low
                }
            }
            None => self.sum(weigh(low, false), weigh(high, true)),
        }
    }

    #[inline]
    fn sum(&self, a: S::Value, b: S::Value) -> S::Value {
        match (self.semiring.is_zero(&a), self.semiring.is_zero(&b)) {
            (true, _) => b,
            (_, true) => a,
            _ => self.semiring.plus(&a, &b),
        }
    }
}
