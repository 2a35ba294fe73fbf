//! What each family of distributions over one number must supply.

use super::arguments::Arguments;

pub trait Family: Sized {
    /// What a study calls it.
    const NAME: &str;
    /// The ways to write it, to follow "write" in an error's help.
    const FORMS: &str;

    /// An error is the cause alone, such as "the sd must be above zero".
    fn read(arguments: &Arguments) -> Result<Self, String>;

    /// For any `x`, also one outside the support or infinite.
    fn cdf(&self, x: f64) -> f64;

    /// For `p` strictly between 0 and 1.
    fn quantile(&self, p: f64) -> f64;

    /// The least and greatest possible values, which may be infinite.
    fn support(&self) -> (f64, f64);
}
