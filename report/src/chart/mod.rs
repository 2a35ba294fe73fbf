//! Charts as SVG. Plotting crates give neither values on hover nor labels that keep apart, so this
//! draws its own.

mod axis;
mod heat_map;
mod marks;
mod plot;

pub use axis::Axis;
pub use heat_map::heat_map;
pub use marks::{PALE, SHADES, colour};
pub use plot::{Chart, Point, Swatch};
