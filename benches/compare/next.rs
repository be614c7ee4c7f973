//! How soon a compiled file answers the next question, against the time that it took to compile.

use lambda_dd::Diagram;
use rand::SeedableRng;
use rand::seq::IndexedRandom;

use crate::Result;
use crate::instances::Selection;
use crate::process::Bounds;
use crate::table::Section;
use crate::tools::{Scratch, ldd, ldd_compile};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    bounds: Bounds,
}

/// A count is quick if it takes at most this share of the compile's time, or these seconds.
const QUICK_SHARE: f64 = 0.2;
const QUICK_SECONDS: f64 = 0.05;

pub fn run(args: &Args) -> Result<()> {
    let mut table =
        Section::new("instance|compile (s)|count under three literals (s)|marginals (s)");
    let (mut files, mut quick, mut with_marginals) = (0, 0, 0);
    for instance in args.selection.instances()? {
        let scratch = Scratch::new()?;
        let compile = args.bounds.run(ldd_compile("--threads 1", &instance.path, &scratch.ldd))?;
        if !compile.succeeded() {
            continue;
        }
        let ask = |flags: &str| -> Result<f64> {
            let run =
                args.bounds.run(ldd("count", &format!("--threads 1 {flags}"), &[&scratch.ldd]))?;
            Ok(if run.succeeded() { run.seconds } else { f64::NAN })
        };
        let count = ask(&assumptions(&Diagram::load(&scratch.ldd)?))?;
        let marginals = ask("--marginals")?;
        files += 1;
        quick += usize::from(count <= QUICK_SECONDS.max(QUICK_SHARE * compile.seconds));
        with_marginals += usize::from(marginals.is_finite());
        table.add(&instance.name, [compile.seconds, count, marginals]);
    }
    println!(
        "{}\nOf {files} files, {quick} give that count quickly, and {with_marginals} all marginals.",
        table.finish()
    );
    Ok(())
}

/// The flags for three literals of one model, on kept variables.
fn assumptions(diagram: &Diagram) -> String {
    let kept = &diagram.order()[..diagram.order().len() - diagram.dropped()];
    let chosen =
        Vec::from_iter(kept.choose_multiple(&mut rand_chacha::ChaCha8Rng::seed_from_u64(0), 3));
    let model = diagram.any_model().unwrap_or_default();
    model
        .iter()
        .filter(|lit| chosen.contains(&&lit.var()))
        .map(|lit| format!("--assume={lit} "))
        .collect()
}
