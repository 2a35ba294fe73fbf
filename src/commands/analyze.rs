use std::path::{Path, PathBuf};
use std::time::Instant;

use calibrant_analysis::{Analysis, DrawFiles, Imported, Meaning};
use calibrant_report::{Folder, Manifest, Results, StepRecord};
use calibrant_shared::{InputFile, Place, RELEASE};

use crate::drive::{conclusion, tell_of_moves};
use crate::error::{Error, Result};
use crate::output::{note, quoted, say};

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
    #[arg(long, value_name = "A,B+C", requires = "parameters")]
    evppi: Vec<String>,
    /// Thresholds of willingness to pay [default: 0 to 100000, with no decision stated]
    #[arg(long, value_name = "V,V", value_delimiter = ',', value_parser = amount, allow_hyphen_values = true)]
    wtp: Vec<f64>,
    /// The threshold at which the decision is stated [default: the highest of --wtp]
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
    /// For DALYs, deaths or cases. Differences then count as effect averted [default: only if the unit is DALY]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    lower_effect_is_better: Option<bool>,
    /// Costs and effects are differences from a comparator, which is added at zero. --reference may name it
    #[arg(long)]
    incremental: bool,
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

/// Splits at the commas that stand outside double quotes and square brackets, which BUGS's `beta[1,2]` has.
fn split_names(text: &str) -> impl Iterator<Item = String> {
    let (mut in_quotes, mut in_brackets) = (false, false);
    let parts = text.split(move |c| {
        in_quotes ^= c == '"';
        in_brackets = c == '[' || (in_brackets && c != ']');
        c == ',' && !in_quotes && !in_brackets
    });
    parts.map(|name| name.trim().trim_matches('"').to_owned())
}

pub fn run(args: Args) -> Result {
    let started = Instant::now();
    let mut manifest = Manifest { release: RELEASE.to_owned(), currency: args.currency, ..Manifest::default() };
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
    let evppi = args.evppi.iter().flat_map(|names| split_names(names)).collect();
    let Args { wtp, threshold, reference, .. } = args;
    let mut meaning = Meaning::default();
    (meaning.effect_unit, meaning.incremental) = (args.effect_unit, args.incremental);
    meaning.lower_effect_is_better = args.lower_effect_is_better;
    let hash =
        source_hash(&manifest, &(&strategies, &evppi, &wtp, threshold, &reference, &meaning), &draws, &parameters);
    let imported = Imported { draws, parameters, evppi, wtp, threshold, reference, strategies };
    let Analysis { result, effect_unit, notes, warnings, .. } = imported.analyse_as(meaning)?;

    let folder = Folder::new(&args.out);
    let mut results = Results::read(&folder, Vec::new)?;
    if results.manifest().study.is_some() {
        return Err(Error::input(
            format!("{} holds the results of a study", args.out.display()),
            "choose another --out",
        ));
    }
    let tables: Vec<&str> = result.tables.iter().map(|table| table.name).collect();
    refuse_to_replace_inputs(&manifest, &folder, &results, &tables)?;
    results.check_room("", &tables)?;

    let first_input = args.draws.or(args.cost).unwrap_or_default();
    manifest.name = format!("Analysis of {}", first_input.file_name().unwrap_or_default().display());
    manifest.command =
        std::env::args_os().skip(1).fold("calibrant".to_owned(), |command, word| format!("{command} {}", quoted(word)));
    (manifest.effect_unit, manifest.warnings) = (effect_unit, warnings);
    notes.iter().for_each(note);
    let kept: &[&str] = if results.hash_of("") == Some(&hash) { &[""] } else { &[] };
    tell_of_moves(&results.begin(manifest, notes, kept)?);
    results.add_step(
        StepRecord { seconds: started.elapsed().as_secs_f64(), ..StepRecord::default() },
        hash,
        &result,
    )?;
    say(conclusion(&folder)?);
    Ok(())
}

/// A hash of all that an analysis comes from.
fn source_hash(
    manifest: &Manifest,
    arguments: &impl std::fmt::Debug,
    draws: &DrawFiles,
    parameters: &Option<InputFile>,
) -> String {
    let files = match draws {
        DrawFiles::Long(file) => vec![file.hash],
        DrawFiles::Wide { cost, effect } => vec![cost.hash, effect.hash],
    };
    let facts = format!("{} {arguments:?} {files:?} {:?}", manifest.release, parameters.as_ref().map(|file| file.hash));
    InputFile::new("", facts.into_bytes()).hash.to_string()
}

/// An input may itself be the result of an earlier analysis in the same folder.
fn refuse_to_replace_inputs(manifest: &Manifest, folder: &Folder, results: &Results, tables: &[&str]) -> Result {
    let Ok(out) = folder.path.canonicalize() else { return Ok(()) };
    for input in manifest.inputs.keys().filter_map(|input| Path::new(input).canonicalize().ok()) {
        let Some(inside) = input.strip_prefix(&out).ok().and_then(Path::to_str) else { continue };
        if results.owns(inside) || inside.strip_suffix(".csv").is_some_and(|name| tables.contains(&name)) {
            return Err(Error::input(
                format!("the results would overwrite the input {}", input.display()),
                "choose another --out",
            ));
        }
    }
    Ok(())
}
