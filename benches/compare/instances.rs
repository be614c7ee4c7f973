//! Finding instances, and rewriting them for peers with stricter readers.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use lambda_dd::{Formula, Lit, Reader};

use crate::Result;

#[derive(clap::Args)]
pub struct Selection {
    /// A folder of DIMACS files, plain or compressed, searched recursively. An expected.tsv in it
    /// with the columns `file` and `plain_count` gives known answers
    folder: PathBuf,
    /// Only the instances whose path contains one of these
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
}

pub struct Instance {
    /// The path within the folder.
    pub name: String,
    pub path: PathBuf,
    pub count: Option<String>,
    /// The count that the file asks for, if it is projected and known.
    pub projected_count: Option<String>,
}

impl Selection {
    pub fn instances(&self) -> Result<Vec<Instance>> {
        let column = |title| known(&self.folder.join("expected.tsv"), title).unwrap_or_default();
        let [counts, tasks, answers] = ["plain_count", "task", "task_answer"].map(column);
        let (mut found, mut pending) = (Vec::new(), vec![self.folder.clone()]);
        while let Some(folder) = pending.pop() {
            for entry in std::fs::read_dir(&folder)
                .map_err(|error| format!("{}: {error}", folder.display()))?
            {
                let path = entry?.path();
                let name = path.strip_prefix(&self.folder)?.display().to_string();
                let is_dimacs = name
                    .to_lowercase()
                    .split('.')
                    .skip(1)
                    .any(|extension| ["cnf", "dimacs"].contains(&extension));
                if path.is_dir() {
                    pending.push(path);
                } else if is_dimacs
                    && (self.only.is_empty() || self.only.iter().any(|part| name.contains(part)))
                {
                    let projected_count = answers
                        .get(&name)
                        .filter(|_| tasks.get(&name).is_some_and(|task| task == "pmc"))
                        .cloned();
                    found.push(Instance {
                        count: counts.get(&name).cloned(),
                        projected_count,
                        name,
                        path,
                    });
                }
            }
        }
        found.sort_by(|a, b| a.name.cmp(&b.name));
        if found.is_empty() { Err("no .cnf or .dimacs file was found".into()) } else { Ok(found) }
    }
}

/// One column of the table of answers, by file.
fn known(file: &Path, title: &str) -> Option<HashMap<String, String>> {
    let text = std::fs::read_to_string(file).ok()?;
    let mut rows = text.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let header = rows.next()?;
    let [name, count] =
        ["file", title].map(|wanted| header.iter().position(|&column| column == wanted));
    Some(
        rows.filter_map(|row| Some((row.get(name?)?.to_string(), row.get(count?)?.to_string())))
            .filter(|(_, count)| count != "?")
            .collect(),
    )
}

impl Instance {
    /// Writes the bare clauses to `plain`; and to `forced` renumbered by a FORCE order and sorted by
    /// level, which is how BDD packages are usually fed.
    pub fn rewrite(&self, plain: &Path, forced: &Path) -> Result<()> {
        let formula = Reader::default().read_path(&self.path)?;
        if formula.xors().len() > 0 {
            return Err("the peers do not read XOR lines".into());
        }
        let mut clauses: Vec<Vec<Lit>> = formula.clauses().map(<[Lit]>::to_vec).collect();
        write(plain, formula.variable_count(), &clauses)?;
        let positions = force(formula.variable_count(), &clauses);
        for lit in clauses.iter_mut().flatten() {
            *lit = Lit::new((positions[index(lit)] + 1) as i32 * lit.number().signum());
        }
        clauses.iter_mut().for_each(|clause| clause.sort());
        clauses.sort_by_key(|clause| (clause.first().map(index), clause.last().map(index)));
        write(forced, formula.variable_count(), &clauses)
    }
}

fn index(lit: &Lit) -> usize {
    lit.var().number() as usize - 1
}

fn write(path: &Path, variables: usize, clauses: &[Vec<Lit>]) -> Result<()> {
    let mut formula = Formula::new(variables);
    clauses.iter().for_each(|clause| formula.add_clause(clause.iter().copied()));
    Ok(formula.write_dimacs(std::io::BufWriter::new(std::fs::File::create(path)?))?)
}

/// Textbook FORCE (Aloul, Markov and Sakallah). It is kept apart from the product's, so that tuning
/// that one never moves the peers' baseline.
fn force(variables: usize, clauses: &[Vec<Lit>]) -> Vec<usize> {
    let mut positions: Vec<usize> = (0..variables).collect();
    let mut best = (usize::MAX, positions.clone());
    for _ in 0..100 {
        let (mut pulls, mut span) = (vec![(0.0, 0.0); variables], 0);
        for clause in clauses {
            let places = clause.iter().map(|lit| positions[index(lit)]);
            span += places.clone().max().unwrap_or(0) - places.clone().min().unwrap_or(0);
            let centre = places.sum::<usize>() as f64 / clause.len() as f64;
            clause.iter().for_each(|lit| {
                pulls[index(lit)] = (pulls[index(lit)].0 + centre, pulls[index(lit)].1 + 1.0)
            });
        }
        best = best.min((span, positions.clone()));
        let goal = |var: usize| pulls[var].0 / f64::max(pulls[var].1, 1.0);
        let mut sequence: Vec<usize> = (0..variables).collect();
        sequence.sort_by(|&a, &b| goal(a).total_cmp(&goal(b)));
        sequence.into_iter().enumerate().for_each(|(position, var)| positions[var] = position);
    }
    best.1
}
