//! A diagram's figures as JSON.

use num_traits::{One, Zero};
use serde_json::{Value, json};

use crate::cnf::{spell_complex, spell_factor, total_complex_factor};
use crate::diagram::{Diagram, Roots, Size};
use crate::word::Letter;

/// The fields that every JSON description of a diagram has.
#[cfg(feature = "python")]
pub(crate) fn describe(diagram: &Diagram, bytes: usize) -> Value {
    fields(diagram, diagram.size(), diagram.is_satisfiable(), bytes)
}

/// The same for a whole file, with the names of its roots. Several are `satisfiable` if any is.
pub(crate) fn describe_roots(roots: &Roots, bytes: usize) -> Value {
    let mut description = fields(&roots.shared, roots.size(), roots.is_any_satisfiable(), bytes);
    description["roots"] = roots.names.clone().into();
    description
}

fn fields(diagram: &Diagram, size: Size, is_satisfiable: bool, bytes: usize) -> Value {
    json!({
        "variables": diagram.variable_count(),
        "shown": diagram.order().len(),
        "projected": diagram.is_projected(),
        "weighted": diagram.weights().is_some(),
        "objective": diagram.costs().is_some(),
        "factor": factor(diagram).unwrap_or_else(|| "1".into()),
        "names": diagram.names().iter().len(),
        "satisfiable": is_satisfiable,
        "model": diagram.model().to_string(),
        "flat": diagram.is_flat(),
        "free": diagram.is_free(),
        "dropped": diagram.dropped(),
        "added": diagram.added(),
        "diamonds": size.diamonds,
        "products": size.products,
        "links": size.links,
        "letters": letters(&size),
        "bytes": bytes,
    })
}

/// What the diagram's counts are multiplied by, unless that is 1.
pub(crate) fn factor(diagram: &Diagram) -> Option<String> {
    let factor = total_complex_factor(diagram.multiplier(), diagram.weights());
    (!factor.is_one()).then(|| match factor.im.is_zero() {
        true => spell_factor(&factor.re),
        false => spell_complex(factor.re.reduced(), factor.im.reduced()),
    })
}

pub(crate) fn letters(size: &Size) -> Value {
    Letter::ALL.iter().map(|&letter| (letter.to_string(), size.letters(letter))).collect()
}
