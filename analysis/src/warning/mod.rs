//! Reasons to doubt a result. Each has a code that never changes, the facts behind it, and one
//! wording.

mod wording;

use serde::{Deserialize, Serialize};

/// A warning as a summary holds it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    /// It never changes, so programs may rely on it.
    pub code: String,
    /// Its cause and its cure, for people.
    pub message: String,
    /// The names that it concerns.
    pub about: Vec<String>,
}

/// One cause for doubt. A cause that touches several parameters, outputs or strategies is still one
/// warning.
#[derive(Clone, Debug, PartialEq)]
pub enum Warning {
    /// Each parameter, with the nearest name that the model does read.
    UnreadParameters(Vec<(String, Option<String>)>),
    /// `is_random` is false where that could not be found out.
    OneReplicate {
        is_random: bool,
    },
    FixedSeed {
        call: String,
    },
    IdenticalRuns {
        runs: usize,
        varies: bool,
    },
    UndefinedOutputs(Vec<String>),
    UnsteadyFailures(usize),
    Truncated(Vec<Truncation>),
    FarMeans(Vec<FarMean>),

    EdgeOfSearch(Vec<Edge>),
    RunnerUp {
        best: usize,
        second: usize,
        replicates: usize,
        gap: f64,
        error: f64,
    },
    SeveralOptima {
        best: usize,
        other: usize,
    },
    /// Parameters whose posterior has almost no weight near its mean.
    SeveralModes(Vec<String>),
    NotIdentified(Vec<String>),
    /// `correlation` is the strongest in a posterior.
    NotSeparatelyIdentified {
        parameters: Vec<String>,
        correlation: Option<f64>,
    },
    /// `loose` are the parameters whose other values fit as well.
    StartsDisagree {
        away: usize,
        starts: usize,
        loose: Vec<String>,
    },
    MaxEvaluations,
    /// On fresh seeds a point nearby fits better by `gap`.
    Unconfirmed {
        gap: f64,
        error: f64,
    },
    /// The outputs that jump, if any are known.
    RoughFit(Vec<String>),
    FlatFit(Vec<String>),
    RunsAway(Vec<(String, f64)>),
    MissedTargets {
        missed: usize,
        targets: usize,
        worst: String,
        simulated: f64,
        observed: f64,
        errors: f64,
    },
    FractionalCounts(Vec<(String, f64)>),
    FailedPoints {
        failed: usize,
        runs: usize,
    },
    SmallSample {
        size: f64,
        is_noisy: bool,
    },
    SlowChains {
        size: f64,
    },
    UnchangedPrior(Vec<String>),
    /// The worst targets, each with the surrogate's error in units of its own.
    PoorSurrogate {
        targets: Vec<(String, f64)>,
        cure: Cure,
    },
    ModesLeftOut(usize),
    ModesUnsought,
    /// `better` is another method, with the runs that it would need.
    UnsuitedMethod {
        method: &'static str,
        parameters: usize,
        needed: f64,
        allowed: f64,
        better: Option<(&'static str, f64)>,
    },

    /// Each target, with how many of its errors it is missed by.
    FailedValidation {
        missed: Vec<(String, f64)>,
        targets: usize,
    },
    ReusedTargets(Vec<String>),

    FailedRuns {
        failed: usize,
        runs: usize,
    },
    /// `was_repeated` says that runs on other seeds bore it out.
    SimulationNoise {
        result: String,
        share: f64,
        was_repeated: bool,
    },
    Imprecise {
        reached: f64,
        wanted: f64,
    },
    ImprecisePosterior {
        step: String,
        reached: f64,
        wanted: f64,
    },
    HalfStrategies(Vec<String>),
    NoStrategies,
    OneStrategy {
        name: String,
        is_imported: bool,
    },
    /// Each strategy, with the share of runs in which it gains.
    NoIcerInterval {
        against: String,
        strategies: Vec<(String, f64)>,
    },
    NegativeBurden,
    LooksIncremental(Vec<String>),
    ConstantParameters(Vec<String>),
    FewRunsForEvppi {
        wanted: usize,
    },
    /// Each group, with its EVPPI and what its choices gain on runs that the regression never saw.
    DoubtfulEvppi(Vec<(String, [f64; 2])>),
    ConstantObservations(Vec<String>),
    UnexplainedResults {
        file: String,
    },
    DoubtfulJoin {
        file: String,
        other: String,
    },

    ConstantOutputs(Vec<String>),
    WideIntervals {
        outputs: Vec<String>,
        widest: f64,
    },
    SignChange(Vec<String>),
    NotMonotone {
        output: String,
        parameters: Vec<String>,
    },
}

/// What may mend a poor surrogate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cure {
    MoreRuns,
    MoreRunsOrLessNoise,
    AnotherMethod,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub parameter: String,
    pub value: f64,
    pub is_lower: bool,
    /// The model allows nothing beyond it.
    pub is_bound: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Truncation {
    pub parameter: String,
    pub distribution: String,
    pub domain: String,
    pub share: f64,
}

/// An input whose distribution lies far from its value.
#[derive(Clone, Debug, PartialEq)]
pub struct FarMean {
    pub parameter: String,
    pub value: f64,
    pub mean: f64,
}

impl Warning {
    pub fn code(&self) -> &'static str {
        match self {
            Self::UnreadParameters(_) => "unread-parameter",
            Self::OneReplicate { .. } => "one-replicate",
            Self::FixedSeed { .. } => "fixed-seed",
            Self::IdenticalRuns { .. } => "identical-runs",
            Self::UndefinedOutputs(_) => "undefined-output",
            Self::UnsteadyFailures(_) => "crashed-or-timed-out",
            Self::Truncated(_) => "truncated-distribution",
            Self::FarMeans(_) => "mean-far-from-value",
            Self::FailedValidation { .. } => "failed-validation",
            Self::ReusedTargets(_) => "reused-targets",
            Self::EdgeOfSearch(_) => "edge-of-search",
            Self::RunnerUp { .. } => "runner-up",
            Self::SeveralOptima { .. } => "several-optima",
            Self::SeveralModes(_) => "several-modes",
            Self::NotIdentified(_) => "not-identified",
            Self::NotSeparatelyIdentified { .. } => "not-separately-identified",
            Self::StartsDisagree { .. } => "starts-disagree",
            Self::MaxEvaluations => "max-evaluations",
            Self::FlatFit(_) => "flat-fit",
            Self::RunsAway(_) => "runs-away",
            Self::MissedTargets { .. } => "missed-targets",
            Self::FractionalCounts(_) => "fractional-counts",
            Self::FailedPoints { .. } => "failed-points",
            Self::SmallSample { .. } | Self::SlowChains { .. } => "small-effective-sample",
            Self::Unconfirmed { .. } => "unconfirmed-convergence",
            Self::RoughFit(_) => "rough-fit",
            Self::UnchangedPrior(_) => "posterior-equals-prior",
            Self::PoorSurrogate { .. } => "poor-surrogate",
            Self::ModesLeftOut(_) | Self::ModesUnsought => "modes-left-out",
            Self::UnsuitedMethod { .. } => "unsuited-method",
            Self::FailedRuns { .. } => "failed-runs",
            Self::SimulationNoise { .. } => "simulation-noise",
            Self::Imprecise { .. } => "imprecise",
            Self::ImprecisePosterior { .. } => "imprecise-posterior",
            Self::HalfStrategies(_) => "half-a-strategy",
            Self::NoStrategies => "no-strategies",
            Self::OneStrategy { .. } => "one-strategy",
            Self::NoIcerInterval { .. } => "no-icer-interval",
            Self::NegativeBurden => "negative-burden",
            Self::LooksIncremental(_) => "looks-incremental",
            Self::ConstantParameters(_) | Self::ConstantObservations(_) => "constant-parameter",
            Self::DoubtfulEvppi(_) => "doubtful-evppi",
            Self::FewRunsForEvppi { .. } => "few-runs-for-evppi",
            Self::UnexplainedResults { .. } => "unexplained-results",
            Self::DoubtfulJoin { .. } => "doubtful-join",
            Self::ConstantOutputs(_) => "constant-output",
            Self::WideIntervals { .. } => "wide-intervals",
            Self::SignChange(_) => "icer-sign-change",
            Self::NotMonotone { .. } => "not-monotone",
        }
    }

    /// The names that it concerns. Two steps' warnings with the same code and names have the same
    /// cause.
    fn about(&self) -> Vec<&str> {
        fn firsts<T>(pairs: &[(String, T)]) -> Vec<&str> {
            pairs.iter().map(|(name, _)| name.as_str()).collect()
        }
        match self {
            Self::UndefinedOutputs(names)
            | Self::SeveralModes(names)
            | Self::NotIdentified(names)
            | Self::NotSeparatelyIdentified {
                parameters: names, ..
            }
            | Self::StartsDisagree { loose: names, .. }
            | Self::FlatFit(names)
            | Self::RoughFit(names)
            | Self::UnchangedPrior(names)
            | Self::ReusedTargets(names)
            | Self::HalfStrategies(names)
            | Self::LooksIncremental(names)
            | Self::ConstantParameters(names)
            | Self::ConstantObservations(names)
            | Self::ConstantOutputs(names)
            | Self::WideIntervals { outputs: names, .. }
            | Self::SignChange(names)
            | Self::NotMonotone {
                parameters: names, ..
            } => names.iter().map(String::as_str).collect(),
            Self::UnreadParameters(pairs) => firsts(pairs),
            Self::DoubtfulEvppi(pairs) => firsts(pairs),
            Self::RunsAway(pairs)
            | Self::FractionalCounts(pairs)
            | Self::PoorSurrogate { targets: pairs, .. }
            | Self::FailedValidation { missed: pairs, .. }
            | Self::NoIcerInterval {
                strategies: pairs, ..
            } => firsts(pairs),
            Self::Truncated(cuts) => cuts.iter().map(|cut| cut.parameter.as_str()).collect(),
            Self::FarMeans(far) => far.iter().map(|far| far.parameter.as_str()).collect(),
            Self::EdgeOfSearch(edges) => edges.iter().map(|edge| edge.parameter.as_str()).collect(),
            Self::MissedTargets { worst: name, .. }
            | Self::ImprecisePosterior { step: name, .. }
            | Self::OneStrategy { name, .. } => vec![name],
            Self::OneReplicate { .. }
            | Self::FixedSeed { .. }
            | Self::IdenticalRuns { .. }
            | Self::UnsteadyFailures(_)
            | Self::RunnerUp { .. }
            | Self::SeveralOptima { .. }
            | Self::MaxEvaluations
            | Self::FailedPoints { .. }
            | Self::SmallSample { .. }
            | Self::SlowChains { .. }
            | Self::Unconfirmed { .. }
            | Self::ModesLeftOut(_)
            | Self::ModesUnsought
            | Self::UnsuitedMethod { .. }
            | Self::FailedRuns { .. }
            | Self::SimulationNoise { .. }
            | Self::Imprecise { .. }
            | Self::NoStrategies
            | Self::NegativeBurden
            | Self::FewRunsForEvppi { .. }
            | Self::UnexplainedResults { .. }
            | Self::DoubtfulJoin { .. } => Vec::new(),
        }
    }

    /// Whether it says that the data do not pin the parameters down.
    pub fn is_of_identification(&self) -> bool {
        matches!(
            self,
            Self::NotIdentified(_) | Self::NotSeparatelyIdentified { .. }
        ) || matches!(self, Self::StartsDisagree { loose, .. } if !loose.is_empty())
    }

    /// Whether it only tells of a symptom of `cause`.
    fn follows_from(&self, cause: &Self) -> bool {
        let shares_its_names = || {
            !self.about().is_empty() && self.about().iter().all(|name| cause.about().contains(name))
        };
        match (cause, self) {
            (Self::UnreadParameters(_), Self::IdenticalRuns { .. } | Self::RunnerUp { .. }) => true,
            (Self::UnreadParameters(_), Self::NotSeparatelyIdentified { parameters, .. }) => {
                parameters
                    .iter()
                    .filter(|name| !cause.about().contains(&name.as_str()))
                    .count()
                    < 2
            }
            (
                Self::UnreadParameters(_),
                Self::NotIdentified(_) | Self::StartsDisagree { .. } | Self::UnchangedPrior(_),
            )
            | (
                Self::UnreadParameters(_) | Self::NotIdentified(_),
                Self::EdgeOfSearch(_) | Self::FlatFit(_),
            ) => shares_its_names(),
            (Self::FlatFit(_), Self::EdgeOfSearch(_)) => shares_its_names(),
            (Self::FlatFit(_) | Self::RunsAway(_), Self::MissedTargets { .. })
            | (Self::RunsAway(_), Self::MaxEvaluations)
            | (Self::Unconfirmed { .. }, Self::OneReplicate { .. })
            | (Self::IdenticalRuns { .. }, Self::FixedSeed { .. })
            | (Self::IdenticalRuns { .. }, Self::NoIcerInterval { .. }) => true,
            (_, Self::RunnerUp { .. } | Self::SeveralOptima { .. }) => cause.is_of_identification(),
            _ => false,
        }
    }
}

/// Adds the warning that `make` gives for some things, unless there are none.
pub fn warn_of<T>(
    things: Vec<T>,
    make: impl FnOnce(Vec<T>) -> Warning,
    warnings: &mut Vec<Warning>,
) {
    if !things.is_empty() {
        warnings.push(make(things));
    }
}

/// The warnings that are no symptom of another.
pub fn findings(all: &[Warning]) -> Vec<Finding> {
    let causes = all
        .iter()
        .filter(|warning| !all.iter().any(|cause| warning.follows_from(cause)));
    causes.map(Finding::of).collect()
}

impl Finding {
    fn of(warning: &Warning) -> Self {
        Self {
            code: warning.code().to_owned(),
            message: warning.to_string(),
            about: warning.about().into_iter().map(str::to_owned).collect(),
        }
    }
}
