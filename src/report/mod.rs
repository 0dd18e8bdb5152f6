//! Pages and charts: the layer that draws them, the nightly report, and each planning tool's pages.

pub mod draw;
pub mod fd;
pub mod gps;
pub mod holding;

use crate::input::settings::Section;

#[derive(Clone, Debug)]
pub struct Settings {}

impl Settings {
    /// From the root of the pipeline file.
    pub fn read(_root: &Section) -> Self {
        Self {}
    }
}
