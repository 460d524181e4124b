//! What the types of `suite.toml` cannot refuse by themselves.

use grade_common::Tree;

use crate::compare::Mode;
use crate::config::{Config, Extract, Task};
use crate::globs::matcher;
use crate::hand_in::{Check, Late};
use crate::rules::Rules;
use crate::template::{self, TEST_PLACEHOLDERS};

pub fn config(config: &Config) -> Result<(), String> {
    if config.tasks.is_empty() {
        return Err("it has no task; add a [[task]]".into());
    }
    for (index, task) in config.tasks.iter().enumerate() {
        if config.tasks[..index]
            .iter()
            .any(|other| other.name == task.name)
        {
            return Err(format!("two tasks are named {:?}; rename one", task.name));
        }
        self::task(task, config).map_err(|problem| format!("task {:?}: {problem}", task.name))?;
    }
    for (index, group) in config.groups.iter().enumerate() {
        if config.groups[..index]
            .iter()
            .any(|other| other.folder() == group.folder())
        {
            return Err(format!("two groups have dir = {:?}; merge them", group.dir));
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
        Some(points) => Err(format!("{points} is no number of points; give 0 or more")),
        None => Ok(()),
    }
}

fn task(task: &Task, config: &Config) -> Result<(), String> {
    let runs_itself = !task.start.is_empty() || task.reference.is_some() || task.command.is_some();
    if runs_itself != task.pipeline.is_empty() {
        return Err("give it `start` or `reference`, or else a `pipeline`".into());
    }
    if task.command.is_some() && (!task.start.is_empty() || task.reference.is_some()) {
        return Err(
            "`command` is the same for everyone; remove it, or `start` and `reference`".into(),
        );
    }
    task.command
        .iter()
        .try_for_each(|command| command.check(TEST_PLACEHOLDERS))?;
    if task.into.as_ref().is_some_and(|folder| {
        !Tree::is_valid_path(folder) || task.around.is_none() && task.over.is_none()
    }) {
        return Err("`into` names a folder among the files of `around` or `over`; mend it".into());
    }
    task.extract.iter().try_for_each(extract)?;
    for stage in &task.pipeline {
        if !config
            .tasks
            .iter()
            .any(|other| other.name == *stage && other.pipeline.is_empty())
        {
            return Err(format!(
                "its pipeline names {stage:?}; name only tasks that are not pipelines themselves"
            ));
        }
    }
    let mut extensions = task.ext.all().to_vec();
    extensions.extend(task.stderr_ext.as_deref());
    extensions.extend(task.twin_ext.as_deref());
    for (index, extension) in extensions.iter().enumerate() {
        if extension.starts_with('.') || extension.is_empty() || extension.contains(['/', '\0']) {
            return Err(format!(
                "{extension:?} is no extension; write it without a dot, as in \"src\""
            ));
        } else if extensions[..index].contains(extension) {
            return Err(format!(
                "two kinds of file have the extension {extension:?}; give each its own"
            ));
        }
    }
    if let Some(code) = task.codes.keys().find(|code| code.parse::<u8>().is_err()) {
        return Err(format!(
            "`codes` has the key {code:?}; use numbers from 0 to 255"
        ));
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
        return Err("a command is empty; name a program".into());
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
            .check(&[TEST_PLACEHOLDERS, of_entry, of_build].concat())?;
        start
            .build
            .iter()
            .try_for_each(|build| build.check(&[&["dir"], of_entry].concat()))?;
        start
            .entry
            .iter()
            .try_for_each(|entry| globset::Glob::new(entry).map(drop))
            .map_err(|error| error.to_string())?;
    }
    task.reference.iter().try_for_each(|command| {
        command.check(&[TEST_PLACEHOLDERS, &["grade", "suite", "tests"]].concat())
    })
}

fn extract(extract: &Extract) -> Result<(), String> {
    let places = [
        extract.pattern.is_some(),
        extract.path.is_some(),
        extract.exists.is_some(),
        extract.manifest.is_some(),
    ];
    let has_manifest_options =
        extract.within.is_some() || extract.strip.is_some() || extract.required;
    if places.into_iter().filter(|is_given| *is_given).count() != 1 {
        Err("give each `extract` one of `pattern`, `path`, `exists` and `manifest`".into())
    } else if extract.file.is_some() && extract.pattern.is_none() {
        Err("an extract's `file` needs a `pattern`".into())
    } else if has_manifest_options && extract.manifest.is_none() {
        Err("an extract's `within`, `strip` and `required` need a `manifest`".into())
    } else {
        extract
            .exists
            .iter()
            .try_for_each(|glob| matcher(glob).map(drop))
    }
}

pub fn rules(rules: &Rules, config: &Config) -> Result<(), String> {
    if !(rules.weight > 0.0 && rules.weight <= 1e6) {
        return Err(format!(
            "{} is no weight; give a number above 0",
            rules.weight
        ));
    }
    if let Some((name, _)) = rules.env.iter().find(|(name, value)| {
        name.is_empty()
            || name.contains(['=', '\0'])
            || value.contains('\0')
            || ["HOME", "TMPDIR"].contains(&name.as_str())
    }) {
        return Err(format!("`env` cannot set {name:?}; remove it"));
    }
    if rules.stderr_compare.0.mode == Mode::Checker {
        return Err("`stderr-compare` takes no checker; the one of `compare` gets {stderr}".into());
    }
    for name in rules.stages.iter().chain(rules.stage.keys()) {
        if !config.tasks[config.task_named(name)?].pipeline.is_empty() {
            return Err(format!("{name:?} is a pipeline; name only its stages"));
        }
    }
    let stages = || rules.stage.values();
    stages()
        .filter_map(|stage| stage.args.as_ref())
        .try_for_each(|args| args.check(TEST_PLACEHOLDERS))?;
    rules.args.check(TEST_PLACEHOLDERS)?;
    rules
        .files
        .keys()
        .map(String::as_str)
        .chain(rules.output_file())
        .chain(rules.absent.iter().map(String::as_str))
        .chain(stages().filter_map(|stage| stage.output.as_deref()))
        .try_for_each(|name| {
            template::check(name, &["src", "in", "out", "name"])?;
            match Tree::is_valid_path(name) {
                true => Ok(()),
                false => Err(format!(
                    "{name:?} is not within the working folder; use a plain relative name"
                )),
            }
        })
}

fn hand_in_rules(config: &Config) -> Result<(), String> {
    for (index, rule) in config.hand_in.iter().enumerate() {
        let refuse = |problem: String| format!("hand-in rule {:?}: {problem}", rule.name);
        if rule.name.is_empty() || rule.name.contains([' ', ',', ';']) {
            return Err(refuse("name it in one word, as in \"file-names\"".into()));
        } else if config.hand_in[..index]
            .iter()
            .any(|other| other.name == rule.name)
        {
            return Err(refuse("another has this name; rename one".into()));
        }
        rule.penalty.validate().map_err(refuse)?;
        if let Check::OwnTests(tests) = &rule.check {
            tests
                .tasks
                .iter()
                .try_for_each(|name| config.task_named(name).map(drop))
                .map_err(refuse)?;
        }
    }
    config.late.as_ref().map_or(Ok(()), Late::validate)
}
