//! Describes a folder of tests that has no `suite.toml` by the options of the command line.

use crate::compare::Mode;
use crate::config::{Config, Extensions, Start, Task};
use crate::error::ConfigError;
use crate::rules::Stdin;
use crate::template::Words;

/// The command-line options that take the place of `suite.toml`.
#[derive(Default)]
pub struct Bare {
    /// The command that runs each test.
    pub command: Option<Words>,
    /// The command that builds the submission first.
    pub build: Option<Words>,
    /// The file that goes to standard input.
    pub stdin: Option<Stdin>,
    /// The mode in which output is compared.
    pub compare: Option<Mode>,
    /// The extensions of the tests' files.
    pub extensions: Option<Extensions>,
    /// A suite and one of its tasks, which supply every setting that is not given here.
    pub like: Option<(Config, usize)>,
    /// This is true if the command is the reference, and not a way to start a submission.
    pub is_reference: bool,
}

impl Bare {
    /// Returns a convention's settings with these options applied. With `only`, the folder holds
    /// the tests of that one task.
    pub fn apply_to_convention(
        self,
        mut convention: Config,
        only: Option<usize>,
    ) -> Result<Config, ConfigError> {
        let main = only.unwrap_or(0);
        only.into_iter()
            .for_each(|task| convention.tasks[task].dir = Some(".".into()));
        let mut started = only.map_or_else(
            || (0..convention.tasks.len()).collect(),
            |task| convention.stages(task),
        );
        started.retain(|&task| !convention.tasks[task].start.is_empty());

        let task = &mut convention.tasks[main];
        task.compare = self.compare.map(Into::into).or(task.compare.take());
        self.extensions
            .into_iter()
            .for_each(|extensions| task.ext = extensions);
        if self.command.is_none() && self.stdin.is_none() {
            return Ok(convention);
        }
        let [started] = started[..] else {
            return Err(ConfigError::SeveralPrograms);
        };
        let task = &mut convention.tasks[started];
        task.stdin = self.stdin.or(task.stdin);
        if let Some(command) = self
            .command
            .map(|words| words.completed_like(&task.start[0].command))
        {
            match self.is_reference {
                true => task.reference = Some(command),
                false => task.start = vec![start_of(command, self.build)],
            }
        }
        Ok(convention)
    }

    /// Returns the settings that an equivalent `suite.toml` would give.
    pub fn config(self) -> Config {
        let (mut config, model) = self.like.unwrap_or_else(|| {
            let task = Task {
                name: "main".into(),
                ..Task::default()
            };
            (
                Config {
                    format: 1,
                    tasks: vec![task],
                    ..Config::default()
                },
                0,
            )
        });
        let mut task = config.tasks.remove(model);
        task.dir = Some(".".into());
        task.stdin = self.stdin.or(task.stdin);
        task.compare = self.compare.map(Into::into).or(task.compare);
        task.ext = self.extensions.unwrap_or(task.ext);
        if let Some(command) = self.command {
            task.args = None;
            task.pipeline.clear();
            if self.is_reference {
                task.reference = Some(command);
            } else {
                task.start = vec![start_of(command, self.build)];
            }
        }
        config
            .tasks
            .retain(|other| task.pipeline.contains(&other.name));
        config
            .tasks
            .iter_mut()
            .for_each(|stage| stage.dir = Some(".".into()));
        config.tasks.insert(0, task);
        Config {
            format: 1,
            tools: config.tools,
            limits: config.limits,
            tasks: config.tasks,
            ..Config::default()
        }
    }
}

fn start_of(command: Words, build: Option<Words>) -> Start {
    let entry = if build.is_some() {
        None
    } else {
        entry_of(&command)
    };
    Start {
        entry,
        build,
        command,
        ..Start::default()
    }
}

/// Returns the submission's file that a command starts, as in `./run` or `python3 -u main.py`.
fn entry_of(command: &Words) -> Option<String> {
    const SCRIPTS: &[&str] = &[
        "py", "js", "mjs", "php", "rb", "pl", "sh", "lua", "jar", "java",
    ];
    let (program, arguments) = command.0.split_first()?;
    let is_script = |word: &&String| {
        word.rsplit_once('.')
            .is_some_and(|(_, ending)| SCRIPTS.contains(&ending))
    };
    let is_local = |word: &&String| {
        !word.starts_with(['/', '-']) && !word.contains(['{', ' ']) && !word.contains("..")
    };
    let script = arguments
        .iter()
        .find(|word| !word.starts_with('-'))
        .filter(is_script);
    let entry = Some(program)
        .filter(|program| program.contains('/'))
        .filter(is_local)
        .or(script.filter(is_local))?;
    Some(globset::escape(entry.trim_start_matches("./")))
}
