//! A step's named scenarios.

use calibrant_shared::InputError;

use super::plan::Context;
use crate::Point;
use crate::input::section::Section;
use crate::input::tree::{Entry, Item};
use crate::input::vary::Prior;

/// Each `scenario.<name>`, with the values that it gives.
pub fn named_cases(
    section: &Section,
    context: &mut Context,
) -> Result<Vec<(String, Point)>, InputError> {
    let mut named: Vec<(String, Point)> = Vec::new();
    for entry in section.under("scenario")? {
        let Item::Table(lines) = &entry.item else {
            let help = format!(
                "write scenario.{0}.<parameter> = <value>, or scenario.{0} = {{}} to change \
                 nothing",
                entry.key
            );
            return Err(entry
                .span
                .error(format!("the scenario `{}` names no parameter", entry.key))
                .help(help));
        };
        let is_distribution = |line: &&Entry| {
            let family = line.as_text().and_then(|text| text.split_once('('));
            family.is_some_and(|(family, _)| Prior::check_family(family.trim()).is_ok())
        };
        if let Some(line) = lines
            .iter()
            .find(is_distribution)
            .filter(|_| section.get("kind").and_then(Entry::as_text) == Some("psa"))
        {
            return Err(line
                .span
                .error("a scenario gives values, and no distributions")
                .help("for other distributions, add a second `psa` step"));
        }
        let point = context.parameters.assignments(lines.clone())?;
        match named.iter_mut().find(|(name, _)| *name == entry.key) {
            Some((_, earlier)) => earlier.extend(point),
            None => named.push((entry.key.clone(), point)),
        }
    }
    Ok(named)
}
