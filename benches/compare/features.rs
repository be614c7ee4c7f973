//! Pairwise samples and atomic sets, against ddnnife on d4's output. varisat checks that our samples are complete.

use lambda_dd::{Formula, Reader};
use varisat::{ExtendFormula, Lit, Solver};

use crate::Result;
use crate::instances::Selection;
use crate::process::Bounds;
use crate::table::Section;
use crate::tools::{Scratch, ldd, ldd_compile, python};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    bounds: Bounds,
}

pub fn run(args: &Args) -> Result<()> {
    let mut pairwise =
        Section::new("instance|ddnnife's models|ours|size ratio|ddnnife (s)|ours (s)|speed ratio");
    let mut atomic = Section::new("instance|ddnnife's atomic sets (s)|ours (s)|speed ratio");
    for instance in args.selection.instances()? {
        let (scratch, bounds) = (Scratch::new()?, args.bounds);
        if !bounds
            .run(ldd_compile("--no-project --keep all", &instance.path, &scratch.ldd))?
            .succeeded()
        {
            continue;
        }
        let formula = Reader::default().read_path(&instance.path)?;
        let sample = bounds.run(ldd("enum", "--t-wise 2", &[&scratch.ldd]))?;
        let sets = bounds.best_of(1, || ldd("count", "--atomic-sets", &[&scratch.ldd]))?;
        if !sample.succeeded() {
            eprintln!("{}: we do not finish", instance.name);
            continue;
        }
        check_pairwise(&formula, &sample.out)
            .map_err(|fault| format!("{}: {fault}", instance.name))?;
        let size = sample.out.lines().count() as f64;

        let nnf = scratch.folder.path().join("d4.nnf");
        instance.rewrite(&scratch.plain, &scratch.forced)?;
        bounds.run(python("d4-nnf", &[&scratch.plain, &nnf]))?;
        let theirs = bounds
            .run(python(&format!("ddnnife-pairwise {}", formula.variable_count()), &[&nnf]))?;
        if let Some((seconds, their_sets)) =
            theirs.field::<f64>("atomic-seconds").zip(theirs.field::<String>("atomic-sets"))
        {
            let ours: Vec<String> = sets
                .out
                .lines()
                .map(|line| line.trim_end_matches(" 0").replace(' ', ","))
                .collect();
            if their_sets != format!("[{}]", ours.join(";")) {
                return Err(format!("{}: ddnnife's atomic sets are not ours", instance.name).into());
            }
            atomic.add(&instance.name, [seconds, sets.seconds, seconds / sets.seconds]);
        }
        match theirs.field::<f64>("peer-answer").zip(theirs.field::<f64>("pairwise-seconds")) {
            Some((models, seconds)) => pairwise.add(
                &instance.name,
                [models, size, size / models, seconds, sample.seconds, seconds / sample.seconds],
            ),
            None => eprintln!(
                "{}: ddnnife does not finish; our {size} models take {:.2} s",
                instance.name, sample.seconds
            ),
        }
    }
    println!("{}\n{}", pairwise.finish(), atomic.finish());
    Ok(())
}

/// Every line is a model, and no model has two literals that no line has.
fn check_pairwise(formula: &Formula, lines: &str) -> Result<()> {
    let (variables, mut solver) = (formula.variable_count(), Solver::new());
    let clauses: Vec<Vec<Lit>> = formula
        .clauses()
        .map(|clause| clause.iter().map(|lit| Lit::from_dimacs(lit.number() as isize)).collect())
        .collect();
    clauses.iter().for_each(|clause| solver.add_clause(clause));
    // By literal: the lines that have it, a bit for each.
    let mut columns = vec![vec![0u64; lines.lines().count().div_ceil(64)]; 2 * variables];
    for (at, line) in lines.lines().enumerate() {
        for word in line.split(' ').take(variables) {
            columns[Lit::from_dimacs(word.parse()?).code()][at / 64] |= 1 << (at % 64);
        }
        if !clauses.iter().all(|clause| {
            clause.iter().any(|lit| columns[lit.code()][at / 64] >> (at % 64) & 1 == 1)
        }) {
            return Err(format!("line {} is no model", at + 1).into());
        }
    }
    let (mut alone, literals) = (Vec::new(), (0..2 * variables).map(Lit::from_code));
    let meet =
        |a: Lit, b: Lit| columns[a.code()].iter().zip(&columns[b.code()]).any(|(a, b)| a & b != 0);
    let (seen, unseen): (Vec<Lit>, Vec<Lit>) = literals.partition(|&lit| meet(lit, lit));
    // Each question: can this literal hold together with any of those?
    let partners = |(at, &a): (usize, &Lit)| {
        (Some(a), seen[..at].iter().copied().filter(|&b| !meet(a, b)).collect())
    };
    let first_free = variables + 1;
    for (number, (lit, others)) in (first_free..)
        .zip([(None, unseen)].into_iter().chain(seen.iter().enumerate().map(partners)))
    {
        let switch = Lit::from_dimacs(number as isize);
        solver.add_clause(&[others, vec![!switch]].concat());
        alone.splice(.., lit.into_iter().chain([switch]));
        solver.assume(&alone);
        if solver.solve()? {
            return Err(format!("a pair with {lit:?} is missing").into());
        }
        solver.add_clause(&[!switch]);
    }
    Ok(())
}
