//! Counts as the tools and the tables of answers write them, and whether two agree.

#[derive(Clone)]
pub enum Answer {
    /// The digits of a whole number.
    Exact(String),
    /// A decimal logarithm, and how far it may be off.
    Rounded { log10: f64, tolerance: f64 },
}

impl Answer {
    /// Reads `12`, `0.25`, `1e-400` or `1/4`; `~12` went through floating point. The peers' doubles
    /// lose their digits below 1e-308, so `~0` is no answer.
    pub fn read(text: &str) -> Option<Answer> {
        if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Some(Answer::Exact(text.into()));
        }
        let text = text.trim_start_matches('~');
        let log10 = match text.split_once('/') {
            Some((above, below)) => log10(above)? - log10(below)?,
            None => log10(text)?,
        };
        log10.is_finite().then_some(Answer::Rounded { log10, tolerance: 1e-5 })
    }

    /// The competition's own answers have about five right digits.
    pub fn published(log10: f64) -> Answer {
        Answer::Rounded { log10, tolerance: 1e-3_f64.max(log10.abs() * 1e-5) }
    }

    pub fn log10(&self) -> f64 {
        match self {
            Answer::Exact(digits) => log10(digits).unwrap_or(f64::NAN),
            Answer::Rounded { log10, .. } => *log10,
        }
    }

    pub fn agrees(&self, other: &Answer) -> bool {
        if let (Answer::Exact(a), Answer::Exact(b)) = (self, other) {
            return a == b;
        }
        let [(a, slack_a), (b, slack_b)] = [self, other].map(|answer| match answer {
            Answer::Exact(_) => (answer.log10(), 0.0),
            Answer::Rounded { log10, tolerance } => (*log10, *tolerance),
        });
        a == b || (a - b).abs() <= slack_a.max(slack_b)
    }
}

/// Of the absolute value of a decimal of any size.
pub fn log10(number: &str) -> Option<f64> {
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let mantissa = mantissa.trim_start_matches('-');
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    let significant = digits.trim_start_matches('0');
    let scale = significant.len() as f64 - fraction.len() as f64 + exponent.parse::<f64>().ok()?;
    (!digits.is_empty()).then_some(format!("0.{significant}").parse::<f64>().ok()?.log10() + scale)
}
