pub mod tables;

use crate::input::settings::Section;

#[derive(Clone, Debug)]
pub struct Settings {}

impl Settings {
    /// From the root of the pipeline file.
    pub fn read(_root: &Section) -> Self {
        Self {}
    }
}
