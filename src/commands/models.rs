use calibrant_report::aligned;
use calibrant_shared::{BuiltIn, Parameter, Values, did_you_mean, models};

use crate::output::say;
use calibrant_engine::{Error, Result};

/// Lists the built-in models, or one's parameters, tables and outputs
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  calibrant models basque\n  calibrant models basque --table \
         incidence > my-incidence.csv"
)]
pub struct Args {
    /// The model
    kind: Option<String>,
    /// Prints one of its input tables as CSV, to start your own from
    #[arg(long, value_name = "NAME", requires = "kind")]
    table: Option<String>,
}

pub fn run(Args { kind, table }: Args) -> Result {
    let Some(kind) = kind else {
        say(aligned(
            &["Kind", "About"],
            2,
            models::ALL
                .iter()
                .map(|model| vec![model.kind.into(), model.about.into()])
                .collect(),
        ));
        say("`calibrant models KIND` lists a model's parameters, tables and outputs.");
        return Ok(());
    };
    let unknown = || {
        Error::input(
            format!("there is no built-in model `{kind}`"),
            did_you_mean(&kind, models::ALL.iter().map(|m| m.kind)),
        )
    };
    let model = models::find(&kind).ok_or_else(unknown)?;
    let Some(name) = table else {
        return describe(model);
    };
    let unknown = || {
        Error::input(
            format!("the model `{kind}` has no table `{name}`"),
            did_you_mean(&name, model.tables.iter().map(|t| t.name)),
        )
    };
    say(model
        .tables
        .iter()
        .find(|table| table.name == name)
        .ok_or_else(unknown)?
        .csv
        .trim_end());
    Ok(())
}

fn describe(model: &BuiltIn) -> Result {
    let parameters = (model.parameters)();
    say(format!(
        "{}, version {}: {}\n\nParameters",
        model.kind, model.version, model.about
    ));
    for Parameter {
        name,
        domain,
        default,
        unit,
        help,
    } in &parameters
    {
        let unit = if unit.is_empty() {
            String::new()
        } else {
            format!(" {unit}")
        };
        say(format!(
            "  {name} = {default}{unit} ({domain})\n      {help}"
        ));
    }
    if !model.tables.is_empty() {
        say("\nTables (replace one under [model], with tables.<name> = \"file.csv\")");
    }
    for table in model.tables {
        say(format!(
            "  {}: {}\n      {}",
            table.name,
            table.columns.join(", "),
            table.about
        ));
    }
    say("\nOutputs, at the defaults");
    let outputs = model
        .load(&model.default_files())?
        .outputs(&Values::defaults(&parameters));
    let mut line = String::from(" ");
    for output in outputs.iter() {
        if line.len() + output.len() > 98 {
            say(std::mem::replace(&mut line, " ".to_owned()));
        }
        line += &format!(" {output}");
    }
    say(line);
    Ok(())
}
