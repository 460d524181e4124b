//! Support for the JVM, from Java 8 on.

mod allowlist;
mod bytecode;
mod class_file;
mod class_path;
mod jdk;
mod persistent_jvm;
mod rewriting;

use std::borrow::Cow;
use std::path::Path;
use std::sync::LazyLock;

use grade_sandbox::{Ending, FastStart, Job, Limit, Limits, Outcome, TEMPORARY_FOLDER, Tree};
use grade_suite::entry;
use regex::bytes::Regex;

use self::jdk::{Jdk, flag_prefix};
use self::persistent_jvm::{PersistentJvm, QUIET};
use super::exception::{Exception, LazyPattern};
use super::interface::{FastStarter, Runtime};
use super::unsuitable::Unsuitable;
use crate::host::tool::Tool;

const OPTIONS_VARIABLE: &str = "JAVA_TOOL_OPTIONS";

const NEWEST_KNOWN_VERSION: u32 = 25;

/// The memory that a JVM needs in addition to its heap.
const OVERHEAD_BYTES: u64 = 56 << 20;

/// The message that `ExitOnOutOfMemoryError` prints when it ends a JVM.
const OUT_OF_MEMORY: &[u8] = b"Terminating due to java.lang.OutOfMemoryError";

static FRAME: LazyPattern = LazyPattern::new(|| {
    regex::Regex::new(r#"(?m)^\s+at [^/(\s]+\((?<file>[^:()]+):(?<line>\d+)\)"#).ok()
});

pub struct Java;

impl Runtime for Java {
    fn families(&self) -> &'static [&'static str] {
        &["java", "javac"]
    }

    fn examine(&self, path: &Path, family: &str) -> Option<Tool> {
        let Jdk { home, version } = Jdk::around(path, family).or_else(|| Jdk::ask(path, family))?;
        // Java 8 reports the `jre` folder inside its JDK.
        let home = home
            .parent()
            .filter(|_| home.ends_with("jre"))
            .unwrap_or(&home);
        let real = home.join("bin").join(family);
        let tool = Tool::at(if real.exists() { &real } else { path }, &version);
        // Conda's JDK is linked against the libraries in the folder above it.
        let libraries = home.parent().filter(|_| home.ends_with("lib/jvm"));
        let needs = [home].into_iter().chain(libraries);
        Some(Tool {
            needs: needs.map(Path::to_owned).collect(),
            ..tool
        })
    }

    /// A JVM sizes itself by the machine unless it is told the limits. A command's own flags
    /// override these.
    fn variables(&self, limits: &Limits) -> Vec<(String, String)> {
        let heap = limits
            .memory
            .saturating_sub(OVERHEAD_BYTES)
            .max(limits.memory / 2);
        let options = [
            // Unlike `-Xmx`, this cap yields to a larger `-Xms`. `-XX:MaxRAM` is deprecated from JDK 26
            // on, and any program may start any JDK, so no version gets it.
            format!("-XX:ErgoHeapSizeLimit={heap}"),
            // The heap starts small and may grow to the cap, whatever memory the machine has. Java 8
            // takes only a percentage that has a decimal point.
            "-XX:InitialRAMPercentage=0.0 -XX:MaxRAMPercentage=100.0 -XX:MinRAMPercentage=100.0"
                .to_owned(),
            // The old generation gets most of the heap, so that a program can use nearly all its
            // memory. With one processor the JVM starts few threads and uses the serial collector.
            "-XX:NewRatio=7 -XX:ActiveProcessorCount=1".to_owned(),
            // Otherwise a program could catch the error and report it as an error of its input.
            "-XX:+ExitOnOutOfMemoryError".to_owned(),
            // The JVM would use `/tmp` whatever `TMPDIR` says.
            format!("-XX:-UsePerfData \"-Djava.io.tmpdir={TEMPORARY_FOLDER}\""),
        ];
        vec![(OPTIONS_VARIABLE.to_owned(), options.join(" "))]
    }

    fn announced_variable(&self) -> Option<&'static str> {
        Some(OPTIONS_VARIABLE)
    }

    /// Most runs take a second or less, which is too short for the optimising compiler to pay off.
    /// `javac` would spend a fifth of its time on collecting a small heap, and a tenth on verifying
    /// its own classes.
    fn flags(&self, tool: &Tool) -> Vec<String> {
        let mut flags = vec!["-XX:TieredStopAtLevel=1"];
        if tool.family == "javac" {
            // The heap starts at its largest size, which is capped by the memory limit.
            flags.push("-XX:InitialRAMPercentage=100.0");
            if can_skip_verifying(&tool.version) {
                flags.extend([QUIET, "-Xverify:none"]);
            }
        }
        let prefix = flag_prefix(&tool.family);
        flags.iter().map(|flag| format!("{prefix}{flag}")).collect()
    }

    fn amend(&self, outcome: &mut Outcome) {
        static ANNOUNCEMENT: LazyLock<Option<Regex>> = LazyLock::new(|| {
            Regex::new(r"(?-u)Picked up JAVA_TOOL_OPTIONS: -XX:ErgoHeapSizeLimit=.*\n").ok()
        });
        let streams = [&mut outcome.stdout, &mut outcome.stderr]
            .into_iter()
            .chain(&mut outcome.output_file);
        let mut is_out_of_memory = false;
        for stream in streams {
            if let Some(Cow::Owned(rest)) = ANNOUNCEMENT
                .as_ref()
                .map(|line| line.replace_all(stream, b""))
            {
                *stream = rest.into();
            }
            let end = &stream[stream.len().saturating_sub(4096)..];
            is_out_of_memory |= end
                .windows(OUT_OF_MEMORY.len())
                .any(|window| window == OUT_OF_MEMORY);
        }
        // The exit code is not checked, because a script or `make` around the JVM exits with its
        // own.
        if is_out_of_memory && matches!(outcome.ending, Ending::Exited(_)) {
            outcome.ending = Ending::Exceeded(Limit::Memory);
        }
    }

    fn uncaught_exception(&self, printed: &str) -> Option<Exception> {
        let (before_frames, _) = printed.split_once("\n\tat ")?;
        let uncaught = printed
            .split_once("Exception in thread \"main\" ")
            .map(|(_, report)| report);
        // Many programs catch everything, and print the trace themselves.
        let caught = &printed[before_frames.rfind('\n').map_or(0, |end| end + 1)..];
        let cause = uncaught.unwrap_or(caught).rsplit("\nCaused by: ").next()?;
        let heading = cause.lines().next()?.trim_start_matches("java.lang.");
        let exception = Exception::headed(heading, FRAME.frames(cause));
        Some(Exception {
            was_caught: uncaught.is_none(),
            ..exception
        })
    }

    /// A JVM has threads, and so cannot be forked.
    fn fast_starter(&self, tool: &Tool, tree: &Tree, job: &Job, _: FastStarter) -> FastStarter {
        let persistent_jvm = match tool.family.as_str() {
            "java" => PersistentJvm::for_program(tree, job),
            _ => Err(Unsuitable::UnknownCommand),
        };
        Box::new(move |job| {
            persistent_jvm
                .as_ref()
                .map_err(Unsuitable::clone)?
                .start_of(job)
        })
    }

    fn fast_build(&self, tool: &Tool, tree: &Tree, job: &Job) -> Option<FastStart> {
        let home = tool.needs.first().filter(|_| tool.family == "javac")?;
        persistent_jvm::compiler_start(home, tree, job)
    }

    fn starts_slowly(&self) -> bool {
        true
    }
}

/// `-Xverify:none` is deprecated, so only the versions that are known to accept it get it.
fn can_skip_verifying(version: &str) -> bool {
    let major = version.split(['.', '-', '+']).next();
    let major = major.and_then(|digits| digits.parse::<u32>().ok());
    major.is_some_and(|major| major <= NEWEST_KNOWN_VERSION)
}

/// Returns the class in `folder` that is named `stem`. For example, `main.java` may hold `class
/// Main`, in a package or not. A class that the build made is preferred to one that was handed in.
pub fn main_class(handed_in: &Tree, built: &Tree, folder: &str, stem: &str) -> String {
    let prefix = entry::join(folder, "");
    let classes = built
        .files()
        .filter_map(|(path, _)| Some((path, path.strip_prefix(&prefix)?.strip_suffix(".class")?)));
    let is_named_alike = |class: &str| {
        class
            .rsplit('/')
            .next()
            .is_some_and(|name| name.eq_ignore_ascii_case(stem))
    };
    let was_handed_in = |path| handed_in.get(path) == built.get(path);
    let candidates = classes.filter(|(_, class)| is_named_alike(class));
    let best =
        candidates.min_by_key(|&(path, class)| (was_handed_in(path), class != stem, class.len()));
    best.map_or_else(|| stem.to_owned(), |(_, class)| class.replace('/', "."))
}
