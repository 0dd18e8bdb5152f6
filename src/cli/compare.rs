use crate::error::Result;
use crate::progress::Progress;

#[derive(clap::Subcommand)]
pub enum Command {}

pub fn run(command: Command, _progress: &Progress) -> Result<()> {
    match command {}
}
