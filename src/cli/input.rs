//! Inputs that may be either a compiled diagram or a formula.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use num_bigint::{BigInt, BigUint};
use num_complex::Complex;
use num_rational::BigRational;
use num_traits::One;

use super::choice;
use super::session::{self, Session};
use crate::base::error::{Diagnostic, Error, Result};
use crate::cnf::source::Source;
use crate::cnf::{Content, Costs, Formula, Lit, Names, Reader, Var, Weights, only_one_file};
use crate::compile::{Compiler, Keep};
use crate::diagram::{Diagram, Roots};
use crate::format::looks_like_ldd;
use crate::frontend::choices::KEEPS;
use crate::frontend::settings::Frontend;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the input")]
pub(super) struct DimacsArgs {
    /// Further files of the same fault tree
    #[arg(value_name = "MORE.XML", help_heading = None)]
    pub further: Vec<PathBuf>,
    /// Only this root of a circuit or a fault tree; in a source file it may be an inner gate
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    pub root: Option<String>,
    /// A fault tree's system-mission-time [default: 8760]
    #[arg(long, value_name = "HOURS")]
    mission_time: Option<f64>,
    /// Ignore show lines: every variable counts
    #[arg(long)]
    no_project: bool,
    /// Project onto these variables, as numbers or names, in place of the file's show lines
    #[arg(
        long,
        value_name = "VARIABLES",
        allow_hyphen_values = true,
        conflicts_with = "no_project"
    )]
    show: Vec<String>,
    /// Read a file that seems cut short, or has an unknown line that seems to state the task
    #[arg(long)]
    lenient: bool,
    /// Ignore the weights, of a formula or of a diagram
    #[arg(long)]
    pub unweighted: bool,
    /// Ignore a preprocessor's factor (`c MUST MULTIPLY BY`)
    #[arg(long)]
    no_factor: bool,
    /// Ignore an OPB file's objective
    #[arg(long)]
    no_objective: bool,
    /// Match variables by number, though both sides have names
    #[arg(long)]
    pub by_number: bool,
    /// Which variables the diagram of a formula holds; the others get a definition
    #[arg(long, default_value = "auto", value_parser = choice(KEEPS), help_heading = None)]
    pub keep: Keep,
    /// Do not have varisat cross-check the verdict on a formula
    #[arg(long, help_heading = None)]
    pub no_check: bool,
    #[arg(skip)]
    ignores_show_lines: bool,
    #[arg(skip)]
    has_met_root: Cell<bool>,
    #[arg(skip)]
    has_met_tree: Cell<bool>,
}

pub(super) enum Input {
    Diagram(Diagram),
    Formula(Formula),
}

/// All that a file holds, which may be several roots.
pub(super) enum Whole {
    Compiled(Roots),
    Source(Content),
}

impl Whole {
    /// Fails if there are several roots.
    pub fn into_only(self) -> Result<Input> {
        match self {
            Whole::Compiled(roots) => roots.into_only().map(Input::Diagram),
            Whole::Source(content) => content.into_formula().map(Input::Formula),
        }
    }

    /// None for a plain formula or its diagram.
    pub fn root_names(&self) -> &[String] {
        match self {
            Whole::Compiled(roots) => &roots.names,
            Whole::Source(Content::Circuit(circuit)) => &circuit.root_names,
            Whole::Source(Content::Formula(_)) => &[],
        }
    }
}

impl Input {
    /// The objective of an OPB file. It is an error if one of its variables is not shown.
    pub fn objective(&self) -> Result<Option<Costs>> {
        let (costs, shown) = match self {
            Input::Diagram(diagram) => (diagram.costs(), Some(diagram.order())),
            Input::Formula(formula) => (formula.costs(), formula.shown()),
        };
        if let Some((costs, shown)) = costs.zip(shown) {
            let shown = BTreeSet::from_iter(shown);
            if let Some((lit, _)) = costs.iter().find(|(lit, _)| !shown.contains(&lit.var())) {
                return Err(Error::Request(format!(
                    "the objective has variable {}, which stands for a product of literals or was projected away; give the costs of the others with --costs",
                    lit.var()
                )));
            }
        }
        Ok(costs.cloned())
    }

    /// What `--costs` names: a file, or else an attribute.
    pub fn costs(&self, given: &Path) -> Result<Costs> {
        let (names, name) = (self.names(), given.to_string_lossy());
        let is_file = name == "-" || given.exists() && !given.is_dir();
        if is_file {
            Costs::read(given, names)
        } else if names.attributes.contains_key(&*name) {
            Costs::of_attribute(&name, names)
        } else {
            Err(Error::Request(format!(
                "there is no file or attribute `{name}`; {}",
                names.on_offer()
            )))
        }
    }

    /// What `--budget` leaves of it. Without `costs`, those are its objective.
    pub fn within_budget(
        self,
        costs: Option<&Costs>,
        budget: Option<&BigRational>,
        session: &Session,
    ) -> Result<Input> {
        let Some(budget) = budget else { return Ok(self) };
        let costs = costs.cloned().map_or_else(|| self.objective(), |costs| Ok(Some(costs)))?;
        let costs = costs.ok_or_else(|| {
            Error::Request("--budget needs --costs, with a file or an attribute".into())
        })?;
        match self {
            Input::Diagram(diagram) => {
                diagram.within_budget(&costs, budget, &session.limits()).map(Input::Diagram)
            }
            Input::Formula(mut formula) => {
                let costly = Vec::from_iter(costs.iter().map(|(lit, _)| lit));
                formula.check_declared(&costly)?;
                if let Some(lit) = costly.iter().find(|lit| !formula.is_shown(lit.var())) {
                    return Err(formula.names().projected_away(lit.var()));
                }
                formula.add_budget(&costs, budget);
                Ok(Input::Formula(formula))
            }
        }
    }

    pub fn names(&self) -> &Names {
        match self {
            Input::Diagram(diagram) => diagram.names(),
            Input::Formula(formula) => formula.names(),
        }
    }
}

impl DimacsArgs {
    /// A circuit or a fault tree that is projected becomes its root's formula.
    pub fn content(&self, source: Source<'_>) -> Result<Content> {
        let mut source = source.unpacked()?;
        let file = source.name().to_owned();
        let is_xml = source.first_statement()?.starts_with('<');
        let reader = Reader::default()
            .lenient(self.lenient)
            .unweighted(self.unweighted)
            .project(!self.no_project && !self.ignores_show_lines && self.show.is_empty());
        let further = Vec::from_iter(self.further.iter().filter(|_| is_xml).map(PathBuf::as_path));
        let mut formula = match self
            .mission_time
            .into_iter()
            .fold(reader, Reader::mission_time)
            .read_content(source, &further)?
        {
            Content::Circuit(circuit) => {
                warn(circuit.warnings());
                let circuit = self
                    .root
                    .iter()
                    .try_fold(circuit, |circuit, name| circuit.only(name))
                    .map_err(|error| Error::Request(format!("{file}: {error}")))?;
                self.has_met_root.set(true);
                self.has_met_tree.set(self.has_met_tree.get() || is_xml);
                if self.show.is_empty() {
                    return Ok(Content::Circuit(circuit));
                }
                circuit.to_formula()?
            }
            Content::Formula(formula) => {
                warn(formula.warnings());
                formula
            }
        };
        if self.no_factor {
            formula.clear_factor();
        }
        if self.no_objective {
            formula.set_costs(None);
        }
        if !self.show.is_empty() {
            let (shown, count) =
                (variables(formula.names(), &self.show, "--show")?, formula.nameable_count());
            if let Some(var) = shown.iter().find(|var| var.index() >= count) {
                return Err(Error::Request(format!(
                    "there is no variable {var} to show: the formula has {count}"
                )));
            }
            formula.project(shown)?;
        }
        Ok(Content::Formula(formula))
    }

    /// Refuses the options that no file so far had a use for. `path` is the last file.
    pub fn check_used(&self, path: &Path) -> Result<()> {
        let fault = match (self.further.first(), self.has_met_tree.get()) {
            (Some(second), false) => {
                return Err(only_one_file(&path.display().to_string(), second));
            }
            (_, false) if self.mission_time.is_some() => {
                "--mission-time needs a fault tree's XML; a compiled file has its probabilities already"
            }
            _ if self.root.is_some() && !self.has_met_root.get() => {
                "--root needs a circuit, a fault tree, or a diagram that was compiled from one"
            }
            _ => return Ok(()),
        };
        Err(Error::Request(fault.into()))
    }

    /// Takes the arguments of `--show`, for a caller that projects later. They still replace a formula's show lines.
    pub fn defer_show(&mut self) -> Vec<String> {
        self.ignores_show_lines = !self.show.is_empty();
        std::mem::take(&mut self.show)
    }

    /// A formula that is to meet a diagram.
    pub fn counterpart(&self, path: &Path) -> Result<Formula> {
        let mut formula = self.content(Source::open(path)?)?.into_formula()?;
        if self.by_number {
            formula.clear_names();
        }
        Ok(formula)
    }

    /// What `--show` makes of a file that was loaded.
    pub fn projected(&self, roots: Roots, session: &Session) -> Result<Roots> {
        if self.show.is_empty() {
            return Ok(roots);
        }
        let diagram = roots.into_only()?;
        let projection = diagram
            .project(&variables(diagram.names(), &self.show, "--show")?, &session.limits())?;
        Ok(Roots::of_one(projection, Vec::new()))
    }

    /// The one function that a command's only input is.
    pub fn open(&self, path: &Path, session: &Session) -> Result<Input> {
        let whole = self.open_whole(path, session)?;
        self.check_used(path).and_then(|()| whole.into_only())
    }

    /// Tells the two kinds apart by content. A file named `.ldd` that is neither is reported as a
    /// bad `.ldd` file rather than as bad DIMACS.
    pub fn open_whole(&self, path: &Path, session: &Session) -> Result<Whole> {
        let source = Source::open(path)?;
        if !looks_like_ldd(source.head())
            && path.extension().is_none_or(|extension| extension != "ldd")
        {
            return self.content(source).map(Whole::Source);
        }
        let (roots, _) = self.load(source)?;
        if self.no_project && roots.shared.is_projected() {
            let advice = "is already projected; give --no-project to ldd-compile instead";
            return Err(Error::Request(format!("{} {advice}", path.display())));
        }
        self.projected(roots, session).map(Whole::Compiled)
    }

    /// What an `.ldd` file holds, and its length.
    pub fn load(&self, source: Source<'_>) -> Result<(Roots, usize)> {
        let (mut roots, bytes) = Roots::from_source(source)?;
        if let Some(name) = self.root.as_ref().filter(|_| !roots.names.is_empty()) {
            roots = Roots::of_one(roots.root(name)?, vec![name.clone()]);
            self.has_met_root.set(true);
        }
        let diagram = &mut roots.shared;
        if self.no_factor {
            diagram.clear_factor();
        }
        if self.no_objective {
            diagram.clear_costs();
        }
        if self.unweighted {
            warn_if_factor_is_lost(diagram.weights());
            diagram.set_weights(None)?;
        }
        Ok((roots, bytes))
    }

    /// The input's diagram. A formula is compiled in memory, and a command that knows its question can have `adapt` suit the compiler to it.
    pub fn compiled(
        &self,
        input: Input,
        session: &Session,
        adapt: impl FnOnce(Compiler, &Formula) -> Result<Compiler>,
    ) -> Result<Diagram> {
        let mut diagram = match input {
            Input::Diagram(diagram) => diagram,
            Input::Formula(formula) => {
                session.work_on_formula();
                let compiler =
                    Compiler::new().check(!self.no_check).keep(self.keep).limits(session.limits());
                adapt(compiler, &formula)?.compile(&formula)?.diagram
            }
        };
        diagram.set_limits(session.limits());
        Ok(diagram)
    }

    /// For a question about the graph's own shape, where dropping variables would only be undone.
    pub fn keep_for_shape(&self) -> Keep {
        if self.keep == Keep::Auto { Keep::All } else { self.keep }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Weights")]
pub(super) struct WeightArgs {
    /// Use the weight lines of this file in place of the input's
    #[arg(long, value_name = "FILE", conflicts_with = "unweighted")]
    pub weights: Option<PathBuf>,
}

impl WeightArgs {
    /// Gives the input the file's weights, if one is given.
    pub fn apply(&self, input: &mut Input, by_number: bool) -> Result<()> {
        match input {
            Input::Formula(formula) => self.apply_to_formula(formula, by_number),
            Input::Diagram(diagram) => self.apply_to_diagram(diagram, by_number),
        }
    }

    pub fn apply_to_formula(&self, formula: &mut Formula, by_number: bool) -> Result<()> {
        let weights =
            self.read(formula.variable_count(), formula.names(), formula.multiplier(), by_number)?;
        weights.into_iter().for_each(|weights| formula.set_weights(Some(weights)));
        Ok(())
    }

    pub fn apply_to_diagram(&self, diagram: &mut Diagram, by_number: bool) -> Result<()> {
        let weights =
            self.read(diagram.variable_count(), diagram.names(), diagram.multiplier(), by_number)?;
        weights.map_or(Ok(()), |weights| diagram.set_weights(Some(weights)))
    }

    fn read(
        &self,
        variables: usize,
        names: &Names,
        multiplier: &BigUint,
        by_number: bool,
    ) -> Result<Option<Weights>> {
        let Some(path) = &self.weights else { return Ok(None) };
        let no_names = Names::default();
        let (mut weights, warnings) =
            Weights::read(path, variables, if by_number { &no_names } else { names })?;
        warn(&warnings);

        // Both factors stand for the same removed variables, so the file's takes the multiplier's place.
        if !weights.complex_factor().is_one() && multiplier.bits() > 1 {
            let Complex { re, im } = weights.complex_factor();
            let [re, im] = [re, im].map(BigRational::into_raw).map(|(above, below)| {
                BigRational::new_raw(above, below * BigInt::from(multiplier.clone()))
            });
            if weights.is_complex() {
                weights.set_complex_factor(Complex::new(re, im))
            } else {
                weights.set_factor(re)
            }
        }
        Ok(Some(weights))
    }
}

fn warn_if_factor_is_lost(weights: Option<&Weights>) {
    if weights.is_some_and(|weights| !weights.complex_factor().is_one()) {
        session::say(
            "warning: the input's factor (`c MUST MULTIPLY BY`) belongs to its weights, and is ignored with them",
        );
    }
}

/// Standard input can be read only once.
pub(super) fn at_most_one_stdin<'a, Args: clap::Parser>(paths: impl Iterator<Item = &'a PathBuf>) {
    if paths.filter(|&path| path == Path::new("-")).count() > 1 {
        super::usage_error::<Args>("only one input can be standard input (-)");
    }
}

fn warn(warnings: &[Diagnostic]) {
    for Diagnostic { file, line, message, .. } in warnings {
        session::say(format_args!("{file}:{line}: warning: {}", Frontend::Commands.spell(message)));
    }
}

/// The literals of an option that may be given several times.
pub(super) fn literals(names: &Names, lists: &[String]) -> Result<Vec<Lit>> {
    if let Some(number) = lists.iter().find_map(|list| names.number_that_names_another(list)) {
        session::say(format_args!(
            "warning: {number} is taken as a variable's number; the variable of that name is '\"{number}\"'"
        ));
    }
    Ok(lists.iter().map(|list| names.parse_literals(list)).collect::<Result<Vec<_>>>()?.concat())
}

/// The variables that a diagram should keep for a question with these assumptions and costs.
pub(super) fn pinned(assumptions: &[Lit], costs: Option<&Costs>) -> Vec<Var> {
    let costly = costs.into_iter().flat_map(Costs::iter).map(|(lit, _)| lit);
    costly.chain(assumptions.iter().copied()).map(Lit::var).collect()
}

/// The literals of an option that must list variables.
pub(super) fn variables(names: &Names, lists: &[String], option: &str) -> Result<Vec<Var>> {
    let literals = literals(names, lists)?;
    match literals.iter().find(|lit| !lit.is_positive()) {
        Some(lit) => {
            Err(Error::Request(format!("{option} lists variables; drop the sign of {lit}")))
        }
        None => Ok(literals.into_iter().map(Lit::var).collect()),
    }
}
