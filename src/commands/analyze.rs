use std::path::{Path, PathBuf};
use std::time::Instant;

use calibrant_analysis::{DrawFiles, Imported};
use calibrant_report::{Folder, Manifest, StepRecord};
use calibrant_shared::{InputFile, Place, RELEASE};

use crate::drive::conclusion;
use crate::error::{Error, Result};
use crate::output::{quoted, say};

/// Analyses the draws of a PSA that another tool ran
#[derive(clap::Args)]
#[command(after_help = "Examples:
  calibrant analyze draws.csv --wtp 20000,30000 --out analysis
  calibrant analyze --cost cost.csv --effect effect.csv --parameters parameters.csv --evppi p,q+r --out analysis")]
pub struct Args {
    /// A table with the columns run, strategy, cost and effect
    #[arg(required_unless_present = "cost", conflicts_with_all = ["cost", "effect"])]
    draws: Option<PathBuf>,
    /// In place of DRAWS: costs, with a row for each run and a column for each strategy
    #[arg(long, value_name = "FILE", requires = "effect")]
    cost: Option<PathBuf>,
    /// Effects, laid out like the costs
    #[arg(long, value_name = "FILE", requires = "cost")]
    effect: Option<PathBuf>,
    /// Each run's parameters, for the EVPPI
    #[arg(long, value_name = "FILE")]
    parameters: Option<PathBuf>,
    /// Parameters, or groups such as a+b, to give the EVPPI of [default: each on its own]
    #[arg(long, value_name = "A,B+C", value_delimiter = ',', requires = "parameters")]
    evppi: Vec<String>,
    /// Thresholds of willingness to pay [default: 0 to 100000]
    #[arg(long, value_name = "V,V", value_delimiter = ',', value_parser = amount, allow_hyphen_values = true)]
    wtp: Vec<f64>,
    /// The threshold at which the decision is stated [default: the highest]
    #[arg(long, value_name = "V", value_parser = amount)]
    threshold: Option<f64>,
    /// The strategy that the others are compared with [default: the first]
    #[arg(long, value_name = "NAME")]
    reference: Option<String>,
    /// The strategies to compare. Put double quotes around a name that holds a comma [default: all]
    #[arg(long, value_name = "A,B")]
    strategies: Vec<String>,
    /// The label of costs, such as EUR
    #[arg(long, value_name = "NAME")]
    currency: Option<String>,
    /// The label of effects, such as QALY
    #[arg(long, value_name = "NAME")]
    effect_unit: Option<String>,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

fn amount(text: &str) -> std::result::Result<f64, &'static str> {
    // A leading zero is most likely the tail of a number such as 30,000.
    let is_tail = text.len() > 1 && text.starts_with('0') && !text.contains('.');
    let amount = text.trim().parse().ok().filter(|amount: &f64| amount.is_finite() && *amount >= 0.0 && !is_tail);
    amount.ok_or("write amounts from 0 with no thousands separator, such as 20000,30000")
}

/// Splits at the commas that stand outside double quotes.
fn split_names(text: &str) -> impl Iterator<Item = String> {
    let mut in_quotes = false;
    let parts = text.split(move |c| {
        in_quotes ^= c == '"';
        c == ',' && !in_quotes
    });
    parts.map(|name| name.trim().trim_matches('"').to_owned())
}

pub fn run(args: Args) -> Result {
    let started = Instant::now();
    let mut manifest = Manifest {
        release: RELEASE.to_owned(),
        currency: args.currency,
        effect_unit: args.effect_unit,
        ..Manifest::default()
    };
    let mut read = |path: &Path| -> Result<InputFile> {
        let shown = path.display().to_string();
        let bytes = std::fs::read(path).map_err(|error| {
            Place::file(&shown).error(format!("cannot read this file: {error}")).help("check its path")
        })?;
        let file = InputFile::new(shown, bytes);
        manifest.inputs.insert(file.path.clone(), file.hash.to_string());
        Ok(file)
    };
    let draws = match (&args.draws, &args.cost, &args.effect) {
        (None, Some(cost), Some(effect)) => DrawFiles::Wide { cost: read(cost)?, effect: read(effect)? },
        (draws, ..) => DrawFiles::Long(read(draws.as_deref().unwrap_or(Path::new("")))?),
    };
    let parameters = args.parameters.as_deref().map(read).transpose()?;
    let strategies = args.strategies.iter().flat_map(|names| split_names(names)).collect();
    let Args { evppi, wtp, threshold, reference, .. } = args;
    let result = Imported { draws, parameters, evppi, wtp, threshold, reference, strategies }.analyse()?;

    let folder = Folder::new(&args.out);
    let is_input = |path: &PathBuf| {
        manifest.inputs.keys().any(|input| Path::new(input).canonicalize().is_ok_and(|input| input == *path))
    };
    if let Some(input) =
        result.tables.iter().filter_map(|table| folder.table_path("", table.name).canonicalize().ok()).find(is_input)
    {
        return Err(Error::input(
            format!("the results would overwrite the input {}", input.display()),
            "choose another --out",
        ));
    }
    if folder.manifest().is_ok_and(|held| held.study.is_some()) {
        return Err(Error::input(
            format!("{} holds the results of a study", args.out.display()),
            "choose another --out",
        ));
    }
    let first_input = args.draws.or(args.cost).unwrap_or_default();
    manifest.name = format!("Analysis of {}", first_input.file_name().unwrap_or_default().display());
    manifest.command =
        std::env::args_os().skip(1).fold("calibrant".to_owned(), |command, word| format!("{command} {}", quoted(word)));
    let files = folder.write_step("", &result)?;
    manifest.record(StepRecord { files, seconds: started.elapsed().as_secs_f64(), ..StepRecord::default() });
    folder.write_manifest(&manifest)?;
    say(conclusion(&folder)?);
    Ok(())
}
