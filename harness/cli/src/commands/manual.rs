//! The commands that describe `grade` itself: completions, the man page and schemas.

use std::io::Write;

use clap::{Args, ValueEnum};
use clap_complete::Shell;
use clap_mangen::Man;

use crate::failure::{Failure, Result, Status};
use crate::output;

/// Print a shell's completions
#[derive(Args)]
#[command(
    after_help = "Example:\n  grade completions bash > ~/.local/share/bash-completion/completions/grade"
)]
pub struct Completions {
    shell: Shell,
}

/// Print the man page
#[derive(Args)]
#[command(after_help = "Example:\n  grade man | man -l -")]
pub struct Manual {}

/// Print the JSON Schema of a file that grade reads or writes
#[derive(Args)]
#[command(after_help = "Example:\n  grade schema suite > suite.schema.json")]
pub struct Schema {
    file: File,
}

#[derive(Clone, Copy, ValueEnum)]
enum File {
    /// suite.toml
    Suite,
    /// results.json
    Results,
    /// class.json
    Class,
    /// grade.toml
    Grade,
}

fn print(bytes: &[u8]) -> Result<Status> {
    // A closed pipe, as with `grade man | head`, is not an error.
    match std::io::stdout().write_all(bytes) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(Failure::fault(error)),
        _ => Ok(Status::Passed),
    }
}

impl Completions {
    pub fn run(self, mut command: clap::Command) -> Result<Status> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "grade", &mut script);
        print(&script)
    }
}

impl Manual {
    /// Prints one page for all commands, so that a single file installs the manual.
    pub fn run(self, mut command: clap::Command) -> Result<Status> {
        command = command.disable_help_subcommand(true);
        command.build();
        let mut page = Vec::new();
        let top = Man::new(command.clone());
        let sections = [
            Man::render_title,
            Man::render_name_section,
            Man::render_synopsis_section,
            Man::render_extra_section,
        ];
        sections
            .into_iter()
            .try_for_each(|render| render(&top, &mut page))
            .map_err(Failure::fault)?;
        command
            .get_subcommands()
            .try_for_each(|command| describe(command, &mut page))
            .map_err(Failure::fault)?;
        print(
            String::from_utf8_lossy(&page)
                .replace(".SH EXTRA", ".SH DESCRIPTION")
                .as_bytes(),
        )
    }
}

fn describe(command: &clap::Command, page: &mut Vec<u8>) -> std::io::Result<()> {
    if command.has_subcommands() {
        return command
            .get_subcommands()
            .try_for_each(|command| describe(command, page));
    }
    let (man, mut text) = (Man::new(command.clone()), Vec::new());
    let sections = [
        Man::render_synopsis_section,
        Man::render_description_section,
        Man::render_options_section,
        Man::render_extra_section,
    ];
    sections
        .into_iter()
        .try_for_each(|render| render(&man, &mut text))?;
    let text = String::from_utf8_lossy(&text)
        .replace(".SH EXTRA", ".PP")
        .replace(".SH ", ".SS ");
    write!(
        page,
        ".SH \"{}\"\n{text}",
        command.get_bin_name().unwrap_or_default().to_uppercase()
    )
}

impl Schema {
    pub fn run(self) -> Result<Status> {
        let schema = match self.file {
            File::Suite => schemars::schema_for!(grade_engine::suite::Config),
            File::Results => schemars::schema_for!(grade_results::Record),
            File::Class => schemars::schema_for!(grade_results::Class),
            File::Grade => schemars::schema_for!(grade_course::Settings),
        };
        print(output::json(&schema)?.as_bytes())
    }
}
