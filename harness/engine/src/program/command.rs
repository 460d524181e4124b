//! A command whose program has been found, with the surroundings that it needs.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use grade_sandbox::{Access, Limits, WORKING_FOLDER};

use crate::digest::Digest;
use crate::suite::Words;
use crate::toolchain::{Kind, Tool};
use crate::{Grader, Unusable, template};

/// Fixed, so that no verdict depends on whose machine it is.
const ENVIRONMENT: [(&str, &str); 4] =
    [("LANG", "C.UTF-8"), ("LC_ALL", "C.UTF-8"), ("TZ", "UTC"), ("PYTHONHASHSEED", "0")];
pub const SYSTEM_PATH: &str = "/usr/local/bin:/usr/bin:/bin";

/// For runs of a second or less: no second compiler, no collector threads, no statistics file.
const JVM_FLAGS: [&str; 4] =
    ["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData", "-XX:MaxRAMPercentage=70"];

pub struct Command {
    words: Words,
    /// `None` when the program is one of the submission's files.
    pub tool: Option<Arc<Tool>>,
    pub env: Vec<(String, String)>,
    pub access: Arc<Access>,
    /// A reference or a checker, which may read the suite and `grade`.
    pub is_trusted: bool,
}

impl Command {
    /// `helpers` are tools that the command may start by name.
    pub fn for_submission(grader: &Grader, words: &Words, helpers: &[Arc<Tool>]) -> Result<Self, Unusable> {
        let program = words.0.first().map_or("", String::as_str);
        let is_own_file = program.contains('{') || (program.contains('/') && !program.starts_with('/'));
        let tool = if is_own_file { None } else { Some(grader.tool(program)?) };
        if tool.as_ref().is_some_and(|tool| tool.path.canonicalize().is_ok_and(|path| path == grader.executable)) {
            return Self::trusted(grader, words);
        }
        // Whoever wrote a file's absolute path into the command means it to be read.
        let named = words.0.iter().map(PathBuf::from).filter(|path| path.is_absolute() && path.is_file());
        let access = Access { readable: named.chain(grader.readable.clone()).collect(), secret: grader.secret.clone() };
        Ok(Self::new(words.clone(), tool, helpers, access, false))
    }

    pub fn trusted(grader: &Grader, words: &Words) -> Result<Self, Unusable> {
        let suite = grader.suite.store.folder().and_then(|folder| folder.canonicalize().ok());
        let paths = |name: &str| match name {
            "grade" => Some(grader.executable.as_path()),
            "suite" => suite.as_deref(),
            _ => None,
        };
        let words = Words(
            words
                .0
                .iter()
                .map(|word| template::fill_some(word, |name| paths(name).map(Path::to_string_lossy)))
                .collect(),
        );
        let program = template::fill(words.0.first().map_or("", String::as_str), |_| None);
        let tool = match program.as_str() {
            "grade" => grader.tool(&grader.executable.to_string_lossy())?,
            program => grader.tool(program)?,
        };
        let named = words.0.iter().map(PathBuf::from).filter(|path| path.is_absolute() && path.is_file());
        let readable = named.chain(suite).chain(grader.readable.clone()).collect();
        Ok(Self::new(words, Some(tool), &[], Access { readable, secret: Vec::new() }, true))
    }

    fn new(words: Words, tool: Option<Arc<Tool>>, helpers: &[Arc<Tool>], mut access: Access, is_trusted: bool) -> Self {
        let tools = || tool.iter().chain(helpers);
        access.readable.extend(tools().flat_map(|tool| tool.needs.clone()));
        let folders = tools().filter_map(|tool| tool.path.parent()?.to_str());
        let folders = folders.filter(|folder| !SYSTEM_PATH.split(':').any(|system| system == *folder));
        let path = folders.chain([SYSTEM_PATH]).collect::<Vec<_>>().join(":");
        let fixed = ENVIRONMENT.into_iter().chain([("PATH", path.as_str())]);
        let env =
            fixed.map(|(name, value)| (name.into(), value.into())).chain(tools().flat_map(|tool| tool.env.clone()));
        Self { words, env: env.collect(), tool, access: Arc::new(access), is_trusted }
    }

    pub fn kind(&self) -> Kind {
        self.tool.as_ref().map_or(Kind::Other, |tool| tool.kind)
    }

    pub fn add_to(&self, digest: &mut Digest) {
        digest.value(&(&self.words, &self.env)).value(&self.tool.as_ref().map(|tool| tool.fingerprint()));
        let files = self.words.0.iter().map(Path::new).filter(|path| path.is_absolute() && path.is_file());
        files.fold(digest, |digest, path| digest.stamp(path));
    }

    /// The words with `arguments` after them and their placeholders filled in, as people would type them.
    pub fn words<'a>(
        &self,
        arguments: &Words,
        sources: &[String],
        value: impl Fn(&str) -> Option<Cow<'a, str>>,
    ) -> Vec<String> {
        let value = |name: &str| if name == "dir" { Some(WORKING_FOLDER.into()) } else { value(name) };
        let fill = |word: &String| match word.as_str() {
            "{sources}" => sources.to_vec(),
            _ => vec![template::fill(word, value)],
        };
        self.words.0.iter().chain(&arguments.0).flat_map(fill).collect()
    }

    /// What is really executed for `words`.
    pub fn argv(&self, mut words: Vec<String>, limits: &Limits) -> Vec<String> {
        match &self.tool {
            Some(tool) => words[0] = tool.path.to_string_lossy().into_owned(),
            None if !words[0].contains('/') => words[0].insert_str(0, "./"),
            None => {}
        }
        let prefix = match self.kind() {
            Kind::Java => "",
            Kind::Javac => "-J",
            _ => return words,
        };
        // The JVM sizes its heap by the machine unless it is told the limit.
        let memory = format!("-XX:MaxRAM={}", limits.memory);
        let chooses_collector = words.iter().any(|word| word.contains("-XX:+Use") && word.ends_with("GC"));
        let flags = JVM_FLAGS.into_iter().skip(usize::from(chooses_collector)).chain([memory.as_str()]);
        words.splice(1..1, flags.map(|flag| format!("{prefix}{flag}")));
        words
    }
}
