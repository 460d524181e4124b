//! `grade init` writes the files that another system needs in order to run `grade`.

mod course;
mod destination;
mod gradescope;
mod repositories;
mod slurm;
mod template;

use clap::Subcommand;

use crate::failure::{Result, Status};

#[derive(Subcommand)]
pub enum System {
    Github(repositories::Github),
    Gitlab(repositories::Gitlab),
    Gradescope(gradescope::Gradescope),
    Slurm(slurm::Slurm),
}

impl System {
    pub fn run(self) -> Result<Status> {
        match self {
            Self::Github(command) => command.run(),
            Self::Gitlab(command) => command.run(),
            Self::Gradescope(command) => command.run(),
            Self::Slurm(command) => command.run(),
        }
        .map(|()| Status::Passed)
    }
}
