//! All the roots of a circuit, on shared nodes. Only the builders on gates can do that, so they race among themselves.

use super::goal::Plan;
use super::{Compiled, CompiledCircuit, Compiler, Report, VariableOrder};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::builders::gates::{Built, GATE_BY_GATE, Job, Shape};
use crate::check::{self, Check};
use crate::cnf::Circuit;
use crate::diagram::{Diagram, Roots, Signature};
use crate::word::Model;

impl Compiler {
    /// Compiles every root of a circuit or a fault tree. One root alone is [compiled](Self::compile) as its formula is. Several are flat, and in one order.
    ///
    /// # Errors
    /// As for a formula. With several roots, also if a strategy, a schedule, a heuristic, a model or a part is set.
    pub fn compile_circuit(&self, circuit: &Circuit) -> Result<CompiledCircuit> {
        self.compile_sifted(circuit, false)
    }

    /// The same, perhaps with the result [sifted](Diagram::sifted).
    pub(crate) fn compile_sifted(
        &self,
        circuit: &Circuit,
        is_sifted: bool,
    ) -> Result<CompiledCircuit> {
        self.compile_circuit_within(circuit, is_sifted, &Budget::start(&self.limits_in_force()))
    }

    /// Under `budget`, in place of the compiler's own limits.
    pub(crate) fn compile_circuit_within(
        &self,
        circuit: &Circuit,
        is_sifted: bool,
        budget: &Budget,
    ) -> Result<CompiledCircuit> {
        let names = circuit.root_names.clone();
        if let [root] = circuit.roots[..] {
            let Compiled { diagram, report } =
                self.compile_within(&circuit.formula_of(root), budget)?;
            let diagram = if is_sifted { diagram.sifted(budget.limits())? } else { diagram };
            return Ok(CompiledCircuit { roots: Roots::of_one(diagram, names), report });
        }
        if !self.may_build_gates() || self.model.is_some_and(|model| model != Model::O_NUCX) {
            return Err(Error::Request(
                "several roots are built gate by gate, so a strategy, a schedule, a heuristic, a model or a part needs one (Circuit::only)".into(),
            ));
        }
        let shape = Shape { is_sifted, ..Plan::new(self, &circuit.declared)?.gate_shape() };
        let job =
            Job::new(&circuit.netlist, &circuit.roots, circuit.variable_count(), shape, budget);
        let built = job.race(Vec::new(), |built| built, self.policy, budget)?;
        let report = self.report_on(&built);
        let shared =
            Diagram::new(built.graph, Model::O_NUCX, Signature::of(&circuit.declared, built.order));
        let roots = Roots { shared: shared.made_under(&self.limits), edges: built.edges, names };
        let check = match self.check {
            true => budget
                .statistics
                .stage("cross-check", || check::cross_check_roots(&roots, circuit, budget))?,
            false => Check::Skipped,
        };
        Ok(CompiledCircuit { roots, report: Report { check, ..report } })
    }

    pub(super) fn report_on(&self, built: &Built) -> Report {
        let order = if self.order == VariableOrder::Natural { "natural" } else { built.order_name };
        Report { strategy: GATE_BY_GATE.into(), order: order.into(), ..Report::default() }
    }
}
