//! Connectives, quantification and comparison of whole diagrams, whatever their orders and models.

use std::borrow::Cow;
use std::collections::BTreeSet;

use num_traits::One;

use super::Matching;
use super::joint::in_a_suitable_order;
use super::operation::Operation;
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::cnf::{Lit, Var, Weights, total_complex_factor};
use crate::diagram::{Diagram, Graph, Order, PartSet, Signature};
use crate::engine::{Connective, thaw};
use crate::word::Model;

const DIFFERENT_FACTORS: &str = "the operands have different factors (`c MUST MULTIPLY BY`), which stand for variables that neither has; use the formulas before they were preprocessed (Diagram::clear_factor drops the factors)";

impl Diagram {
    /// Combines two diagrams into one over the variables of both, which are [matched](Matching) by their names.
    ///
    /// The result has this diagram's model and order, with the other's further variables at the
    /// bottom, and the names and weights of both. It is flat if both are; otherwise the products
    /// that the operation does not touch are kept. If the two orders disagree so much that the
    /// operation is hard in this one, the result has an order that suits both.
    ///
    /// Dropped variables are brought back first, in an order that suits them, unless this adds a few
    /// clauses or merges the parts of one formula. The same goes for all operations but
    /// [`exists`](Self::exists) and [`condition`](Self::condition).
    ///
    /// A projection is combined as the function that it is now. A conjunction refuses two whose show lines hide one variable. A variable that
    /// only one hides stays hidden if the other hides none and does not depend on it. Otherwise it is an error, unless that one
    /// has [forgotten](Self::forget_hidden) it.
    ///
    /// # Errors
    /// At a limit, or if the names cannot be matched, if the two give one variable different weights, if they have different costs, or if their
    /// multipliers or factors differ, unless this is a conjunction and one has none. A disjunction of [parts](crate::Part) must have them all; see [`join`](Self::join).
    pub fn combine(
        &self,
        connective: Connective,
        other: &Diagram,
        limits: &Limits,
    ) -> Result<Diagram> {
        self.combine_so_far(connective, other, limits)?.with_all_parts(connective)
    }

    /// The disjunction of all the [parts](crate::Part) of one formula.
    ///
    /// # Errors
    /// As for [`combine`](Self::combine), or if a part is missing, repeated or from another split.
    pub fn join<'d>(
        parts: impl IntoIterator<Item = &'d Diagram>,
        limits: &Limits,
    ) -> Result<Diagram> {
        let mut parts = parts.into_iter();
        let first =
            parts.next().ok_or_else(|| Error::Request("a join needs a part".into()))?.clone();
        let joined =
            parts.try_fold(first, |all, part| all.combine_so_far(Connective::Or, part, limits))?;
        joined.with_all_parts(Connective::Or)
    }

    /// One step of several, after the last of which the caller asks for [all parts](Self::with_all_parts).
    pub(crate) fn combine_so_far(
        &self,
        connective: Connective,
        other: &Diagram,
        limits: &Limits,
    ) -> Result<Diagram> {
        let other = &*Matching::new().numbered_like(other, self)?;
        let [ours, theirs] =
            [self, other].map(|one| total_complex_factor(one.multiplier(), one.weights()));
        // A conjunction only adds constraints to what was preprocessed.
        if ours != theirs && !(connective == Connective::And && (ours.is_one() || theirs.is_one()))
        {
            return Err(Error::Request(DIFFERENT_FACTORS.into()));
        }
        if self.costs().zip(other.costs()).is_some_and(|(a, b)| a.to_minimise() != b.to_minimise())
        {
            return Err(Error::Request(
                "the operands have different objectives; delete one, or leave both out with Diagram::clear_costs".into(),
            ));
        }
        let parts = match (connective, &self.signature.parts, &other.signature.parts) {
            (Connective::Or, ours, theirs) => PartSet::joined(ours.as_ref(), theirs.as_ref())?,
            // A further constraint leaves a part one of its split.
            (Connective::And, Some(part), None) | (Connective::And, None, Some(part)) => {
                Some(part.clone())
            }
            _ => None,
        };
        if connective == Connective::And {
            self.require_hidden_apart(other, limits)?;
        }
        let (first, second) = (self.hiding_like(other, limits)?, other.hiding_like(self, limits)?);
        let mut result = first.connect(connective, &second, limits)?;
        result.signature.parts = parts;
        Ok(result)
    }

    /// Refuses the conjunction of two formulas whose show lines hide one variable. Each may have it as its own, or the two
    /// may contradict each other on it, and their projections no longer tell.
    fn require_hidden_apart(&self, other: &Diagram, limits: &Limits) -> Result<()> {
        let are_as_compiled = self.signature.hidden.is_none() && other.signature.hidden.is_none();
        let is_shared = |&var: &Var| are_as_compiled && self.hides(var) && other.hides(var);
        match Var::first(self.variable_count()).find(is_shared) {
            Some(var) if !self.is_equivalent(other, limits)? => Err(Error::Request(format!(
                "both operands have projected away variable {}; if it is one variable, combine them before projecting (Diagram::forget_hidden takes it for each one's own)",
                self.names().spell(var)
            ))),
            _ => Ok(()),
        }
    }

    /// Without the variables that `other` has projected away. A header declares every variable, which alone must not bring
    /// one back.
    fn hiding_like(&self, other: &Diagram, limits: &Limits) -> Result<Cow<'_, Diagram>> {
        let lost = Vec::from_iter(
            self.order().iter().copied().filter(|&var| other.has_projected_away(var)),
        );
        let Some(var) = lost.iter().min() else { return Ok(Cow::Borrowed(self)) };
        let is_weighed =
            |&var: &Var| self.weights().is_some_and(|weights| weights.pair(var).is_some());
        let is_projection =
            Var::first(self.variable_count()).any(|var| self.has_projected_away(var));
        if !is_projection && !lost.iter().any(is_weighed) {
            let without = self.exists(&lost, limits)?;
            if without.is_equivalent(self, limits)? {
                return Ok(Cow::Owned(without));
            }
        }
        let which = match lost.len() {
            1 => format!("variable {}", self.names().spell(*var)),
            count => format!("{count} variables, such as {}", self.names().spell(*var)),
        };
        Err(Error::Request(format!(
            "one operand has projected away {which}, which the other has; combine them before projecting (Diagram::forget_hidden lets the projection leave such variables free)"
        )))
    }

    pub(crate) fn with_all_parts(mut self, connective: Connective) -> Result<Diagram> {
        let joined = self.signature.parts.take_if(|_| connective == Connective::Or);
        joined.map_or(Ok(()), |parts| parts.require_whole()).map(|()| self)
    }

    fn connect(&self, connective: Connective, other: &Diagram, limits: &Limits) -> Result<Diagram> {
        if self.is_complete() && other.is_complete() {
            let (signature, budget) =
                (self.signature.merged(&other.signature)?, &Budget::start(limits));
            let (graph, order) = connected(connective, [self, other], budget)?;
            self.finish(graph, Signature { order, ..signature }, budget)
        } else if let Some(result) = self.combine_reduced(connective, other, limits)? {
            Ok(result)
        } else {
            self.whole(limits)?.connect(connective, &*other.whole(limits)?, limits)
        }
    }

    /// The negation. In a model with `•` only the top edge changes, and products stay.
    ///
    /// # Errors
    /// At a limit, or if there is a multiplier or a factor.
    pub fn negate(&self, limits: &Limits) -> Result<Diagram> {
        self.require_no_factor("a negation")?;
        self.complement(limits)
    }

    /// The negation of the function alone.
    pub(super) fn complement(&self, limits: &Limits) -> Result<Diagram> {
        if !self.is_complete() {
            return self.complete(limits)?.complement(limits);
        }
        let mut graph = Graph { root: !self.graph.root, ..Graph::clone(&self.graph) };
        if !self.model.has_negation() {
            let (budget, levels) = (Budget::start(limits), self.order().len());
            graph = thaw::flatten(graph, levels, &budget)?.in_model(self.model, levels, &budget)?;
        }
        Ok(Diagram::new(
            graph,
            self.model,
            Signature {
                parts: None,
                feature_model: None,
                hidden: self.hidden_after(&[]),
                ..self.signature.clone()
            },
        )
        .made_under(limits))
    }

    /// Quantifies `variables` existentially. The result is a projection onto the others, so the
    /// quantified variables no longer count.
    pub fn exists(&self, variables: &[Var], limits: &Limits) -> Result<Diagram> {
        self.hide(&[], variables, limits)
    }

    /// The projection onto the `shown` variables: [`exists`](Self::exists) for all others.
    ///
    /// # Errors
    /// Also if there is a multiplier or a factor.
    pub fn project(&self, shown: &[Var], limits: &Limits) -> Result<Diagram> {
        self.require_no_factor("a projection")?;
        self.check_shown(shown.iter().copied())?;
        let shown = BTreeSet::from_iter(shown);
        let hidden: Vec<Var> =
            self.order().iter().copied().filter(|var| !shown.contains(var)).collect();
        self.exists(&hidden, limits)
    }

    /// Fixes the `literals`. The result's models are this diagram's models in which the literals
    /// hold, less their variables.
    pub fn condition(&self, literals: &[Lit], limits: &Limits) -> Result<Diagram> {
        let hidden: Vec<Var> = literals.iter().map(|lit| lit.var()).collect();
        self.hide(literals, &hidden, limits)
    }

    /// What an operation's result has projected away, once these variables have gone too.
    fn hidden_after(&self, further: &[Var]) -> Option<Vec<Var>> {
        let earlier = Var::first(self.variable_count()).filter(|&var| self.has_projected_away(var));
        let all = BTreeSet::from_iter(earlier.chain(further.iter().copied()));
        (self.is_projected() || !all.is_empty()).then(|| all.into_iter().collect())
    }

    fn hide(&self, fixed: &[Lit], hidden: &[Var], limits: &Limits) -> Result<Diagram> {
        let signature = self.without(hidden)?;
        match &self.dropped {
            Some(dropped) => self.narrowed(
                dropped,
                &Vec::from_iter(fixed.iter().map(|&lit| vec![lit])),
                signature,
                limits,
            ),
            None => self.derive(Operation::Project { fixed, hidden }, signature, limits),
        }
    }

    /// An assignment to the variables of both on which the two differ, unless they are equivalent.
    /// Variables are [matched](Matching) by their names, and numbered as here. Weights play no part, and neither depends on a
    /// variable that it lacks.
    pub fn counterexample(&self, other: &Diagram, limits: &Limits) -> Result<Option<Vec<Lit>>> {
        let other = &*Matching::new().numbered_like(other, self)?;
        if self.multiplier() != other.multiplier() {
            return Err(Error::Request(DIFFERENT_FACTORS.into()));
        }
        let are_complete = self.is_complete() && other.is_complete();
        let budget = &Budget::start(limits);
        if !are_complete && self.compared_with(other).is_none() {
            if let Some(answer) = self.counterexample_by_solver(other, budget)? {
                return Ok(answer);
            }
            return self.whole(limits)?.counterexample(&*other.whole(limits)?, limits);
        }
        let (graph, order) = if are_complete {
            connected(Connective::Xor, [self, other], budget)?
        } else {
            let order = self.signature.order.followed_by(&other.signature.order);
            (Operation::Connect(Connective::Xor, other).on(self, &order, budget)?, order)
        };
        let mut difference = Diagram::new(graph, Model::O_NUCX, Signature::bare(order));
        difference.dropped = self.dropped.clone();
        Ok(difference.any_model())
    }

    /// Whether the two are the same function. See [`counterexample`](Self::counterexample).
    pub fn is_equivalent(&self, other: &Diagram, limits: &Limits) -> Result<bool> {
        Ok(self.counterexample(other, limits)?.is_none())
    }

    fn without(&self, variables: &[Var]) -> Result<Signature> {
        self.check_shown(variables.iter().copied())?;
        let gone: BTreeSet<Var> = variables.iter().copied().collect();
        let order =
            Order::new(self.order().iter().copied().filter(|var| !gone.contains(var)).collect())?;
        Ok(Signature {
            order,
            is_projected: self.is_projected() || !gone.is_empty(),
            hidden: self.hidden_after(variables),
            feature_model: None,
            ..self.signature.clone()
        })
    }

    /// The result of `operation`, which must not read the variables that `signature` lacks.
    pub(super) fn derive(
        &self,
        operation: Operation<'_>,
        signature: Signature,
        limits: &Limits,
    ) -> Result<Diagram> {
        let budget = Budget::start(limits);
        let order = self.signature.order.followed_by(&signature.order);
        let mut graph = operation.on(self, &order, &budget)?;
        if order != signature.order {
            let closed: Vec<_> = order
                .top_down()
                .iter()
                .map(|&var| signature.order.level(var).unwrap_or_default())
                .collect();
            graph = thaw::relevel(&graph, &closed, &budget)?;
        }
        self.finish(graph, signature, &budget)
    }

    /// A diagram in this one's model, from a `graph` in O-NUCX.
    fn finish(&self, graph: Graph, signature: Signature, budget: &Budget) -> Result<Diagram> {
        let levels = signature.order.len();
        let graph = match self.model {
            Model::O_NUCX => thaw::flatten_if_cheap(graph, levels, budget)?,
            model => thaw::flatten(graph, levels, budget)?.in_model(model, levels, budget)?,
        };
        Ok(Diagram::new(graph, self.model, signature).made_under(budget.limits()))
    }
}

/// The graph of two complete diagrams under a connective, and its order.
fn connected(
    connective: Connective,
    operands: [&Diagram; 2],
    budget: &Budget,
) -> Result<(Graph, Order)> {
    in_a_suitable_order(operands, budget, |[first, second], order, budget| {
        Ok((Operation::Connect(connective, second).on(first, &order, budget)?, order))
    })
}

impl Signature {
    pub(super) fn merged(&self, other: &Signature) -> Result<Signature> {
        let clash = |var: Var, what: String| {
            Err(Error::Request(format!(
                "the operands disagree on variable {var}: {what}; they must number their variables alike"
            )))
        };
        let (order, variables) =
            (self.order.followed_by(&other.order), self.variables.max(other.variables));
        let is_projected = order.len() < variables || self.is_projected && other.is_projected;
        let listed = |one: &Signature| one.hidden.clone().or((!one.is_projected).then(Vec::new));
        let hidden = listed(self).zip(listed(other)).filter(|_| is_projected);
        let hidden = hidden.map(|(ours, theirs)| {
            BTreeSet::from_iter([ours, theirs].concat()).into_iter().collect()
        });
        let mut merged = Signature {
            order,
            variables,
            is_projected,
            hidden,
            feature_model: None,
            ..self.clone()
        };
        merged.names.merge(&other.names);
        merged.costs = merged.costs.or_else(|| other.costs.clone());
        merged.unknown_task = merged.unknown_task.or_else(|| other.unknown_task.clone());
        merged.weights = (self.weights.is_some() || other.weights.is_some()).then(Weights::default);
        for operand in [self, other] {
            let Some(given) = &operand.weights else { continue };
            let weights = merged.weights.get_or_insert_default();
            if given.is_complex() {
                weights.make_complex();
            }
            for (var, pair) in given.iter() {
                // A weight on a hidden variable is kept only while it goes on playing no part.
                let counts = operand.order.rank(var).is_some();
                match weights.pair(var) {
                    Some(own)
                        if counts
                            && (own, weights.imaginary_pair(var))
                                != (pair, given.imaginary_pair(var)) =>
                    {
                        return clash(var, "its weights differ".into());
                    }
                    None if counts || merged.order.rank(var).is_none() => {
                        weights.copy(var, given, var)
                    }
                    _ => {}
                }
            }
        }
        // Like a weight, a factor that only one operand has applies to the result.
        let has_factor = !total_complex_factor(&self.multiplier, self.weights.as_ref()).is_one();
        let source = if has_factor { self } else { other };
        merged.multiplier = source.multiplier.clone();
        if let Some((weights, given)) = merged.weights.as_mut().zip(source.weights.as_ref()) {
            match weights.is_complex() {
                true => weights.set_complex_factor(given.complex_factor()),
                false => weights.set_factor(given.factor().clone()),
            }
        }
        Ok(merged)
    }
}
