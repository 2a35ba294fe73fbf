//! The tables that a study may replace.

use crate::BuiltInTable;

pub const ALL: [BuiltInTable; 12] = [
    BuiltInTable {
        name: "births",
        columns: &["year", "share"],
        about: "Counts or shares of the women born in each year",
        csv: include_str!("tables/births.csv"),
    },
    BuiltInTable {
        name: "incidence",
        columns: &["age_from", "rate"],
        about: "Invasive cancers diagnosed without screening, per 100,000 women a year, by age",
        csv: include_str!("tables/incidence.csv"),
    },
    BuiltInTable {
        name: "mortality",
        columns: &["age_from", "rate"],
        about: "Deaths from other causes per 100,000 women a year, by age",
        csv: include_str!("tables/mortality.csv"),
    },
    BuiltInTable {
        name: "diffusion",
        columns: &[
            "born_from",
            "start",
            "external",
            "internal",
            "never_screened",
        ],
        about: "The curve by which first mammograms spread, for each birth cohort",
        csv: include_str!("tables/diffusion.csv"),
    },
    BuiltInTable {
        name: "survey",
        columns: &["from", "to", "screened", "not_screened"],
        about: "Women of one cohort who had a first mammogram in each period, and who still had none",
        csv: include_str!("tables/survey.csv"),
    },
    BuiltInTable {
        name: "screeners",
        columns: &[
            "age_from",
            "annual",
            "biennial",
            "program_annual",
            "program_biennial",
        ],
        about: "Shares of annual and biennial screeners by age, outside the programme and in it",
        csv: include_str!("tables/screeners.csv"),
    },
    BuiltInTable {
        name: "program_entry",
        columns: &["born", "age", "entered"],
        about: "The share who have had a programme mammogram by each age, by year of birth",
        csv: include_str!("tables/program_entry.csv"),
    },
    BuiltInTable {
        name: "receptors",
        columns: &["age_from", "positive"],
        about: "The share of tumours that are oestrogen receptor positive, by age",
        csv: include_str!("tables/receptors.csv"),
    },
    BuiltInTable {
        name: "treatment",
        columns: &[
            "receptor",
            "stage",
            "chemotherapy",
            "tamoxifen",
            "both",
            "none",
        ],
        about: "Counts or shares of the adjuvant treatments, by receptor status and stage",
        csv: include_str!("tables/treatment.csv"),
    },
    BuiltInTable {
        name: "chemotherapy",
        columns: &["age_from", "hazard_ratio"],
        about: "The hazard ratio of cancer death with chemotherapy, by age",
        csv: include_str!("tables/chemotherapy.csv"),
    },
    BuiltInTable {
        name: "survival",
        columns: &["years", "local", "regional", "distant"],
        about: "Cause-specific survival without adjuvant treatment, by stage and years since \
             diagnosis",
        csv: include_str!("tables/survival.csv"),
    },
    BuiltInTable {
        name: "survival_by_size",
        columns: &["diameter_from", "local", "regional"],
        about: "Five-year survival without adjuvant treatment, by stage and diameter in mm",
        csv: include_str!("tables/survival_by_size.csv"),
    },
];
