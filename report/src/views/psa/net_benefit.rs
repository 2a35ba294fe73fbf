//! An analysis of net benefits alone, which has no costs, effects or ICERs to show.

use calibrant_analysis::summary::economics::{AtThreshold, Economics};
use calibrant_analysis::summary::psa::Summary;
use calibrant_analysis::summary::{Named, Spread};

use super::outputs::mean_and_range;
use crate::columns::shortened;
use crate::format::{counted, figure, percent};
use crate::section::{Entry, Labels, Rows, Section, Table, plain};
use crate::views::view::{Choice, Verdict, Weight};

const HEADER: [&str; 4] = ["Strategy", "Net benefit", "95% of runs", "Best in"];

pub struct NetBenefits<'a> {
    spreads: &'a Named<Spread>,
    economics: &'a Economics,
    at: &'a AtThreshold,
    runs: usize,
}

impl<'a> NetBenefits<'a> {
    pub fn of(summary: &'a Summary) -> Option<Self> {
        let economics = summary.economics.as_ref()?;
        Some(Self {
            spreads: summary.net_benefit.as_ref()?,
            economics,
            at: economics.decision()?,
            runs: summary.runs,
        })
    }

    fn rows(&self) -> Vec<Vec<Entry>> {
        let row = |(name, spread): (&String, &Spread)| {
            [
                vec![name.as_str().into()],
                mean_and_range(spread),
                vec![Entry::Share(self.at.probability_of(name))],
            ]
            .concat()
        };
        self.spreads.iter().map(row).collect()
    }

    pub fn describe(&self, section: &mut Section) {
        section.paragraph(&format!(
            "{} of net benefits alone, which give no ICER, and hold for one threshold.",
            counted(self.runs, "run")
        ));
        section.table(
            &format!("Net benefit at {}", figure(self.at.value)),
            &HEADER,
            1,
            self.rows(),
        );
    }

    pub fn choice(&self, labels: &Labels) -> Choice {
        Choice {
            threshold: String::new(),
            is_stated: true,
            text: self.verdict(labels).text,
            table: Table::new("Strategies", &HEADER, 1, &self.rows(), Rows::Alike),
        }
    }

    pub fn closing(&self) -> String {
        format!(
            "{}At {}, {} is the best, and the EVPI is {}.\n{}",
            shortened(&HEADER, 1, plain(self.rows())),
            figure(self.at.value),
            self.at.optimal,
            figure(self.at.evpi),
            super::closing::trials(self.economics)
        )
    }

    pub fn verdict(&self, labels: &Labels) -> Verdict {
        let text = format!(
            "At a threshold of {} {}, `{}` has the greatest net benefit. It is the best in {} of \
             {}.",
            labels.money(self.at.value),
            labels.per_effect(),
            self.at.optimal,
            percent(self.at.probability_of(&self.at.optimal)),
            counted(self.runs, "run")
        );
        Verdict {
            weight: Weight::Choice,
            text,
        }
    }
}
