//! Turns a test case into the job for one of its stages.

mod clashes;
mod own_files;

use std::borrow::Cow;

use grade_common::Unusable;
use grade_sandbox::{Job, Limits};
use grade_suite::{Codes, Extensions, Rules, StageRules, Stdin, TestCase, Words, template};

use crate::build::Built;
use crate::build::program::Program;
use crate::context::Context;

/// The settings of one stage of one test. They come from the stage's task, unless the test replaces
/// them.
pub struct StageSettings<'a> {
    pub rules: &'a Rules,
    args: &'a Words,
    stdin: Stdin,
    output: Option<&'a str>,
    /// The exit codes after which the next stage runs, if the test names any.
    pub codes: Option<&'a Codes>,
}

impl<'a> StageSettings<'a> {
    /// Returns the settings for `task`, which is one of the test case's `stages`.
    pub fn of(
        context: Context<'a>,
        test_case: &'a TestCase,
        stages: &[usize],
        task: usize,
    ) -> Self {
        static NONE: StageRules = StageRules {
            args: None,
            stdin: None,
            output: None,
            rc: None,
        };
        let (config, own) = (&context.suite.config, &*test_case.rules);
        let is_pipeline = stages != [test_case.task];
        let rules = if is_pipeline {
            &*context.task_rules[task]
        } else {
            own
        };
        let changes = own
            .stage
            .get(&config.tasks[task].name)
            .filter(|_| is_pipeline)
            .unwrap_or(&NONE);
        let gets_the_tests =
            !own.args.0.is_empty() && config.stages_that_take_arguments(stages).contains(&task);
        Self {
            rules,
            args: changes.args.as_ref().unwrap_or(if gets_the_tests {
                &own.args
            } else {
                &rules.args
            }),
            stdin: changes.stdin.unwrap_or(rules.stdin),
            output: changes
                .output
                .as_deref()
                .or(rules.output_file())
                .filter(|name| *name != "stdout"),
            codes: changes.rc.as_ref(),
        }
    }
}

/// The names of a test's files in the sandbox. They are the same for all tests, so a name tells the
/// submission nothing. They differ only if the suite asks for the test's own name, or to
/// [avoid](Stage::avoiding_own_files) a file of the submission.
pub struct FileNames {
    stem: String,
    source: String,
    input: String,
    output: String,
}

impl FileNames {
    pub fn of(extensions: &Extensions, test_case: &TestCase) -> Self {
        let stem = test_case
            .rules
            .attached
            .name
            .clone()
            .unwrap_or_else(|| "test".to_owned());
        let is_taken = extensions.src == "out" || extensions.input == "out";
        Self {
            source: format!("{stem}.{}", extensions.src),
            input: format!("{stem}.{}", extensions.input),
            output: if is_taken { "result.out" } else { "test.out" }.to_owned(),
            stem,
        }
    }
}

/// One stage of one test.
pub struct Stage<'a> {
    pub settings: &'a StageSettings<'a>,
    pub program: &'a Program,
    pub built: &'a Built,
    pub test_case: &'a TestCase,
    /// The test's source, or the output of the previous stage.
    pub source: Vec<u8>,
    pub names: FileNames,
}

impl Stage<'_> {
    fn value(&self, name: &str) -> Option<Cow<'_, str>> {
        match name {
            "src" => Some(self.names.source.as_str().into()),
            "in" => Some(self.names.input.as_str().into()),
            "out" => Some(self.names.output.as_str().into()),
            "name" => Some(self.names.stem.as_str().into()),
            "built" => Some(self.built.executable.as_str().into()),
            "main-class" => Some(self.built.main_class.as_str().into()),
            _ => self.program.placeholder(name),
        }
    }

    /// Returns the words of a placeholder that stands for several, such as `{companions}`.
    fn list(&self, name: &str) -> Option<Vec<String>> {
        let ending = match name.strip_prefix("companions") {
            None => return self.program.list(name),
            Some(rest) => rest.replacen('-', ".", 1),
        };
        let names = self
            .test_case
            .rules
            .attached
            .companions
            .iter()
            .map(|file| file.name.clone());
        Some(names.filter(|name| name.ends_with(&ending)).collect())
    }

    /// Returns a file's name with its placeholders filled in.
    pub fn file_name(&self, name: &str) -> String {
        template::fill(name, |placeholder| self.value(placeholder))
    }

    /// Returns the job for a cold start of the stage, and its command as a person would type it.
    pub fn job(&self, limits: Limits) -> Result<(Job, String), Unusable> {
        let Self {
            program,
            settings,
            test_case,
            ..
        } = *self;
        let rules = &test_case.rules;
        let words = program.command.filled(
            settings.args,
            |name| self.list(name),
            |name| self.value(name),
        );
        let mut job = program
            .command
            .job(words.clone(), &program.entry.folder, limits);
        job.env.extend(
            settings
                .rules
                .env
                .clone()
                .into_iter()
                .chain(rules.env.clone()),
        );

        job.files.extend(
            rules
                .attached
                .companions
                .iter()
                .map(|file| (file.name.clone(), file.bytes.clone().into())),
        );
        job.files
            .push((self.names.source.clone(), self.source.clone().into()));
        job.files
            .push((self.names.input.clone(), test_case.input.clone().into()));
        for (name, text) in &rules.files {
            let bytes = match text.as_str() {
                "{src}" => &self.source,
                "{in}" => &test_case.input,
                text => text.as_bytes(),
            };
            job.files
                .push((self.file_name(name), bytes.to_vec().into()));
        }
        job.stdin = match settings.stdin {
            Stdin::In => test_case.input.clone().into(),
            Stdin::Src => self.source.clone().into(),
            Stdin::None => Default::default(),
        };
        job.output_file = settings.output.map(|name| self.file_name(name));
        self.check_own_files(&job)?;
        let shown = self.shown(words, &job);
        Ok((job, shown))
    }

    /// Formats the command for a report: without this machine's paths, and with its input as `<
    /// FILE`.
    fn shown(&self, mut words: Vec<String>, job: &Job) -> String {
        if self.program.command.tool.is_some() {
            words[0] = words[0].rsplit('/').next().unwrap_or_default().to_owned();
        }
        let line = template::command_line(&words);
        match self.settings.stdin {
            _ if job.stdin.is_empty() => line,
            Stdin::Src => format!("{line} < {}", self.names.source),
            _ => format!("{line} < {}", self.names.input),
        }
    }
}
