//! The queries on a compiled file, in the types that cross into JavaScript. `web/src/index.ts` wraps and documents them.

#![cfg(target_arch = "wasm32")]

use std::collections::BTreeMap;

use lambda_dd::{Attribute, Costs, Decimal, Diagram, Error, Lit, OwnedCounter, Var};
use wasm_bindgen::prelude::*;

type Result<T> = std::result::Result<T, JsError>;

#[wasm_bindgen]
pub struct Compiled {
    counter: OwnedCounter,
}

#[wasm_bindgen(getter_with_clone)]
pub struct Group {
    pub parent: u32,
    pub members: Vec<u32>,
    pub least: usize,
    pub most: usize,
}

#[wasm_bindgen(getter_with_clone)]
pub struct Cheapest {
    pub model: Vec<i32>,
    pub cost: String,
}

fn literals(numbers: &[i32]) -> Result<Vec<Lit>> {
    let literal = |&number| {
        Lit::try_new(number).ok_or_else(|| JsError::new(&format!("{number} is no literal")))
    };
    numbers.iter().map(literal).collect()
}

fn numbers(literals: Vec<Lit>) -> Vec<i32> {
    literals.into_iter().map(Lit::number).collect()
}

#[wasm_bindgen]
impl Compiled {
    #[wasm_bindgen(constructor)]
    pub fn new(bytes: &[u8]) -> Result<Compiled> {
        match Diagram::from_bytes(bytes) {
            Ok(diagram) => Ok(Compiled { counter: OwnedCounter::new(diagram, false) }),
            Err(Error::File { problem, .. }) => Err(problem.into()),
            Err(other) => Err(JsError::new(
                &other.to_string().replace("Circuit::root or Roots::root", "ldd-compile --root"),
            )),
        }
    }

    fn diagram(&self) -> &Diagram {
        self.counter.diagram()
    }

    pub fn variables(&self) -> Vec<u32> {
        let mut variables = Vec::from_iter(self.diagram().order().iter().map(|var| var.number()));
        variables.sort_unstable();
        variables
    }

    pub fn name(&self, variable: u32) -> Option<String> {
        self.diagram().names().get(Var::try_new(variable)?).map(String::from)
    }

    pub fn find(&self, name: &str) -> Result<i32> {
        Ok(self.diagram().names().find_literal(name)?.number())
    }

    pub fn groups(&self) -> Vec<Group> {
        let groups = self.diagram().feature_groups().into_iter();
        groups
            .map(|group| Group {
                parent: group.parent.number(),
                members: group.members.iter().map(|var| var.number()).collect(),
                least: group.least,
                most: group.most,
            })
            .collect()
    }

    /// Those whose values are all numbers.
    pub fn attributes(&self) -> Vec<String> {
        let mut is_numeric = BTreeMap::new();
        for (name, _, value) in self.diagram().names().attributes() {
            *is_numeric.entry(name).or_insert(true) &= matches!(value, Attribute::Number(_));
        }
        is_numeric.into_iter().filter(|&(_, is)| is).map(|(name, _)| name.into()).collect()
    }

    pub fn has_objective(&self) -> bool {
        self.diagram().costs().is_some()
    }

    pub fn is_weighted(&self) -> bool {
        self.diagram().weights().is_some()
    }

    pub fn count(&self, assumptions: &[i32]) -> Result<String> {
        Ok(self.counter.count(&literals(assumptions)?)?.to_string())
    }

    pub fn forced(&self, assumptions: &[i32]) -> Result<Option<Vec<i32>>> {
        Ok(self.diagram().backbone(&literals(assumptions)?)?.map(numbers))
    }

    pub fn shares(&self, assumptions: &[i32]) -> Result<Vec<f64>> {
        Ok(self.counter.shares(&literals(assumptions)?)?)
    }

    /// End to end.
    pub fn samples(&self, assumptions: &[i32], count: usize, seed: u64) -> Result<Vec<i32>> {
        let diagram = self.diagram();
        Ok(diagram
            .samples(diagram.weights(), &literals(assumptions)?, seed)?
            .take(count)
            .flat_map(numbers)
            .collect())
    }

    pub fn cheapest(
        &self,
        assumptions: &[i32],
        attribute: Option<String>,
    ) -> Result<Option<Cheapest>> {
        let diagram = self.diagram();
        let costs = match (attribute, diagram.costs()) {
            (Some(attribute), _) => Costs::of_attribute(&attribute, diagram.names())?,
            (None, Some(objective)) => objective.clone(),
            (None, None) => Costs::of_true(diagram.order().iter().copied()),
        };
        let best = diagram.cheapest(1, &costs, &literals(assumptions)?)?.pop();
        Ok(best.map(|model| Cheapest {
            cost: Decimal::from(&costs.total(&model)).to_string(),
            model: numbers(model),
        }))
    }
}
