//! Owned handles on functions, and their operators.

use std::fmt;
use std::ops::{BitAnd, BitOr, BitXor, Not};
use std::sync::{Arc, OnceLock};

use super::apply::Image;
use super::inner::ManagerInner;
use super::{Manager, Root, Worker};
use crate::base::error::{Error, Limited, Result};
use crate::cnf::{Lit, Names, Var};
use crate::diagram::{Diagram, Signature};
use crate::word::{Edge, Model};

/// A Boolean function in a [`Manager`], which it keeps alive. It can be cloned, dropped, sent and
/// shared freely.
///
/// `==` is equivalence and `!` is negation, both in constant time. `&`, `|` and `^` can run out of
/// memory, so they give a [`Result`], which may itself be an operand: `(&a & &b | &c)?`. After such
/// an error the manager and all its functions are intact. Mixing two managers is an error too.
#[derive(Clone)]
pub struct Function {
    pub(super) root: Root,
    pub(super) inner: Arc<ManagerInner>,
    pub(super) identity: OnceLock<Arc<u64>>,
}

impl Function {
    /// The manager that made this function.
    pub fn manager(&self) -> Manager {
        Manager { inner: self.inner.clone() }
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
        self.apply(then, |worker, f, g| worker.ite(f, g, otherwise.root.edge()))
    }

    /// True where this function is false or `other` is true.
    pub fn implication(&self, other: &Function) -> Result<Function> {
        self.apply(other, |worker, f, g| worker.or(!f, g))
    }

    /// True where the two have the same value. To ask whether they always do, use `==`.
    pub fn equivalence(&self, other: &Function) -> Result<Function> {
        self.apply(other, |worker, f, g| worker.xor(!f, g))
    }

    /// Whether every model of this function is a model of `other`.
    pub fn implies(&self, other: &Function) -> Result<bool> {
        Ok(self.implication(other)?.is_tautology())
    }

    /// Puts a function in the place of each listed variable, all at once.
    ///
    /// # Errors
    /// Also if a variable is listed twice.
    pub fn substitute<'f>(
        &self,
        pairs: impl IntoIterator<Item = (Var, &'f Function)>,
    ) -> Result<Function> {
        let (variables, images): (Vec<Var>, Vec<&Function>) = pairs.into_iter().unzip();
        images.iter().try_for_each(|image| self.shared_manager(image).map(drop))?;
        self.manager().sift_if_due()?;
        let order = self.inner.order();
        let places = order.indexed_places(&variables)?;
        self.manager().run(|worker| {
            let image =
                |&(place, at): &(_, usize)| (place, Image::Function(images[at].root.edge()));
            worker
                .substitute([self.root.edge()], &places.iter().map(image).collect::<Vec<_>>())
                .map(|all| all[0])
        })
    }

    /// Reads the second variable of each pair in the place of the first, all at once. That is cheap if it
    /// keeps the sequence of the variables that the function reads.
    ///
    /// # Errors
    /// Also if a variable is renamed twice.
    pub fn rename(&self, pairs: impl IntoIterator<Item = (Var, Var)>) -> Result<Function> {
        let (old, new): (Vec<Var>, Vec<Var>) = pairs.into_iter().unzip();
        self.manager().sift_if_due()?;
        let order = self.inner.order();
        let (places, new) = (order.indexed_places(&old)?, order.levels(new)?);
        let images: Vec<_> = places
            .into_iter()
            .map(|(place, at)| (place, Image::Variable(new[at].place())))
            .collect();
        self.manager()
            .run(|worker| worker.substitute([self.root.edge()], &images).map(|all| all[0]))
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
        let variables = Vec::from_iter(variables);
        manager.sift_if_due()?;
        let order = self.inner.order();
        let hidden = order.places(variables)?;
        manager.run(|worker| worker.and_exists(self.root.edge(), other.root.edge(), &hidden))
    }

    /// The function with these literals made true. It no longer depends on their variables.
    ///
    /// # Errors
    /// Also if the literals contradict each other.
    pub fn restrict(&self, literals: impl IntoIterator<Item = Lit>) -> Result<Function> {
        let (manager, literals) = (self.manager(), Vec::from_iter(literals));
        let order = self.inner.order();
        let values = order.values(literals)?.ok_or_else(|| {
            Error::Request("a variable cannot be fixed both true and false".into())
        })?;
        manager.run(|worker| worker.restrict(self.root.edge(), &values))
    }

    /// Copies the function out, over all the manager's variables and with their names, to be queried or saved.
    pub fn freeze(&self) -> Diagram {
        let names = Names::clone(&self.manager().names());
        let order = self.inner.order();
        Diagram::new(
            self.root.freeze(),
            Model::O_NUCX,
            Signature { names, ..Signature::bare(order.clone()) },
        )
        .made_under(self.inner.engine.budget().limits())
    }

    fn apply(
        &self,
        other: &Function,
        operation: impl Fn(&mut Worker<'_>, Edge, Edge) -> Limited<Edge> + Sync,
    ) -> Result<Function> {
        let manager = self.shared_manager(other)?;
        manager.sift_if_due()?;
        let _order = self.inner.order();
        manager.run(|worker| operation(worker, self.root.edge(), other.root.edge()))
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
        Function { root: !&self.root, inner: self.inner.clone(), identity: OnceLock::new() }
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
                self.apply(other, |worker, f, g| worker.$operation(f, g))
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
