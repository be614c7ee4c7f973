//! Recognises the clauses that together spell an XOR or an at-most-one constraint.
//!
//! A group's diagram is linear and can be written down directly, where its clauses would take a
//! quadratic or exponential number of conjunctions.

use rustc_hash::FxHashSet;

use crate::base::budget::Meter;
use crate::base::error::Limit;
use crate::base::rows::Rows;
use crate::cnf::Lit;
use crate::compile::problem::Problem;
use crate::compile::technique::{Technique, Techniques};

/// How many of a group's literals must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    AtLeastOne,
    AtMostOne,
    Odd,
}

/// A problem's constraints. Each group stands where its first clause stood.
#[derive(Default)]
pub(super) struct Groups {
    pub shapes: Vec<Shape>,
    pub literals: Rows<Lit>,
}

const XOR_LENGTHS: std::ops::RangeInclusive<usize> = 3..=10;

/// What becomes of a clause.
#[derive(Clone)]
enum Role {
    Itself,
    Leads(Shape, Vec<Lit>),
    Absorbed,
}

impl Groups {
    pub fn of(
        problem: &Problem,
        techniques: Techniques,
        meter: &mut Meter<'_>,
    ) -> Result<Groups, Limit> {
        let mut roles = vec![Role::Itself; problem.clauses.len()];
        meter.spend(100 * roles.len() as u64)?;
        if techniques.has(Technique::XorGroups) {
            find_xors(&problem.clauses, &mut roles);
        }
        if techniques.has(Technique::AtMostOneGroups) {
            find_cliques(problem, &mut roles, meter)?;
        }
        let mut groups = Groups::default();
        let mut add = |shape, row: &[Lit]| {
            groups.shapes.push(shape);
            groups.literals.push(row.iter().copied());
        };
        for (clause, role) in problem.clauses.iter().zip(&roles) {
            match role {
                Role::Itself => add(Shape::AtLeastOne, clause),
                Role::Leads(shape, literals) => add(*shape, literals),
                Role::Absorbed => {}
            }
        }
        problem.xors.iter().for_each(|xor| add(Shape::Odd, xor));
        Ok(groups)
    }
}

/// An XOR is all the clauses on its variables whose number of negations has one parity.
fn find_xors(clauses: &Rows<Lit>, roles: &mut [Role]) {
    let parity = |index: usize| clauses[index].iter().filter(|lit| !lit.is_positive()).count() % 2;
    let family = |&a: &usize, &b: &usize| {
        let variables = |index: usize| clauses[index].iter().map(|lit| lit.var());
        variables(a).cmp(variables(b)).then_with(|| parity(a).cmp(&parity(b)))
    };
    let mut candidates: Vec<usize> =
        (0..clauses.len()).filter(|&index| XOR_LENGTHS.contains(&clauses[index].len())).collect();
    candidates.sort_by(family);
    for members in candidates.chunk_by(|a, b| family(a, b).is_eq()) {
        let first = &clauses[members[0]];
        let needed = 1 << (first.len() - 1);
        if members.len() >= needed
            && members.iter().map(|&index| &clauses[index]).collect::<FxHashSet<_>>().len()
                == needed
        {
            members.iter().for_each(|&index| roles[index] = Role::Absorbed);
            roles[members[0]] = Role::Leads(Shape::Odd, first.to_vec());
        }
    }
}

/// Grows each binary clause that is not yet covered into a clique of mutually exclusive literals.
fn find_cliques(problem: &Problem, roles: &mut [Role], meter: &mut Meter<'_>) -> Result<(), Limit> {
    let binary = problem
        .clauses
        .iter()
        .enumerate()
        .filter_map(|(index, clause)| Some((index, <[Lit; 2]>::try_from(clause).ok()?)));
    // By literal: each literal that it excludes, and the clause that says so.
    let excludes = Rows::grouped(
        2 * problem.len(),
        binary
            .clone()
            .flat_map(|(index, [a, b])| [((!a).index(), (!b, index)), ((!b).index(), (!a, index))]),
    );
    let until = meter.total() + 1_000_000 + 400 * excludes.items().len() as u64;
    // By literal: how many members of the growing clique exclude it, counting from the first up
    // to one that does not. So a repeated clause counts once.
    let mut agreeing = vec![0; excludes.len()];
    for (index, [a, b]) in binary {
        if !matches!(roles[index], Role::Itself) || meter.total() > until {
            continue;
        }
        let (a, b) = if excludes[(!a).index()].len() <= excludes[(!b).index()].len() {
            (!a, !b)
        } else {
            (!b, !a)
        };
        let candidates = &excludes[a.index()];
        if candidates.len() < 2 {
            continue;
        }
        let mut clique: Vec<Lit> = Vec::new();
        let by_need = |is_new: bool| {
            candidates
                .iter()
                .filter(|&&(_, clause)| matches!(roles[clause], Role::Itself) == is_new)
                .map(|&(lit, _)| lit)
                .collect::<Vec<_>>()
        };
        for lit in [a, b].into_iter().chain(by_need(true)).chain(by_need(false)) {
            if agreeing[lit.index()] == clique.len()
                && clique.iter().all(|member| member.var() != lit.var())
            {
                for (other, _) in &excludes[lit.index()] {
                    agreeing[other.index()] += usize::from(agreeing[other.index()] == clique.len());
                }
                clique.push(lit);
            }
        }
        clique.sort_unstable();
        for &(other, clause) in clique.iter().flat_map(|member| &excludes[member.index()]) {
            agreeing[other.index()] = 0;
            meter.spend(8)?;
            if clique.len() > 2
                && matches!(roles[clause], Role::Itself)
                && clique.binary_search(&other).is_ok()
            {
                roles[clause] = Role::Absorbed;
            }
        }
        if clique.len() > 2 {
            roles[index] = Role::Leads(Shape::AtMostOne, clique);
        }
    }
    Ok(())
}
