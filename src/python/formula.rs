//! A formula on its way to the compiler, the counter or the solver.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use super::call::Terms;
use super::convert::{self, Explained, GivenLinear, GivenWeights, choice, numbers};
use super::diagram::PyDiagram;
use super::features;
use crate::base::error::{Error, Limit};
use crate::cnf::{Expression, Formula, Lit, Names, Reader, Var};
use crate::compile::{Compiler, Part, VariableOrder};
use crate::count::FormulaCounter;
use crate::format::kind::Kind;
use crate::format::output::Output;
use crate::frontend::choices::{KEEPS, ORDERS, SCHEDULES, STRATEGIES};
use crate::frontend::settings::Frontend;
use crate::solve::Solver;

#[pyclass(frozen, name = "Expression", module = "lambda_dd._native")]
pub(super) struct PyExpression(pub Arc<Expression>);

#[pymethods]
impl PyExpression {
    #[new]
    fn new(py: Python<'_>, text: String, terms: &Terms) -> PyResult<PyExpression> {
        Ok(PyExpression(terms.run(py, move |_| text.parse::<Expression>())?.into()))
    }

    fn names(&self) -> Vec<String> {
        self.0.names().to_vec()
    }
}

#[pyclass(name = "Formula", module = "lambda_dd._native")]
pub(super) struct PyFormula {
    pub formula: Arc<Formula>,
    /// The number of variables was declared, and may not grow.
    is_closed: bool,
}

/// The logarithm of the count, each literal with its probability, and a best model.
type Inferred = (f64, Vec<(i32, f64)>, Vec<i32>);

/// The keyword arguments of `compile` that say how a file is read.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(super) struct Reading {
    lenient: bool,
    weighted: bool,
    project: bool,
}

impl Reading {
    pub fn reader(&self) -> Reader {
        Reader::default().lenient(self.lenient).unweighted(!self.weighted).project(self.project)
    }
}

/// The keyword arguments of `compile` that choose a method.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(super) struct Options<'py> {
    order: Bound<'py, PyAny>,
    strategy: String,
    schedule: String,
    keep: String,
    pin: Bound<'py, PyAny>,
    flat: bool,
    model: Option<String>,
    part: Option<(u32, u32)>,
    fastest: bool,
    simplify: bool,
    check: bool,
}

impl Options<'_> {
    pub fn compiler(self, names: &Names, terms: &Terms) -> PyResult<Compiler> {
        let order = match self.order.extract::<String>() {
            Ok(name) => choice(ORDERS, "order", &name)?,
            Err(_) => VariableOrder::Given(convert::variables(&self.order, names)?),
        };
        let mut compiler = Compiler::new()
            .order(order)
            .strategy(choice(STRATEGIES, "strategy", &self.strategy)?)
            .schedule(choice(SCHEDULES, "schedule", &self.schedule)?)
            .keep(choice(KEEPS, "keep", &self.keep)?)
            .pin(convert::literals(&self.pin, names)?.into_iter().map(Lit::var))
            .flat(self.flat)
            .fastest(self.fastest)
            .simplify(self.simplify)
            .check(self.check)
            .limits(terms.limits.clone());
        if let Some(model) = self.model {
            compiler = compiler.model(model.parse()?);
        }
        if let Some((number, parts)) = self.part {
            compiler = compiler.part(Part::new(number, parts)?);
        }
        Ok(compiler)
    }
}

#[pymethods]
impl PyFormula {
    /// Without clauses, but with the show, weight and name lines among the `comments`.
    #[new]
    fn new(
        variables: i128,
        is_closed: bool,
        comments: &[u8],
        reading: Reading,
    ) -> PyResult<PyFormula> {
        if !(0..=Var::MAX_NUMBER.into()).contains(&variables) {
            let range = format!("there can be from 0 to {} variables", Var::MAX_NUMBER);
            return Err(Error::Request(format!("{range}, not {variables}")).into());
        }
        let formula = reading.reader().read_comments(comments, variables as usize, is_closed)?;
        Ok(PyFormula { formula: formula.into(), is_closed })
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf, reading: Reading, terms: &Terms) -> PyResult<PyFormula> {
        terms.run(py, move |_| reading.reader().read_path(path)).map(PyFormula::closed)
    }

    #[staticmethod]
    fn parse(
        py: Python<'_>,
        text: PyBackedBytes,
        name: String,
        reading: Reading,
        terms: &Terms,
    ) -> PyResult<PyFormula> {
        terms.run(py, move |_| reading.reader().read(&name, &text[..])).map(PyFormula::closed)
    }

    fn warnings(&self) -> Vec<String> {
        self.formula.warnings().iter().map(|warning| Frontend::Python.spell(warning)).collect()
    }

    fn add_rows(&mut self, rows: &Bound<'_, PyAny>, are_xors: bool, terms: &Terms) -> PyResult<()> {
        for (at, row) in
            convert::items(rows, "XORs are a list of lists, such as [[1, -2]]")?.enumerate()
        {
            if at % 1024 == 0 {
                terms.check(rows.py())?;
            }
            let row = convert::clause(&row?, self.formula.names())?;
            let formula = self.with_room(row.iter().map(|lit| lit.var()))?;
            let rows = if are_xors { &mut formula.xors } else { &mut formula.clauses };
            rows.try_reserve(row.len()).map_err(|_| Error::from(Limit::Memory))?;
            if are_xors { formula.add_xor(row) } else { formula.add_clause(row) }
        }
        Ok(())
    }

    fn add_linear(&mut self, given: GivenLinear<'_>) -> PyResult<()> {
        let linear = convert::linear(given, self.formula.names())?;
        self.with_room(linear.literals().map(Lit::var))?.add_linear(linear);
        Ok(())
    }

    /// Its names are the first variables, whatever they have been renamed to.
    fn add_expression(&mut self, expression: &PyExpression) {
        Arc::make_mut(&mut self.formula).add_numbered_expression(&expression.0);
    }

    fn set_name(&mut self, var: &Bound<'_, PyAny>, name: &Bound<'_, PyAny>) -> PyResult<()> {
        let name: String =
            name.extract().map_err(|_| convert::wrong_type("a name is a string", name))?;
        let var = convert::variable(convert::literal(var, self.formula.names())?)?;
        self.with_room([var])?.set_name(var, name);
        Ok(())
    }

    fn show(&mut self, variables: &Bound<'_, PyAny>) -> PyResult<()> {
        let shown = convert::variables(variables, self.formula.names())?;
        Ok(self.with_room(shown.clone())?.project(shown)?)
    }

    /// One to ask a question of, perhaps without the projection or the weights. The two share all that neither changes.
    fn copy(&self, project: bool, weighted: bool) -> PyFormula {
        let mut formula = self.formula.clone();
        if !formula.warnings.is_empty() {
            Arc::make_mut(&mut formula).warnings.clear();
        }
        if !project && formula.is_projected() {
            let own =
                Vec::from_iter(Var::first(formula.variables).filter(|&var| formula.is_own(var)));
            Arc::make_mut(&mut formula).shown = (own.len() < formula.variables).then_some(own);
        }
        if !weighted && formula.weights.is_some() {
            Arc::make_mut(&mut formula).weights = None;
        }
        PyFormula { formula, is_closed: true }
    }

    /// Says that only these `atoms` are the user's. No other variable then counts as projected away.
    fn own_only(&mut self, atoms: BTreeSet<u32>) {
        let formula = Arc::make_mut(&mut self.formula);
        formula.introduced =
            Var::first(formula.variables).filter(|var| !atoms.contains(&var.number())).collect();
    }

    /// Lets the number of variables grow from now on, and returns it.
    fn open(&mut self) -> usize {
        self.is_closed = false;
        self.formula.variable_count()
    }

    fn set_weights(&mut self, given: GivenWeights<'_>) -> PyResult<()> {
        let weights = convert::weights(given, self.formula.names())?;
        self.with_room(weights.iter().map(|(var, _)| var))?.set_weights(Some(weights));
        Ok(())
    }

    fn verify(&self, py: Python<'_>, diagram: &PyDiagram, terms: &Terms) -> PyResult<bool> {
        let formula = self.formula.clone();
        diagram.ask(py, terms, move |diagram, limits| {
            let proved = diagram.verify(&formula, limits)?;
            proved.stopped.map_or(Ok(proved.is_proved()), |limit| Err(limit.into()))
        })
    }

    fn solve(
        &self,
        assume: &Bound<'_, PyAny>,
        check: bool,
        proof: Option<PathBuf>,
        terms: &Terms,
    ) -> PyResult<Option<Vec<i32>>> {
        let (solver, formula) = (self.solver(assume, terms)?.check(check), self.formula.clone());
        terms.run(assume.py(), move |_| {
            let own = |model| numbers(formula.own_part(model));
            let Some(path) = proof else { return Ok(solver.solve(&formula)?.model.map(own)) };
            let mut output = Output::stage(&path, Kind::Proof)?;
            let solved = solver.prove(&formula, &mut output)?;
            output.write(&[])?.commit().map(|()| solved.model.map(own))
        })
    }

    fn count(
        &self,
        assume: &Bound<'_, PyAny>,
        exact: bool,
        part: Option<(u32, u32)>,
        check: bool,
        terms: &Terms,
    ) -> PyResult<Py<PyAny>> {
        let (formula, assumed) =
            (self.formula.clone(), convert::literals(assume, self.formula.names())?);
        let mut counter = FormulaCounter::new()
            .assume(assumed)
            .exact(exact)
            .check(check)
            .limits(terms.limits.clone());
        if let Some((number, parts)) = part {
            counter = counter.part(Part::new(number, parts)?);
        }
        convert::count(
            assume.py(),
            terms.run(assume.py(), move |_| Ok(counter.count(&formula)?.count))?,
        )
    }

    fn infer(
        &self,
        assume: &Bound<'_, PyAny>,
        check: bool,
        terms: &Terms,
    ) -> PyResult<Option<Inferred>> {
        let (formula, assumed) =
            (self.formula.clone(), convert::literals(assume, self.formula.names())?);
        let counter =
            FormulaCounter::new().assume(assumed).check(check).limits(terms.limits.clone());
        let inference = terms.run(assume.py(), move |_| counter.infer(&formula))?;
        let both = |(var, [low, high]): (Var, [f64; 2])| {
            [(var.lit(true).number(), high), (var.lit(false).number(), low)]
        };
        Ok(inference.map(|one| {
            (one.log10, one.probabilities.into_iter().flat_map(both).collect(), numbers(one.best))
        }))
    }

    fn backbone(&self, assume: &Bound<'_, PyAny>, terms: &Terms) -> PyResult<Option<Vec<i32>>> {
        let (solver, formula) = (self.solver(assume, terms)?, self.formula.clone());
        terms.run(assume.py(), move |_| Ok(solver.backbone(&formula)?.map(numbers)))
    }

    fn explain(&self, assume: &Bound<'_, PyAny>, terms: &Terms) -> PyResult<Option<Explained>> {
        let (solver, formula) = (self.solver(assume, terms)?, self.formula.clone());
        terms.run(assume.py(), move |_| Ok(solver.explain(&formula)?.map(convert::explanation)))
    }

    fn anomalies(&self, py: Python<'_>, terms: &Terms) -> PyResult<features::Found> {
        let formula = self.formula.clone();
        terms.run(py, move |limits| {
            Ok(features::anomalies(formula.anomalies(limits)?, formula.names()))
        })
    }

    fn extend(&self, assignments: &Bound<'_, PyAny>, terms: &Terms) -> PyResult<Vec<Vec<i32>>> {
        let rows =
            convert::items(assignments, "the assignments are a list of lists, such as [[1, -2]]")?;
        let rows = rows
            .map(|row| convert::clause(&row?, self.formula.names()))
            .collect::<PyResult<Vec<_>>>()?;
        let (solver, formula) = (Solver::new().limits(terms.limits.clone()), self.formula.clone());
        terms.run(assignments.py(), move |_| {
            Ok(solver
                .extend(&formula, &rows)?
                .into_iter()
                .map(|model| numbers(formula.own_part(model)))
                .collect())
        })
    }

    fn compile(&self, py: Python<'_>, options: Options<'_>, terms: &Terms) -> PyResult<PyDiagram> {
        let (formula, compiler) =
            (self.formula.clone(), options.compiler(self.formula.names(), terms)?);
        PyDiagram::make(py, terms, move |_| Ok(compiler.compile(&formula)?.diagram))
    }
}

impl PyFormula {
    pub fn closed(formula: Formula) -> PyFormula {
        PyFormula { formula: formula.into(), is_closed: true }
    }

    fn solver(&self, assume: &Bound<'_, PyAny>, terms: &Terms) -> PyResult<Solver> {
        Ok(Solver::new()
            .assume(convert::literals(assume, self.formula.names())?)
            .limits(terms.limits.clone()))
    }

    fn with_room(&mut self, variables: impl IntoIterator<Item = Var>) -> PyResult<&mut Formula> {
        let count = self.formula.variable_count();
        match variables.into_iter().find(|var| self.is_closed && var.index() >= count) {
            Some(var) => {
                Err(Error::Request(format!("there is no variable {var}: the formula has {count}"))
                    .into())
            }
            None => Ok(Arc::make_mut(&mut self.formula)),
        }
    }
}
