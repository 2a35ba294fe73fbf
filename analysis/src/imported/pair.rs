//! Draws in two tables, one of costs and one of effects.

use calibrant_shared::{InputError, InputFile, Place};

use super::headings::{self, Measure, Pairing};
use super::outcomes::Outcomes;
use super::remarks::Remarks;
use super::wide::Wide;
use super::{association, join, strays};

pub fn read(
    cost: &InputFile,
    effect: &InputFile,
    remarks: &mut Remarks,
) -> Result<Outcomes, InputError> {
    if cost.hash == effect.hash {
        return Err(Place::file(&effect.path)
            .error("the costs and the effects are the same table")
            .help("give each its own file"));
    }
    let (mut costs, mut effects) = (
        Wide::read(cost, &mut remarks.notes)?,
        Wide::read(effect, &mut remarks.notes)?,
    );
    if Measure::Effect.heads_all(&costs.names)
        && Measure::Cost.heads_all(&effects.names)
        && costs.names != effects.names
    {
        return Err(Place::file(&cost.path)
            .error(format!(
                "by its headings this table holds effects, and {} holds costs",
                effect.path
            ))
            .help("swap --cost and --effect"));
    }
    strays::refuse_transposed(&costs)?;
    strays::leave_out_shared(&mut costs, &mut effects, &mut remarks.notes);
    let Pairing {
        names,
        effects: order,
    } = headings::pair(&costs.names, &effects.names).map_err(|(measure, name)| {
        let (has, lacks) = if measure == Measure::Cost {
            (&costs, &effects)
        } else {
            (&effects, &costs)
        };
        Place::file(&lacks.file)
            .error(format!(
                "there is no column `{name}` here, though {} has one",
                has.file
            ))
            .help(format!(
                "head both files with the same strategies; this one has `{}`",
                lacks.names.join("`, `")
            ))
    })?;
    join::align(
        &mut effects,
        &costs,
        &association::with_increments(&costs.columns),
        remarks,
    )?;
    costs.names = names;
    Ok(Outcomes {
        effects: order
            .into_iter()
            .map(|at| std::mem::take(&mut effects.columns[at]))
            .collect(),
        unit: headings::unit_in(&effects.names),
        costs,
    })
}
