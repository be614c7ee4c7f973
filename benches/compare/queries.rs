//! Queries on compiled files: against our own plain count, and against ddnnife on d4's output.

use std::path::Path;

use lambda_dd::Diagram;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use crate::Result;
use crate::instances::Selection;
use crate::process::Bounds;
use crate::table::Section;
use crate::tools::{Scratch, ldd, ldd_compile, python, works};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    bounds: Bounds,
}

const QUERIES: usize = 1000;
const SAMPLES: usize = 1000;
const ENUMERATED_BYTES: usize = 100_000_000;

pub fn run(args: &Args) -> Result<()> {
    let has_peer = ["d4", "ddnnife"].into_iter().all(|peer| works(python(peer, &[])));
    let mut own =
        Section::new("instance|count (ms)|marginals (ms)|marginals ÷ count|enumeration (MB/s)");
    let mut peer = Section::new(
        "instance|ddnnife queries (s)|ours (s)|speed ratio|ddnnife samples (s)|ours (s)|speed ratio",
    );
    let has_package = works(python("lambda_dd", &[]));
    let mut package = Section::new("instance|--queries (s)|from Python (s)|time ratio");
    for instance in args.selection.instances()? {
        let (scratch, bounds) = (Scratch::new()?, args.bounds);
        if !bounds.run(ldd_compile("--no-project", &instance.path, &scratch.ldd))?.succeeded() {
            continue;
        }
        let diagram = Diagram::load(&scratch.ldd)?;
        let Some(model) = diagram.any_model() else { continue };
        let time = |runs, command, flags: &str, files: &[&Path]| {
            bounds
                .best_of(runs, || ldd(command, &format!("--unweighted --threads 1 {flags}"), files))
        };
        let [count, marginals] =
            ["", "--marginals"].map(|flags| time(5, "count", flags, &[&scratch.ldd]));
        let (count, marginals) = (count?.seconds, marginals?.seconds);
        let listing = time(
            1,
            "enum",
            &format!("--limit {}", ENUMERATED_BYTES / (5 * model.len().max(1))),
            &[&scratch.ldd],
        )?;
        // With few models, the time is start-up.
        let speed = if listing.out.len() > ENUMERATED_BYTES / 2 {
            listing.out.len() as f64 / listing.seconds / 1e6
        } else {
            f64::NAN
        };
        own.add(&instance.name, [1000.0 * count, 1000.0 * marginals, marginals / count, speed]);

        let [queries, nnf] = ["queries", "d4.nnf"].map(|name| scratch.folder.path().join(name));
        std::fs::write(&queries, partial_configurations(&diagram)?)?;
        let answers = time(3, "count", "--queries", &[&queries, &scratch.ldd])?;
        let joined = Some(answers.out.lines().collect::<Vec<_>>().join(","));
        if has_package {
            let run = bounds.best_of(3, || python("lambda_dd", &[&scratch.ldd, &queries]))?;
            let seconds = run.field("peer-seconds").filter(|_| run.field("peer-answer") == joined);
            let seconds: f64 = seconds.ok_or("the Python package gives other answers")?;
            package.add(&instance.name, [answers.seconds, seconds, seconds / answers.seconds]);
        }
        if !has_peer {
            continue;
        }
        instance.rewrite(&scratch.plain, &scratch.forced)?;
        if !bounds.run(python("d4-nnf", &[&scratch.plain, &nnf]))?.succeeded() {
            continue;
        }
        let patient = Bounds { timeout: 6.0 * bounds.timeout, ..bounds };
        let theirs = patient
            .run(python(&format!("ddnnife {} {SAMPLES}", model.len()), &[&nnf, &queries]))?;
        let Some((their_queries, their_samples)) =
            theirs.field::<f64>("queries-seconds").zip(theirs.field::<f64>("samples-seconds"))
        else {
            eprintln!("{}: ddnnife does not finish", instance.name);
            continue;
        };
        if theirs.field("peer-answer") != joined {
            return Err(format!("{}: ddnnife's answers are not ours", instance.name).into());
        }
        let samples =
            time(3, "enum", &format!("--sample {SAMPLES} --seed 1"), &[&scratch.ldd])?.seconds;
        peer.add(
            &instance.name,
            [
                their_queries,
                answers.seconds,
                their_queries / answers.seconds,
                their_samples,
                samples,
                their_samples / samples,
            ],
        );
    }
    if has_package {
        println!("{}", package.finish());
    }
    println!(
        "{}\n{}",
        own.finish(),
        if has_peer {
            peer.finish()
        } else {
            "Skipped, as it or d4 is not installed: ddnnife".into()
        }
    );
    Ok(())
}

/// Lines of one to five literals, each from one model, as a configurator would ask.
fn partial_configurations(diagram: &Diagram) -> Result<String> {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    let line = |model: Vec<lambda_dd::Lit>| {
        let length = random.random_range(1..=5);
        model.choose_multiple(&mut random, length).map(|lit| format!("{lit} ")).collect::<String>()
            + "\n"
    };
    Ok(diagram.samples(None, &[], 0)?.take(QUERIES).map(line).collect())
}
