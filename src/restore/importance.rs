//! How much each event of a fault tree matters to the top event.

use num_rational::BigRational;

use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::progress::Phase;
use crate::cnf::{Lit, Var};
use crate::diagram::Diagram;
use crate::number::{Decimal, Float};
use crate::query::Slopes;

/// The importance measures of one event. Below, P is the top event's probability, and P₁ and P₀ are that given that this event does or does not occur.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Importance {
    /// The event.
    pub variable: Var,
    /// Its own probability, p.
    pub probability: Decimal,
    /// P₁ − P₀. Under negation it can be negative.
    pub birnbaum: Decimal,
    /// p (P₁ − P₀) / P, the share of P that would go if the event could not occur.
    pub criticality: Decimal,
    /// p P₁ / P, the probability that the event has occurred if the top event has. This is SCRAM's definition, the diagnosis importance factor.
    pub fussell_vesely: Decimal,
    /// The risk achievement worth, P₁ / P.
    pub raw: Decimal,
    /// The risk reduction worth, P / P₀. It is `None` for infinity, where the top event cannot occur without this one.
    pub rrw: Option<Decimal>,
}

impl Diagram {
    /// Each variable's importance, rising, with all its digits right however much cancels. A variable's probability is its true literal's share
    /// of its two weights, and an assumed one has 1 or 0. The work obeys the diagram's [limits](Self::set_limits).
    ///
    /// # Errors
    /// If there are no weights, if one is negative or complex, if the function's probability is zero, or at a limit.
    pub fn importance(&self, assumptions: &[Lit]) -> Result<Vec<Importance>> {
        self.holds_all(assumptions)?;
        let refuse = |fault: &str| Error::Request(format!("there is no importance, since {fault}"));
        let weights = self.weights().ok_or_else(|| refuse("the events have no probabilities"))?;
        let budget = Budget::start(&self.limits);
        let whole = self.completed(&budget)?;
        let order = &whole.signature.order;
        let mut probabilities = weights.probabilities(order.top_down(), self.names())?;
        for (place, value) in order
            .values(assumptions.to_vec())?
            .ok_or_else(|| refuse("the assumptions contradict each other"))?
        {
            probabilities[place.level().index()] =
                BigRational::from_integer(u8::from(value).into());
        }
        budget.statistics.enter(Phase::Answer);
        let Slopes { probability: top, given } = Slopes::of(&whole.graph, &probabilities, &budget)?;
        if top == Float::ZERO {
            return Err(refuse("the top event's probability is zero"));
        }
        let measures = order.rising().map(|(variable, level)| {
            let ([never, always, slope], own) =
                (given[level.index()], Float::of_ratio(&probabilities[level.index()]));
            let plain = |number: Float| Decimal::new(false, number);
            Importance {
                variable,
                probability: plain(own),
                birnbaum: Decimal::new(slope.is_negative, slope.magnitude),
                criticality: Decimal::new(slope.is_negative, own.times(slope.magnitude).over(top)),
                fussell_vesely: plain(own.times(always.magnitude).over(top)),
                raw: plain(always.magnitude.over(top)),
                rrw: (never.magnitude != Float::ZERO).then(|| plain(top.over(never.magnitude))),
            }
        });
        Ok(measures.collect())
    }
}
