//! Owned handles on functions, and their operators.

use std::ops::{BitAnd, BitOr, BitXor, Not};
use std::{fmt, sync::Arc};

use super::{Manager, Root};
use crate::base::error::{Error, Result};
use crate::cnf::{Lit, Var};
use crate::diagram::{Diagram, Order, Signature};
use crate::word::Model;

/// A Boolean function in a [`Manager`], which it keeps alive. It can be cloned, dropped, sent and
/// shared freely.
///
/// `==` is equivalence and `!` is negation, both in constant time. `&`, `|` and `^` can run out of
/// memory, so they give a [`Result`], which may itself be an operand: `(&a & &b | &c)?`. After such
/// an error the manager and all its functions are intact. Mixing two managers is an error too.
#[derive(Clone)]
pub struct Function {
    pub(super) root: Root,
    pub(super) order: Arc<Order>,
}

impl Function {
    /// The manager that made this function.
    pub fn manager(&self) -> Manager {
        Manager { engine: self.root.engine().clone(), order: self.order.clone() }
    }

    /// Whether some assignment makes it true.
    pub fn is_satisfiable(&self) -> bool {
        self.root.as_constant() != Some(false)
    }

    /// Whether every assignment makes it true.
    pub fn is_tautology(&self) -> bool {
        self.root.as_constant() == Some(true)
    }

    /// `then` where this function is true, and `otherwise` elsewhere.
    pub fn ite(&self, then: &Function, otherwise: &Function) -> Result<Function> {
        then.shared_manager(otherwise)?;
        self.shared_manager(then)?
            .run(|worker| worker.ite(self.root.edge(), then.root.edge(), otherwise.root.edge()))
    }

    /// True where some values of `variables` make this function true.
    pub fn exists(&self, variables: impl IntoIterator<Item = Var>) -> Result<Function> {
        self.and_exists(self, variables)
    }

    /// True where all values of `variables` make this function true.
    pub fn forall(&self, variables: impl IntoIterator<Item = Var>) -> Result<Function> {
        Ok(!(!self).exists(variables)?)
    }

    /// `(self & other).exists(variables)`, without building the conjunction.
    pub fn and_exists(
        &self,
        other: &Function,
        variables: impl IntoIterator<Item = Var>,
    ) -> Result<Function> {
        let manager = self.shared_manager(other)?;
        let hidden = self.order.places(variables)?;
        manager.run(|worker| worker.and_exists(self.root.edge(), other.root.edge(), &hidden))
    }

    /// The function with these literals made true. It no longer depends on their variables.
    ///
    /// # Errors
    /// Also if the literals contradict each other.
    pub fn restrict(&self, literals: impl IntoIterator<Item = Lit>) -> Result<Function> {
        let manager = self.manager();
        let values = self.order.values(literals)?.ok_or_else(|| {
            Error::Request("a variable cannot be fixed both true and false".into())
        })?;
        manager.run(|worker| worker.restrict(self.root.edge(), &values))
    }

    /// Copies the function out, over all the manager's variables, to be queried or saved.
    pub fn freeze(&self) -> Diagram {
        Diagram::new(self.root.freeze(), Model::O_NUCX, Signature::bare(Order::clone(&self.order)))
    }

    fn shared_manager(&self, other: &Function) -> Result<Manager> {
        if Arc::ptr_eq(self.root.engine(), other.root.engine()) {
            return Ok(self.manager());
        }
        Err(Error::Request(
            "the functions belong to different managers; freeze one and thaw it in the other"
                .into(),
        ))
    }
}

/// Functions of different managers are never equal.
impl PartialEq for Function {
    fn eq(&self, other: &Function) -> bool {
        self.root == other.root
    }
}

impl Eq for Function {}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Function")
            .field("constant", &self.root.as_constant())
            .finish_non_exhaustive()
    }
}

impl Not for &Function {
    type Output = Function;

    fn not(self) -> Function {
        Function { root: !&self.root, order: self.order.clone() }
    }
}

impl Not for Function {
    type Output = Function;

    fn not(self) -> Function {
        !&self
    }
}

/// Implements each operator on two references, and on every other pairing by way of that.
macro_rules! operators {
    ($($operator:ident $method:ident $operation:ident),*) => {$(
        impl $operator<&Function> for &Function {
            type Output = Result<Function>;

            fn $method(self, other: &Function) -> Result<Function> {
                self.shared_manager(other)?.run(|worker| worker.$operation(self.root.edge(), other.root.edge()))
            }
        }
        operators!(@pairs $operator $method, |a, b|
            &Function, Function => (a, &b);
            Function, &Function => (&a, b);
            Function, Function => (&a, &b);
            Result<Function>, &Function => (&a?, b);
            Result<Function>, Function => (&a?, &b);
            &Function, Result<Function> => (a, &b?);
            Function, Result<Function> => (&a, &b?)
        );
    )*};
    (@pairs $operator:ident $method:ident, |$a:ident, $b:ident| $($left:ty, $right:ty => $references:expr);*) => {$(
        impl $operator<$right> for $left {
            type Output = Result<Function>;

            fn $method(self, $b: $right) -> Result<Function> {
                let $a = self;
                let (left, right) = $references;
                left.$method(right)
            }
        }
    )*};
}
operators!(BitAnd bitand and, BitOr bitor or, BitXor bitxor xor);
