//! How the time and the memory of each question grow when an easy formula gets ten times as large.

use std::path::{Path, PathBuf};

use crate::Result;
use crate::families::{FAMILIES, Generated};
use crate::process::Bounds;
use crate::table::Table;
use crate::tools::ldd;

#[derive(clap::Args)]
pub struct Args {
    /// Variables of the smaller formulas
    #[arg(long, default_value_t = 10_000)]
    size: i64,
    /// Only these families
    #[arg(long, value_delimiter = ',')]
    families: Vec<String>,
    /// Only these questions, besides compiling
    #[arg(long, value_delimiter = ',')]
    questions: Vec<String>,
    /// Where the formulas and diagrams are left
    #[arg(long, default_value = "target/scaling")]
    folder: PathBuf,
    #[command(flatten)]
    bounds: Bounds,
}

/// A name, a command and its arguments. A word that starts with a dot is the file with that ending.
const QUESTIONS: [(&str, &str, &str); 20] = [
    ("compile", "compile", "-q .cnf -o .ldd"),
    ("count-formula", "count", ".cnf"),
    ("solve", "solve", "-q .cnf"),
    ("backbone-formula", "solve", "-q --backbone .cnf"),
    ("backbone", "solve", "-q --backbone .ldd"),
    ("count", "count", ".ldd"),
    ("weighted", "count", "--weights .weights .ldd"),
    ("marginals", "count", "--marginals --weights .weights .ldd"),
    ("atomic-sets", "count", "--atomic-sets .ldd"),
    ("models", "enum", "--limit 3 .ldd"),
    ("cubes", "enum", "--cubes --limit 3 .ldd"),
    ("sample", "enum", "--sample 3 --seed 1 .ldd"),
    ("best", "enum", "--best --weights .weights .ldd"),
    ("top", "enum", "--top 3 --weights .weights .ldd"),
    ("cover", "enum", "--t-wise 1 --limit 3 .ldd"),
    ("verify", "info", "--verify .cnf .ldd"),
    ("export", "info", "--export cnf .ldd"),
    ("not", "apply", "-q not .ldd -o .result"),
    ("and", "apply", "-q and .ldd .ldd -o .result"),
    ("equiv", "apply", "-q equiv .ldd .ldd"),
];

pub fn run(args: &Args) -> Result<()> {
    let is_in =
        |names: &[String], name: &str| names.is_empty() || names.iter().any(|own| own == name);
    let mut table = Table::new("formula and question|larger (s)|÷ smaller|larger (MiB)|÷ smaller");
    std::fs::create_dir_all(&args.folder)?;
    for family in FAMILIES.into_iter().filter(|family| is_in(&args.families, family.0)) {
        for is_shuffled in [false, true] {
            let name = format!("{}{}", family.0, if is_shuffled { "-shuffled" } else { "" });
            let stem = |size: i64| -> Result<PathBuf> {
                let stem = args.folder.join(format!("{name}-{size}"));
                let [formula, weights] = Generated::new(family, size).texts(is_shuffled)?;
                std::fs::write(stem.with_extension("cnf"), formula)?;
                std::fs::write(stem.with_extension("weights"), weights)?;
                Ok(stem)
            };
            let stems = [stem(args.size)?, stem(10 * args.size)?];
            for (question, command, words) in QUESTIONS {
                if question != "compile" && !is_in(&args.questions, question) {
                    continue;
                }
                let small = measure(command, words, &stems[0], args.bounds)?;
                let large = small.map(|_| measure(command, words, &stems[1], args.bounds));
                let Some((small, large)) = small.zip(large.transpose()?.flatten()) else {
                    let which = if small.is_some() { "larger" } else { "smaller" };
                    table.figures(&format!("{name}, {question}: the {which} is not done"), &[]);
                    if question == "compile" { break } else { continue }
                };
                let figures = [large[0], large[0] / small[0], large[1], large[1] / small[1]];
                table.figures(&format!("{name}, {question}"), &figures);
            }
        }
    }
    println!("{}", table.markdown());
    Ok(())
}

/// Seconds and MiB, unless a limit is reached.
fn measure(name: &str, words: &str, stem: &Path, bounds: Bounds) -> Result<Option<[f64; 2]>> {
    let mut command = ldd(name, "", &[]);
    command.args(words.split(' ').map(|word| match word.strip_prefix('.') {
        Some(ending) => stem.with_extension(ending),
        None => word.into(),
    }));
    let run = bounds.run(command)?;
    match run.status {
        Some(0 | 10) => Ok(Some([run.seconds, run.peak_mib])),
        None | Some(3) => Ok(None),
        Some(_) => Err(format!("{name} {words} on {}: {}", stem.display(), run.err).into()),
    }
}
