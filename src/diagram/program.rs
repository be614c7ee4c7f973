//! The smooth circuit as a straight-line program, for passes that run many times or on costly values.
//!
//! Each step multiplies two values, or adds two such products. Equal products are made once. The literals of an arm are
//! multiplied along aligned runs of levels, so arms that agree on a run share its product.

use rustc_hash::FxHashMap;

use super::Order;
use super::circuit::Circuit;

/// The index of a value. The first ones are the literals, by their own indices, and then comes the number one.
pub(crate) type Register = u32;

#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub result: Register,
    pub product: [Register; 2],
    /// A second product to add, unless it is [`Step::NOTHING`].
    addend: [Register; 2],
}

impl Step {
    const NOTHING: [Register; 2] = [Register::MAX; 2];

    #[inline(always)]
    pub fn addend(&self) -> Option<[Register; 2]> {
        (self.addend[0] != Register::MAX).then_some(self.addend)
    }

    fn operands(&self) -> impl Iterator<Item = usize> + use<> {
        self.product.into_iter().chain(self.addend().into_iter().flatten()).map(|one| one as usize)
    }

    fn renamed(&self, names: &[Register]) -> Step {
        let pair = |pair: [Register; 2]| pair.map(|register| names[register as usize]);
        Step {
            result: names[self.result as usize],
            product: pair(self.product),
            addend: self.addend().map_or(Step::NOTHING, pair),
        }
    }
}

/// Steps, with a choice of registers for them.
pub(crate) struct Code {
    /// The last gives the function's value. There is none if the function is false.
    pub steps: Vec<Step>,
    pub registers: usize,
}

pub(crate) struct Program {
    /// The number of literals, which is also the register of the number one.
    pub literals: usize,
    /// Each step has a register of its own, so every value lasts for the backward pass.
    pub lasting: Code,
    /// The same steps, with each register used again after the last step that reads it.
    pub compact: Code,
}

impl Program {
    pub(super) fn of(smooth: &Circuit, order: &Order) -> Program {
        let literals = 2 * order.len();
        let mut lowering = Lowering {
            one: literals as Register,
            steps: Vec::new(),
            products: FxHashMap::default(),
        };
        let (mut values, mut placed) = (Vec::<Register>::new(), Vec::new());
        for gate in smooth.gates() {
            let mut arms = [Step::NOTHING; 2];
            for (arm, pair) in smooth.arms(gate).zip(&mut arms) {
                let place = |lit: &crate::cnf::Lit| {
                    (order.level_of_rank(lit.var()).0, lit.index() as Register)
                };
                placed.splice(.., smooth.literals(arm).iter().map(place));
                placed.sort_unstable();
                let mut children = Vec::from_iter(
                    smooth.children(arm).iter().map(|&child| values[child as usize]),
                );
                children.sort_unstable();
                *pair = lowering.arm(&placed, &children);
            }
            values.push(match arms {
                [only, Step::NOTHING] => lowering.times(only),
                [product, addend] => lowering.push(product, addend),
            });
        }
        // A step of its own makes the root the last, even if it is a literal.
        smooth.root.map(|root| lowering.push([values[root as usize], lowering.one], Step::NOTHING));
        let lasting = without_unused(lowering.steps, literals + 1);
        Program { literals, compact: compacted(&lasting, literals + 1), lasting }
    }
}

struct Lowering {
    one: Register,
    steps: Vec<Step>,
    products: FxHashMap<[Register; 2], Register>,
}

impl Lowering {
    fn push(&mut self, product: [Register; 2], addend: [Register; 2]) -> Register {
        let result = self.one + 1 + self.steps.len() as Register;
        self.steps.push(Step { result, product, addend });
        result
    }

    fn times(&mut self, [a, b]: [Register; 2]) -> Register {
        if a == self.one || b == self.one {
            return if a == self.one { b } else { a };
        }
        if let Some(&known) = self.products.get(&[a, b]) {
            return known;
        }
        let result = self.push([a, b], Step::NOTHING);
        self.products.insert([a, b], result);
        result
    }

    /// Two factors of an arm. Its literals come with their levels, rising.
    fn arm(&mut self, literals: &[(u32, Register)], children: &[Register]) -> [Register; 2] {
        let halves = self.halves(literals);
        children.iter().fold(halves, |so_far, &child| [self.times(so_far), child])
    }

    /// The products of the literals on either side of the roundest level between them.
    fn halves(&mut self, literals: &[(u32, Register)]) -> [Register; 2] {
        match *literals {
            [] => [self.one; 2],
            [(_, only)] => [only, self.one],
            [(first, _), .., (last, _)] => {
                let bit = (first ^ last).ilog2();
                let (upper, lower) =
                    literals.split_at(literals.partition_point(|lit| lit.0 >> bit & 1 == 0));
                [upper, lower].map(|half| {
                    let halves = self.halves(half);
                    self.times(halves)
                })
            }
        }
    }
}

/// The steps that the last one depends on. The first `inputs` registers are no step's.
fn without_unused(mut steps: Vec<Step>, inputs: usize) -> Code {
    let mut is_used = vec![false; inputs + steps.len()];
    steps.last().inspect(|last| is_used[last.result as usize] = true);
    for step in steps.iter().rev() {
        if is_used[step.result as usize] {
            step.operands().for_each(|operand| is_used[operand] = true);
        }
    }
    let mut names = Vec::from_iter(0..is_used.len() as Register);
    steps.retain(|step| is_used[step.result as usize]);
    for (step, name) in steps.iter_mut().zip(inputs as Register..) {
        names[step.result as usize] = name;
        *step = step.renamed(&names);
    }
    Code { registers: inputs + steps.len(), steps }
}

fn compacted(lasting: &Code, inputs: usize) -> Code {
    let mut last_reader = vec![Register::MAX; lasting.registers];
    for step in &lasting.steps {
        step.operands()
            .filter(|&operand| operand >= inputs)
            .for_each(|operand| last_reader[operand] = step.result);
    }
    let (mut names, mut free) = (Vec::from_iter(0..lasting.registers as Register), Vec::new());
    let mut compact = Code { steps: Vec::with_capacity(lasting.steps.len()), registers: inputs };
    for step in &lasting.steps {
        for operand in step.operands() {
            if last_reader[operand] == step.result {
                last_reader[operand] = Register::MAX;
                free.push(names[operand]);
            }
        }
        names[step.result as usize] = free.pop().unwrap_or_else(|| {
            compact.registers += 1;
            compact.registers as Register - 1
        });
        compact.steps.push(step.renamed(&names));
    }
    compact
}
