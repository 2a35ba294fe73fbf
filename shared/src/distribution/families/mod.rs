//! The families of distributions over one number. Each has a file with its forms, its checks and
//! its mathematics.

pub mod beta;
pub mod exponential;
pub mod gamma;
pub mod logitnormal;
pub mod lognormal;
pub mod normal;
pub mod pert;
pub mod triangular;
pub mod uniform;
pub mod weibull;

use super::arguments::Arguments;
use super::family::Family;

/// Makes, from each family's type, its entry in [`FAMILIES`] and its variant of [`Member`].
macro_rules! families {
    ($($name:ident in $file:ident,)*) => {
        pub const FAMILIES: &[Listed] = &[$(Listed {
            name: $file::$name::NAME,
            forms: $file::$name::FORMS,
            read: |arguments| $file::$name::read(arguments).map(Member::$name),
        }),*];

        /// One distribution, of any family.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Member {
            $($name($file::$name)),*
        }

        impl Member {
            pub fn cdf(&self, x: f64) -> f64 {
                match self { $(Self::$name(member) => member.cdf(x)),* }
            }

            pub fn quantile(&self, p: f64) -> f64 {
                match self { $(Self::$name(member) => member.quantile(p)),* }
            }

            pub fn support(&self) -> (f64, f64) {
                match self { $(Self::$name(member) => member.support()),* }
            }
        }
    };
}

families! {
    Uniform in uniform,
    Normal in normal,
    LogNormal in lognormal,
    Beta in beta,
    Triangular in triangular,
    Gamma in gamma,
    LogitNormal in logitnormal,
    Pert in pert,
    Exponential in exponential,
    Weibull in weibull,
}

pub struct Listed {
    pub name: &'static str,
    pub forms: &'static str,
    pub read: fn(&Arguments) -> Result<Member, String>,
}
