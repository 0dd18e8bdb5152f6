//! What every page is made of. A page is one HTML file that needs no other, and all text given here stays text.
//!
//! Tables, sentences and drawings are written out as HTML and SVG. A chart travels as its rows, and the scripts in
//! `reports/assets` draw it, so that it can be zoomed, searched and saved.

mod assets;
mod chart;
mod colour;
mod corridor;
mod diagram;
mod drawing;
mod page;
mod series;
mod table;

pub use assets::fingerprint;
pub use chart::{Axis, Chart};
pub use colour::{Colour, Scale};
pub use corridor::Corridor;
pub use diagram::{Call, Lines, Train, chromatic, chromatic_by_direction};
pub use drawing::{Anchor, Drawing, text_width};
pub use page::{Block, KeyFigure, Page};
pub use series::{Series, Trace};
pub use table::{Cell, Table, Tone, grouped};
