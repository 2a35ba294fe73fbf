//! The tables that a study may replace, read and checked.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use super::strategies::{self, Strategy};
use crate::table::Table;
use crate::{BuiltInTable, InputError};

/// Mortality is written for this many women a year.
const RATE_BASE: f64 = 100_000.0;
const PROBABILITIES: RangeInclusive<f64> = 0.0..=1.0;
const SCORES: RangeInclusive<f64> = -10.0..=10.0;

pub const TABLES: [BuiltInTable; 4] = [
    BuiltInTable {
        name: "risk_factors",
        columns: &[
            "factor",
            "level",
            "prevalence",
            "onset_score",
            "progression_score",
        ],
        about: "The share of women at each level of a factor, and what it adds to each score. The \
             rest add nothing",
        csv: include_str!("tables/risk_factors.csv"),
    },
    BuiltInTable {
        name: "snps",
        columns: &["snp", "allele_frequency", "onset_score"],
        about: "The frequency of each risk-raising allele, and what each copy adds to the onset score",
        csv: include_str!("tables/snps.csv"),
    },
    BuiltInTable {
        name: "mortality",
        columns: &["age_from", "rate"],
        about: "Deaths from other causes per 100,000 women a year, by age",
        csv: include_str!("tables/mortality.csv"),
    },
    BuiltInTable {
        name: "strategies",
        columns: &[
            "strategy",
            "offered_to",
            "decile_from",
            "interval_months",
            "test",
            "prevention",
        ],
        about: "What each strategy offers, by decile of the onset score among the women that it is \
             offered to",
        csv: include_str!("tables/strategies.csv"),
    },
];

pub struct Inputs {
    /// The risk factors and then the SNPs, each as its levels other than the reference.
    pub factors: Vec<Vec<Level>>,
    pub mortality_ages: Vec<f64>,
    /// Per woman-year.
    pub mortality_rates: Vec<f64>,
    pub strategies: Vec<Strategy>,
}

pub struct Level {
    pub prevalence: f64,
    pub onset_score: f64,
    pub progression_score: f64,
}

impl Inputs {
    pub fn read(tables: &[Table]) -> Result<Self, InputError> {
        let [factors, snps, mortality, strategies] = tables else {
            unreachable!("one table for each of TABLES")
        };
        Ok(Self {
            factors: risk_factors(factors)?
                .into_iter()
                .chain(genotypes(snps)?)
                .collect(),
            mortality_ages: mortality.rising("age_from", 0.0..=120.0)?,
            mortality_rates: mortality
                .numbers("rate", 0.0..=RATE_BASE)?
                .iter()
                .map(|rate| rate / RATE_BASE)
                .collect(),
            strategies: strategies::read(strategies)?,
        })
    }
}

fn risk_factors(table: &Table) -> Result<Vec<Vec<Level>>, InputError> {
    let mut factors: Vec<(&str, Vec<Level>)> = Vec::new();
    let mut seen = HashSet::new();
    for row in table.rows() {
        let (factor, level) = (
            row.name(table.column("factor"))?,
            row.name(table.column("level"))?,
        );
        if !seen.insert((factor, level)) {
            return Err(row
                .place()
                .error(format!("`{factor}` has the level `{level}` twice"))
                .help("remove one"));
        }
        let position = factors
            .iter()
            .position(|(name, _)| *name == factor)
            .unwrap_or_else(|| {
                factors.push((factor, Vec::new()));
                factors.len() - 1
            });
        let levels = &mut factors[position].1;
        levels.push(Level {
            prevalence: row.number_in(table.column("prevalence"), PROBABILITIES)?,
            onset_score: row.number_in(table.column("onset_score"), SCORES)?,
            progression_score: row.number_in(table.column("progression_score"), SCORES)?,
        });
        if levels.iter().map(|level| level.prevalence).sum::<f64>() > 1.0 + 1e-9 {
            return Err(row
                .place()
                .error(format!(
                    "the prevalences of `{factor}` add up to more than 1"
                ))
                .help(
                    "a woman is at one level of each factor; give independent traits a factor each",
                ));
        }
    }
    Ok(factors.into_iter().map(|(_, levels)| levels).collect())
}

/// A SNP is a factor whose levels are one and two copies of the allele, in Hardy-Weinberg
/// proportions.
fn genotypes(table: &Table) -> Result<Vec<Vec<Level>>, InputError> {
    let mut seen = HashSet::new();
    let mut snps = Vec::new();
    for row in table.rows() {
        let name = row.name(table.column("snp"))?;
        if !seen.insert(name) {
            return Err(row
                .place()
                .error(format!("`{name}` is listed twice"))
                .help("remove one"));
        }
        let frequency = row.number_in(table.column("allele_frequency"), PROBABILITIES)?;
        let score = row.number_in(table.column("onset_score"), SCORES)?;
        let level = |copies: f64, prevalence| Level {
            prevalence,
            onset_score: copies * score,
            progression_score: 0.0,
        };
        snps.push(vec![
            level(1.0, 2.0 * frequency * (1.0 - frequency)),
            level(2.0, frequency * frequency),
        ]);
    }
    Ok(snps)
}
