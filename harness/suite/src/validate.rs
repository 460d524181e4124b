//! Checks the parts of `suite.toml` that its types alone cannot check.

use grade_common::Tree;

use crate::compare::Mode;
use crate::config::{Config, Extract, Task};
use crate::error::ConfigError;
use crate::globs::matcher;
use crate::hand_in::{Check, Late};
use crate::rules::Rules;
use crate::template::{self, TEST_PLACEHOLDERS};

pub fn config(config: &Config) -> Result<(), ConfigError> {
    if config.tasks.is_empty() {
        return Err(ConfigError::NoTask);
    }
    for (index, task) in config.tasks.iter().enumerate() {
        if config.tasks[..index]
            .iter()
            .any(|other| other.name == task.name)
        {
            return Err(ConfigError::DuplicateTask(task.name.clone()));
        }
        self::task(task, config)
            .map_err(|problem| ConfigError::InTask(task.name.clone(), Box::new(problem)))?;
    }
    for (index, group) in config.groups.iter().enumerate() {
        if config.groups[..index]
            .iter()
            .any(|other| other.folder() == group.folder())
        {
            return Err(ConfigError::DuplicateGroup(group.dir.clone()));
        }
    }
    hand_in_rules(config)?;
    let points = config
        .groups
        .iter()
        .map(|group| group.points)
        .chain([config.points, config.bonus_cap]);
    match points
        .flatten()
        .find(|points| !(0.0..=1e9).contains(points))
    {
        Some(points) => Err(ConfigError::InvalidPoints(points)),
        None => Ok(()),
    }
}

fn task(task: &Task, config: &Config) -> Result<(), ConfigError> {
    let runs_itself = !task.start.is_empty() || task.reference.is_some() || task.command.is_some();
    if runs_itself != task.pipeline.is_empty() {
        return Err(ConfigError::StartOrPipeline);
    }
    if task.command.is_some() && (!task.start.is_empty() || task.reference.is_some()) {
        return Err(ConfigError::CommandWithStart);
    }
    task.command
        .iter()
        .try_for_each(|command| command.check_placeholders(TEST_PLACEHOLDERS))?;
    if task.into.as_ref().is_some_and(|folder| {
        !Tree::is_valid_path(folder) || task.around.is_none() && task.over.is_none()
    }) {
        return Err(ConfigError::InvalidInto);
    }
    task.extract.iter().try_for_each(extract)?;
    for stage in &task.pipeline {
        if !config
            .tasks
            .iter()
            .any(|other| other.name == *stage && other.pipeline.is_empty())
        {
            return Err(ConfigError::UnknownStage(stage.clone()));
        }
    }
    let mut extensions = task.ext.all().to_vec();
    extensions.extend(task.stderr_ext.as_deref());
    extensions.extend(task.twin_ext.as_deref());
    for (index, extension) in extensions.iter().enumerate() {
        if extension.starts_with('.') || extension.is_empty() || extension.contains(['/', '\0']) {
            return Err(ConfigError::InvalidExtension(extension.to_string()));
        } else if extensions[..index].contains(extension) {
            return Err(ConfigError::DuplicateExtension(extension.to_string()));
        }
    }
    if let Some(code) = task.codes.keys().find(|code| code.parse::<u8>().is_err()) {
        return Err(ConfigError::InvalidCodeKey(code.clone()));
    }
    let commands = task
        .start
        .iter()
        .flat_map(|start| start.build.iter().chain([&start.command]));
    if commands
        .chain(&task.reference)
        .chain(&task.command)
        .any(|command| command.0.is_empty())
    {
        return Err(ConfigError::EmptyCommand);
    }
    for start in &task.start {
        let of_entry: &[&str] = if start.entry.is_some() {
            &["entry", "entry-stem", "sources"]
        } else {
            &[]
        };
        let of_build: &[&str] = if start.build.is_some() {
            &["built", "main-class"]
        } else {
            &[]
        };
        start
            .command
            .check_placeholders(&[TEST_PLACEHOLDERS, of_entry, of_build].concat())?;
        start
            .build
            .iter()
            .try_for_each(|build| build.check_placeholders(&[&["dir"], of_entry].concat()))?;
        start
            .entry
            .iter()
            .try_for_each(|entry| globset::Glob::new(entry).map(drop))?;
    }
    task.reference.iter().try_for_each(|command| {
        command.check_placeholders(&[TEST_PLACEHOLDERS, &["grade", "suite", "tests"]].concat())
    })
}

fn extract(extract: &Extract) -> Result<(), ConfigError> {
    let places = [
        extract.pattern.is_some(),
        extract.path.is_some(),
        extract.exists.is_some(),
        extract.manifest.is_some(),
    ];
    let has_manifest_options =
        extract.within.is_some() || extract.strip.is_some() || extract.required;
    if places.into_iter().filter(|is_given| *is_given).count() != 1 {
        Err(ConfigError::ExtractSource)
    } else if extract.file.is_some() && extract.pattern.is_none() {
        Err(ConfigError::ExtractNeedsPattern)
    } else if has_manifest_options && extract.manifest.is_none() {
        Err(ConfigError::ExtractNeedsManifest)
    } else {
        extract
            .exists
            .iter()
            .try_for_each(|glob| matcher(glob).map(drop))
    }
}

pub fn rules(rules: &Rules, config: &Config) -> Result<(), ConfigError> {
    if !(rules.weight > 0.0 && rules.weight <= 1e6) {
        return Err(ConfigError::InvalidWeight(rules.weight));
    }
    if let Some((name, _)) = rules.env.iter().find(|(name, value)| {
        name.is_empty()
            || name.contains(['=', '\0'])
            || value.contains('\0')
            || ["HOME", "TMPDIR"].contains(&name.as_str())
    }) {
        return Err(ConfigError::InvalidVariable(name.clone()));
    }
    if rules.stderr_compare.0.mode == Mode::Checker {
        return Err(ConfigError::StderrChecker);
    }
    for name in rules.stages.iter().chain(rules.stage.keys()) {
        if !config.tasks[config.task_index(name)?].pipeline.is_empty() {
            return Err(ConfigError::NestedPipeline(name.clone()));
        }
    }
    let stages = || rules.stage.values();
    stages()
        .filter_map(|stage| stage.args.as_ref())
        .try_for_each(|args| args.check_placeholders(TEST_PLACEHOLDERS))?;
    rules.args.check_placeholders(TEST_PLACEHOLDERS)?;
    rules
        .files
        .keys()
        .map(String::as_str)
        .chain(rules.output_file())
        .chain(rules.absent.iter().map(String::as_str))
        .chain(stages().filter_map(|stage| stage.output.as_deref()))
        .try_for_each(|name| {
            template::check_placeholders(name, &["src", "in", "out", "name"])?;
            match Tree::is_valid_path(name) {
                true => Ok(()),
                false => Err(ConfigError::PathOutside(name.to_owned())),
            }
        })
}

fn hand_in_rules(config: &Config) -> Result<(), ConfigError> {
    for (index, rule) in config.hand_in.iter().enumerate() {
        let refuse = |problem| ConfigError::InHandInRule(rule.name.clone(), Box::new(problem));
        if rule.name.is_empty() || rule.name.contains([' ', ',', ';']) {
            return Err(refuse(ConfigError::InvalidRuleName));
        } else if config.hand_in[..index]
            .iter()
            .any(|other| other.name == rule.name)
        {
            return Err(refuse(ConfigError::DuplicateRule));
        }
        rule.penalty.check().map_err(|error| refuse(error.into()))?;
        if let Check::OwnTests(tests) = &rule.check {
            tests
                .tasks
                .iter()
                .try_for_each(|name| config.task_index(name).map(drop))
                .map_err(refuse)?;
        }
    }
    config.late.as_ref().map_or(Ok(()), Late::check)
}
