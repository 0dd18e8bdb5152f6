use super::{Outcome, Study};
use crate::error::Result;
use crate::language::Phrase;
use crate::pipeline::{Pipeline, Railway};

pub fn check(_pipeline: &Pipeline, _railway: &Railway) -> Result<()> {
    Ok(())
}

pub fn run(_study: &Study) -> Result<Outcome> {
    Ok(Outcome::Skipped(Phrase::new("not built yet", "未実装")))
}
