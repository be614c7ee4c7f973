//! The size of the same functions in every model, by the folder that the instances are in.

use std::collections::BTreeMap;

use lambda_dd::Model;

use crate::Result;
use crate::instances::Selection;
use crate::process::Bounds;
use crate::table::{Table, geometric_mean};
use crate::tools::{Scratch, ldd, ldd_compile};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    bounds: Bounds,
}

pub fn run(args: &Args) -> Result<()> {
    let mut families = BTreeMap::<String, Vec<Vec<serde_json::Value>>>::new();
    for instance in args.selection.instances()? {
        let scratch = Scratch::new()?;
        let compiled = args.bounds.run(ldd_compile(
            "--no-project --no-check --flat",
            &instance.path,
            &scratch.ldd,
        ))?;
        // A function without diamonds says nothing of ratios.
        if !compiled.succeeded()
            || serde_json::from_str::<serde_json::Value>(&compiled.out)?["diamonds"] == 0
        {
            continue;
        }
        let sizes = args.bounds.run(ldd("info", "--models --json", &[&scratch.ldd]))?;
        if sizes.succeeded() {
            let family = instance.name.rsplit_once('/').map_or(".", |(folder, _)| folder);
            families.entry(family.into()).or_default().push(serde_json::from_str(&sizes.out)?);
        }
    }
    let models: Vec<String> = Model::named().map(|model| model.to_string()).collect();
    for measure in ["diamonds", "bytes"] {
        let mut table = Table::new(&format!("{measure}|{}", models.join("|")));
        for (family, instances) in &families {
            let mean = |model: usize| {
                geometric_mean(instances.iter().filter_map(|sizes| sizes[model][measure].as_f64()))
            };
            table.figures(
                &format!("{family} ({})", instances.len()),
                &(0..models.len()).map(mean).collect::<Vec<_>>(),
            );
        }
        println!("{}", table.markdown());
    }
    Ok(())
}
