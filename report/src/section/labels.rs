//! Headings with their units.

use crate::format::amount;
use crate::manifest::Manifest;

#[derive(Clone, Copy)]
pub struct Labels<'a> {
    pub manifest: &'a Manifest,
    /// Less of the effect is better.
    pub is_averted: bool,
}

impl Labels<'_> {
    /// A parameter's description with its unit. Its name stands in for a description that is
    /// missing, long or not its alone.
    pub fn parameter(&self, name: &str) -> String {
        const LONGEST: usize = 70;
        let Some(study) = &self.manifest.study else {
            return name.to_owned();
        };
        if let Some((vector, element)) = name.rsplit_once('.')
            && element.parse::<usize>().is_ok()
            && study.descriptions.contains_key(vector)
        {
            return format!("{}, no. {element}", self.parameter(vector));
        }
        let row = study.inputs.iter().find(|row| row.parameter == name);
        let own = row
            .map(|row| row.description.as_str())
            .filter(|text| !text.is_empty());
        let all = || {
            study
                .inputs
                .iter()
                .map(|row| &row.description)
                .chain(study.descriptions.values())
        };
        let is_telling = |text: &&str| {
            text.chars().count() <= LONGEST && all().filter(|other| other == text).count() == 1
        };
        let description = own
            .or(study.descriptions.get(name).map(String::as_str))
            .filter(is_telling);
        let unit = row
            .map(|row| &row.unit)
            .filter(|unit| !unit.is_empty())
            .or(study.units.get(name));
        with_unit(description.unwrap_or(name), unit.map(String::as_str))
    }

    /// For a group such as `a+b`, whose names alone are short enough.
    pub fn group(&self, names: &str) -> String {
        match names.split('+').count() {
            1 => self.parameter(names),
            _ => names.replace('+', " + "),
        }
    }

    pub fn cost(&self, what: &str) -> String {
        with_unit(what, self.manifest.currency.as_deref())
    }

    pub fn effect(&self, what: &str) -> String {
        with_unit(what, self.manifest.effect_unit.as_deref())
    }

    /// The heading of a difference in effect.
    pub fn gain(&self) -> String {
        self.effect(if self.is_averted {
            "Effect averted"
        } else {
            "Extra effect"
        })
    }

    /// Such as "per DALY averted".
    pub fn per_effect(&self) -> String {
        let unit = self
            .manifest
            .effect_unit
            .as_deref()
            .unwrap_or("unit of effect");
        format!(
            "per {unit}{}",
            if self.is_averted { " averted" } else { "" }
        )
    }

    pub fn ratio(&self, what: &str) -> String {
        format!(
            "{what} ({} {})",
            self.manifest.currency.as_deref().unwrap_or("cost"),
            self.per_effect()
        )
    }

    /// An amount in a sentence, such as "EUR 48.6 million".
    pub fn money(&self, number: f64) -> String {
        match &self.manifest.currency {
            Some(currency) => format!("{currency} {}", amount(number)),
            None => amount(number),
        }
    }

    /// An output's name, with its unit where the name shows it.
    pub fn output(&self, name: &str) -> String {
        match name.split('.').next().unwrap_or_default() {
            "cost" | "incremental_cost" | "net_benefit" | "budget" => self.cost(name),
            "incremental_effect" if self.is_averted => format!("{}, averted", self.effect(name)),
            "effect" | "incremental_effect" => self.effect(name),
            "icer" => self.ratio(name),
            _ => name.to_owned(),
        }
    }
}

fn with_unit(what: &str, unit: Option<&str>) -> String {
    unit.map_or_else(|| what.to_owned(), |unit| format!("{what} ({unit})"))
}
