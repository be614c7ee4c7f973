//! What an estimator reports. Counts are far outside the range of an `f64`, so all are *binary logarithms*.

/// The logarithm of zero.
pub(super) const ZERO: f64 = f64::NEG_INFINITY;

/// The logarithm of a sum, from those of its terms.
pub(super) fn log_sum(a: f64, b: f64) -> f64 {
    let (least, most) = (a.min(b), a.max(b));
    if least == ZERO { most } else { most + (least - most).exp2().ln_1p() / std::f64::consts::LN_2 }
}

/// Bounds on a count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub const ALL: Interval = Interval { lower: ZERO, upper: f64::INFINITY };

    pub fn at_least(lower: f64) -> Interval {
        Interval { lower, ..Interval::ALL }
    }

    pub fn at_most(upper: f64) -> Interval {
        Interval { upper, ..Interval::ALL }
    }

    pub fn meet(self, other: Interval) -> Interval {
        Interval { lower: self.lower.max(other.lower), upper: self.upper.min(other.upper) }
    }

    /// The bounds on the count times `factor`, moved apart by more than a billion additions can have rounded off.
    pub fn times(self, factor: f64) -> Interval {
        let margin = |bound: f64| {
            if bound.is_finite() { 1e-8 + 1e-10 * (bound.abs() + factor.abs()) } else { 0.0 }
        };
        Interval {
            lower: self.lower + factor - margin(self.lower),
            upper: self.upper + factor + margin(self.upper),
        }
    }

    /// The numbers that are within a factor of `1 + epsilon` of all in the interval, if there are any. It keeps a
    /// margin for rounding them to a few digits.
    pub fn centre(self, epsilon: f64) -> Option<Interval> {
        let reach = (1.0 + 0.98 * epsilon).log2();
        let centre = Interval { lower: self.upper - reach, upper: self.lower + reach }.meet(self);
        (centre.lower <= centre.upper && self.lower > ZERO).then_some(centre)
    }
}

/// All that one estimator knows so far.
#[derive(Clone, Copy)]
pub(super) struct Finding {
    /// [`ZERO`] while it has none.
    pub estimate: f64,
    /// A guess at the estimate's relative error. It only decides whose estimate is shown, and no bound rests on it.
    pub error: f64,
    /// These hold but for the estimator's risk, which covers all that it ever reports.
    pub likely: Interval,
    pub certain: Interval,
}

impl Finding {
    pub const NONE: Finding = Finding {
        estimate: ZERO,
        error: f64::INFINITY,
        likely: Interval::ALL,
        certain: Interval::ALL,
    };

    /// The narrowest bounds. If the likely ones contradict the rest, the risk has struck, and the certain ones remain.
    pub fn bounds(&self) -> Interval {
        Some(self.likely.meet(self.certain))
            .filter(|both| both.lower <= both.upper)
            .unwrap_or(self.certain)
    }
}
