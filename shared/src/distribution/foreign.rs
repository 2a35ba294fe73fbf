//! What other tools call the distributions.

use super::choice::Choice;
use super::dirichlet::Dirichlet;
use super::families::FAMILIES;

/// Each of ours, with its names in R without their first letter, in SciPy, NumPy and Excel.
const NAMES: &[(&str, &[&str])] = &[
    ("uniform", &["unif"]),
    (
        "normal",
        &["norm", "gauss", "gaussian", "norminv", "normalvariate"],
    ),
    (
        "lognormal",
        &["lnorm", "lognorm", "loginv", "lognorminv", "lognormvariate"],
    ),
    ("beta", &["betainv", "betavariate"]),
    ("triangular", &["triang", "triangle", "tri"]),
    ("gamma", &["gammainv", "gammavariate"]),
    ("logitnormal", &["logitnorm"]),
    ("pert", &["betapert"]),
    ("exponential", &["exp", "expon", "expovariate"]),
    ("weibull", &["weibullmin", "weibullvariate"]),
    (Dirichlet::NAME, &["dirich", "diric"]),
    (
        Choice::NAME,
        &[
            "sample",
            "choices",
            "categorical",
            "cat",
            "discrete",
            "bernoulli",
            "bern",
        ],
    ),
];
const TRUNCATED: &[&str] = &["truncnorm", "tnorm", "truncatednormal", "truncnormal"];
const MULTIVARIATE: &[&str] = &["mvrnorm", "mvnorm", "multivariatenormal", "multinormal"];

/// How to write here what another tool calls `name`, such as `rbeta` or `scipy.stats.norm`.
pub fn advice(name: &str) -> Option<String> {
    let bare = name.trim_end_matches(".rvs").replace(".inv", "inv");
    let bare = bare.rsplit(['.', ':']).next()?.replace(['_', '-', ' '], "");
    let spellings = [Some(bare.as_str()), bare.strip_prefix(['r', 'd', 'q'])];
    let is_among = |names: &[&str]| {
        spellings
            .iter()
            .flatten()
            .any(|spelling| names.contains(spelling))
    };
    if is_among(TRUNCATED) {
        return Some(
            "write `normal(mean, sd, min = A, max = B)`, with either limit or both, in the \
             parameter's own units"
                .to_owned(),
        );
    }
    if is_among(MULTIVARIATE) {
        return Some("give the step `multinormal = \"covariance.csv\"` instead".to_owned());
    }
    let (ours, _) = NAMES
        .iter()
        .find(|(ours, theirs)| is_among(&[ours]) || is_among(theirs))?;
    let of_families = FAMILIES.iter().map(|family| (family.name, family.forms));
    let mut all = of_families.chain([
        (Dirichlet::NAME, Dirichlet::FORMS),
        (Choice::NAME, Choice::FORMS),
    ]);
    all.find(|(name, _)| name == ours)
        .map(|(_, forms)| format!("write {forms}"))
}
