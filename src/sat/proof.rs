//! A DRAT proof in text: every clause that the solver derives or deletes, in that sequence.
//!
//! Each derived clause follows from those before it by unit propagation alone.

use std::io::Write;

use crate::cnf::{Lit, Var};

/// The default writes nothing.
#[derive(Default)]
pub(crate) struct Proof {
    /// The user's variable behind each of the solver's, if a proof is wanted.
    original: Option<Vec<Var>>,
    /// The lines that the caller has yet to take.
    pub text: Vec<u8>,
}

impl Proof {
    pub fn on(original: Vec<Var>) -> Proof {
        Proof { original: Some(original), text: Vec::new() }
    }

    pub fn is_wanted(&self) -> bool {
        self.original.is_some()
    }

    #[inline]
    pub fn add(&mut self, clause: &[Lit]) {
        self.line("", clause);
    }

    /// Units are never deleted, since checkers disagree on what that means.
    #[inline]
    pub fn delete(&mut self, clause: &[Lit]) {
        if clause.len() > 1 {
            self.line("d ", clause);
        }
    }

    #[inline]
    fn line(&mut self, prefix: &str, clause: &[Lit]) {
        let Some(original) = &self.original else { return };
        self.text.extend(prefix.bytes());
        for lit in clause {
            let lit = original[lit.var().index()].lit(lit.is_positive());
            write!(self.text, "{lit} ").expect("a vector accepts every write");
        }
        self.text.extend(b"0\n");
    }
}
