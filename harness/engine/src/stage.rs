//! Turns a question into the job of one stage.

mod clashes;
mod own_files;

use std::borrow::Cow;

use grade_common::Unusable;
use grade_sandbox::{Job, Limits, STACK_VARIABLE};
use grade_suite::{Codes, Extensions, Question, Rules, StageRules, Stdin, Words, template};

use crate::build::Built;
use crate::context::Context;
use crate::program::Program;

/// How one stage of one test runs: by its own task's rules, unless the test's say otherwise.
pub struct Manner<'a> {
    pub rules: &'a Rules,
    args: &'a Words,
    stdin: Stdin,
    output: Option<&'a str>,
    /// The codes with which the test goes on, where the test names them.
    pub codes: Option<&'a Codes>,
}

impl<'a> Manner<'a> {
    /// For `task`, which is one of the question's `stages`.
    pub fn of(context: Context<'a>, question: &'a Question, stages: &[usize], task: usize) -> Self {
        static NONE: StageRules = StageRules {
            args: None,
            stdin: None,
            output: None,
            rc: None,
        };
        let (config, own) = (&context.suite.config, &*question.rules);
        let is_pipeline = stages != [question.task];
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

/// Every test's files have the same names, so a name tells a submission nothing, unless the suite
/// asks for the test's own. Names differ only to [avoid](Stage::avoiding_own_files) its files.
pub struct FileNames {
    stem: String,
    source: String,
    input: String,
    output: String,
}

impl FileNames {
    pub fn of(extensions: &Extensions, question: &Question) -> Self {
        let stem = question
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
    pub manner: &'a Manner<'a>,
    pub program: &'a Program,
    pub built: &'a Built,
    pub question: &'a Question,
    /// The test's own, or what the stage before made of it.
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

    /// The placeholders that stand for several words.
    fn list(&self, name: &str) -> Option<Vec<String>> {
        let ending = match name.strip_prefix("companions") {
            None => return self.program.list(name),
            Some(rest) => rest.replacen('-', ".", 1),
        };
        let names = self
            .question
            .rules
            .attached
            .companions
            .iter()
            .map(|file| file.name.clone());
        Some(names.filter(|name| name.ends_with(&ending)).collect())
    }

    /// A file's name with its placeholders filled in.
    pub fn file_name(&self, name: &str) -> String {
        template::fill(name, |placeholder| self.value(placeholder))
    }

    /// A plain start of the stage, and its command as people would type it.
    pub fn job(&self, limits: Limits) -> Result<(Job, String), Unusable> {
        let Self {
            program,
            manner,
            question,
            ..
        } = *self;
        let rules = &question.rules;
        let words =
            program
                .command
                .filled(manner.args, |name| self.list(name), |name| self.value(name));
        let mut job = program
            .command
            .job(words.clone(), &program.entry.folder, limits);
        job.env.extend(
            manner
                .rules
                .env
                .clone()
                .into_iter()
                .chain(rules.env.clone()),
        );
        job.env.extend(
            rules
                .limits
                .stack_bytes()
                .map(|bytes| (STACK_VARIABLE.to_owned(), bytes.to_string())),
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
            .push((self.names.input.clone(), question.input.clone().into()));
        for (name, text) in &rules.files {
            let bytes = match text.as_str() {
                "{src}" => &self.source,
                "{in}" => &question.input,
                text => text.as_bytes(),
            };
            job.files
                .push((self.file_name(name), bytes.to_vec().into()));
        }
        job.stdin = match manner.stdin {
            Stdin::In => question.input.clone().into(),
            Stdin::Src => self.source.clone().into(),
            Stdin::None => Default::default(),
        };
        job.output_file = manner.output.map(|name| self.file_name(name));
        self.check_own_files(&job)?;
        let shown = self.shown(words, &job);
        Ok((job, shown))
    }

    /// The command for people: no path of this machine, and its input as a redirection.
    fn shown(&self, mut words: Vec<String>, job: &Job) -> String {
        if self.program.command.tool.is_some() {
            words[0] = words[0].rsplit('/').next().unwrap_or_default().to_owned();
        }
        let line = template::command_line(&words);
        match self.manner.stdin {
            _ if job.stdin.is_empty() => line,
            Stdin::Src => format!("{line} < {}", self.names.source),
            _ => format!("{line} < {}", self.names.input),
        }
    }
}
