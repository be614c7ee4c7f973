//! New variables that stand for gates, and are defined by clauses.

use super::{Definition, Formula, Linear, Lit, Rule, Var, parity};

impl Formula {
    /// The same variables and models with clauses alone, but for new variables that those define.
    pub(crate) fn bare_clauses(&self) -> Formula {
        let mut bare = Formula { clauses: self.clauses.clone(), ..Formula::new(self.variables) };
        self.xors().for_each(|xor| bare.spell_xor(xor));
        for threshold in self.linears.iter().flat_map(Linear::thresholds) {
            bare.spell_threshold(&threshold.heaviest_first());
        }
        bare
    }

    fn spell_xor(&mut self, xor: &[Lit]) {
        parity::encode(xor, &mut self.variables, &mut |clause| {
            self.clauses.push(clause.iter().copied())
        });
    }

    pub(super) fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Var::from_index(self.variables - 1).lit(true)
    }

    /// A literal that holds exactly when all `parts` do.
    pub(crate) fn conjunction(&mut self, parts: Vec<Lit>) -> Lit {
        if let [only] = parts[..] {
            return only;
        }
        let all = self.fresh();
        parts.iter().for_each(|&part| self.add_clause([!all, part]));
        self.add_clause(parts.iter().map(|&part| !part).chain([all]));
        all
    }

    /// A literal that holds exactly when an odd number of `parts` do.
    pub(crate) fn parity(&mut self, parts: &[Lit]) -> Lit {
        let odd = self.fresh();
        self.spell_xor(&[parts, &[!odd]].concat());
        odd
    }

    /// Two clauses that together say that the definition is obeyed. They are not added.
    pub(crate) fn obeying(&mut self, Definition { lit, rule, rows }: &Definition) -> [[Lit; 2]; 2] {
        let is_needed = match rule {
            Rule::Clauses => {
                let hold = rows
                    .iter()
                    .map(|row| !self.conjunction(row.iter().map(|&lit| !lit).collect()))
                    .collect();
                !self.conjunction(hold)
            }
            Rule::Parity => !self.parity(rows.items()),
        };
        [[*lit, !is_needed], [!*lit, is_needed]]
    }
}
