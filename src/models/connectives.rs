//! Building functions: from their values, and from others by the connectives.

use super::{Algebra, Term};

/// A binary connective's values, indexed by its two arguments.
pub(super) type ConnectiveTable = [[bool; 2]; 2];

impl Algebra {
    /// The function of `arity` variables with these values. It calls `value` 2^`arity` times.
    pub fn from_fn(&mut self, arity: usize, mut value: impl FnMut(&[bool]) -> bool) -> Term {
        self.tabulate(arity, &mut Vec::new(), &mut value)
    }

    fn tabulate(
        &mut self,
        arity: usize,
        above: &mut Vec<bool>,
        value: &mut impl FnMut(&[bool]) -> bool,
    ) -> Term {
        if above.len() == arity {
            return self.constant(value(above), 0);
        }
        let [low, high] = [false, true].map(|branch| {
            above.push(branch);
            let cofactor = self.tabulate(arity, above, value);
            above.pop();
            cofactor
        });
        self.decision(low, high)
    }

    /// The function of `arity` variables that is its variable `index`, counted from 0 at the top.
    ///
    /// # Panics
    /// If `index` is not below `arity`.
    pub fn variable(&mut self, index: usize, arity: usize) -> Term {
        assert!(index < arity, "there is no such variable");
        let [zero, one] = [false, true].map(|value| self.constant(value, arity - index - 1));
        let variable = self.decision(zero, one);
        (0..index).fold(variable, |below, _| self.decision(below, below))
    }

    /// Conjunction: the paper's `andb`.
    pub fn and(&mut self, f: Term, g: Term) -> Term {
        self.apply(|a, b| a & b, f, g)
    }

    /// Disjunction.
    pub fn or(&mut self, f: Term, g: Term) -> Term {
        self.apply(|a, b| a | b, f, g)
    }

    /// Exclusive or.
    pub fn xor(&mut self, f: Term, g: Term) -> Term {
        self.apply(|a, b| a ^ b, f, g)
    }

    /// Any binary connective, on two reduced graphs.
    ///
    /// # Panics
    /// If they differ in arity.
    pub fn apply(&mut self, connective: impl Fn(bool, bool) -> bool, f: Term, g: Term) -> Term {
        self.connect([false, true].map(|a| [false, true].map(|b| connective(a, b))), f, g)
    }

    fn connect(&mut self, table: ConnectiveTable, f: Term, g: Term) -> Term {
        let arity = self.common_arity(f, g);
        // With a constant or a repeated operand, the result is a function of one operand alone.
        let unary = match (self.as_constant(f), self.as_constant(g)) {
            (Some(a), _) => Some((table[usize::from(a)], g)),
            (_, Some(b)) => Some((table.map(|row| row[usize::from(b)]), f)),
            _ => (f == g).then_some(([table[0][0], table[1][1]], f)),
        };
        match unary {
            Some(([false, true], operand)) => return operand,
            Some(([true, false], operand)) => return self.not(operand),
            Some(([value, _], _)) => return self.constant(value, arity),
            None => {}
        }
        if let Some(&known) = self.results.get(&(table, f, g)) {
            return known;
        }
        let ((f0, f1), (g0, g1)) = (self.cofactors(f), self.cofactors(g));
        let (low, high) = (self.connect(table, f0, g0), self.connect(table, f1, g1));
        let result = self.decision(low, high);
        self.results.insert((table, f, g), result);
        result
    }
}
