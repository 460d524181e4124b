//! Starts the persistent JVMs: one that runs a program's tests, and one that runs `javac`.
//!
//! Their Java sources are in `persistent_jvm/` beside this crate's `src/`.

use std::path::Path;

use grade_sandbox::{Clients, FastStart, Job, Server, TEMPORARY_FOLDER, Tree, WORKING_FOLDER};
use include_dir::{Dir, include_dir};
use serde_bytes::ByteBuf;

use super::super::unsuitable::Unsuitable;
use super::allowlist::allowed_classes;
use super::class_path::ClassPath;

static CLASSES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/persistent_jvm/classes/grade_jvm");

/// Flags of `java` with these prefixes have the same meaning in a persistent JVM.
const JVM_FLAGS: [&str; 10] = [
    "-XX:",
    "-Xss",
    "-Xms",
    "-Xmx",
    "-Xshare",
    "-Xint",
    "-D",
    "-ea",
    "-enableassertions",
    "-server",
];

/// These flags of `javac` name no file and load no code.
const COMPILER_FLAGS: [&str; 6] = [
    "-g",
    "-nowarn",
    "-deprecation",
    "-parameters",
    "-Werror",
    "-Xlint",
];
const COMPILER_FLAGS_WITH_A_VALUE: [&str; 4] = ["-encoding", "-source", "-target", "--release"];

/// Java 8 warns that it cannot read `/proc`, and later versions warn of deprecated flags.
pub const QUIET: &str = "-XX:-PrintWarnings";

/// A test's compiled methods are dropped with its classes, so only busier ones are worth compiling.
const LATER_COMPILING: [&str; 3] = [
    "-XX:Tier3InvocationThreshold=1000",
    "-XX:Tier3MinInvocationThreshold=500",
    "-XX:Tier3CompileThreshold=6000",
];

/// Ends the JVM at a stack overflow, even one that the program catches: its depth differs from a cold
/// start's, and it can leave a class of the JDK half initialised. Java 8 lacks these flags.
const ABORT_ON_OVERFLOW: [&str; 4] = [
    "-XX:+IgnoreUnrecognizedVMOptions",
    "-XX:+UnlockDiagnosticVMOptions",
    "-XX:AbortVMOnException=java.lang.StackOverflowError",
    "-XX:+SuppressFatalErrorMessage",
];

/// Compiled code has smaller frames, so a warm JVM recurses deeper than a cold one. A run gets only
/// this fraction of the stack, so that it overflows first, and a cold start then decides.
const STACK_DIVISOR: u64 = 3;
const DEFAULT_STACK_BYTES: u64 = 1 << 20;

/// The heap starts at the memory limit divided by this number, which avoids most collections. Under
/// a limit below the next constant, that would make the JVM use over half of the limit.
const FIRST_HEAP_DIVISOR: u64 = 5;
const LEAST_MEMORY_FOR_LARGER_HEAP: u64 = 256 << 20;

const CLASS_PATH_FLAGS: [&str; 3] = ["-cp", "-classpath", "--class-path"];

/// A persistent JVM for the jobs whose commands start with `command`.
pub struct PersistentJvm {
    command: Vec<String>,
    class_path_variable: Option<String>,
    server: Server,
}

impl PersistentJvm {
    /// Plans a JVM from `job`, which is a cold start of `java`. Fails if the program's runs could
    /// not safely share one.
    pub fn for_program(tree: &Tree, job: &Job) -> Result<Self, Unsuitable> {
        let mut words = job.argv.iter().map(String::as_str);
        let mut next_word = || words.next().ok_or(Unsuitable::UnknownCommand);
        let mut argv = vec![next_word()?.to_owned()];
        // The command's own flags come later, so they override these.
        argv.extend(LATER_COMPILING.map(str::to_owned));
        argv.extend(ABORT_ON_OVERFLOW.map(str::to_owned));
        // The JVM refuses to start with a first heap that is larger than the command's `-Xmx`.
        let sizes_its_heap = job
            .argv
            .iter()
            .any(|word| word.starts_with("-Xmx") || word.contains("HeapSize="));
        if job.limits.memory >= LEAST_MEMORY_FOR_LARGER_HEAP && !sizes_its_heap {
            argv.push(format!(
                "-Xms{}m",
                (job.limits.memory / FIRST_HEAP_DIVISOR) >> 20
            ));
        }
        let mut list = variable(job, "CLASSPATH").unwrap_or(".");
        let named_class = loop {
            match next_word()? {
                "-jar" => {
                    list = next_word()?;
                    break None;
                }
                flag if CLASS_PATH_FLAGS.contains(&flag) => list = next_word()?,
                flag if JVM_FLAGS.iter().any(|start| flag.starts_with(start)) => {
                    argv.push(flag.to_owned());
                }
                class => break Some(class.to_owned()),
            }
        };
        let mut class_path =
            ClassPath::new(tree, &job.folder, list).ok_or(Unsuitable::ClassPath)?;
        let main_class = named_class.or_else(|| class_path.main_class());
        let main_class = main_class.ok_or(Unsuitable::UnknownCommand)?;
        let classes = allowed_classes(&main_class.replace('.', "/"), |name| class_path.class(name));
        if class_path.is_exhausted() {
            return Err(Unsuitable::TooLarge);
        }
        let classes = classes?;

        let stack = stack_bytes(&argv).ok_or(Unsuitable::UnknownCommand)? / STACK_DIVISOR;

        let dotted = |name: &str| name.replace('/', ".");
        argv.extend([
            QUIET.to_owned(),
            "-cp".to_owned(),
            TEMPORARY_FOLDER.to_owned(),
            "grade_jvm.Server".to_owned(),
            format!("{TEMPORARY_FOLDER}/program"),
            dotted(&main_class),
            list.to_owned(),
            stack.to_string(),
        ]);
        let program = classes
            .into_iter()
            .map(|(name, bytes)| (format!("program/{}", dotted(&name)), bytes.into()));
        Ok(Self {
            command: job.argv[..job.argv.len() - words.len()].to_vec(),
            class_path_variable: variable(job, "CLASSPATH").map(str::to_owned),
            server: Server {
                argv,
                files: own_classes().chain(program).collect(),
                clients: Clients::OneTree,
                is_left_to_chance: false,
            },
        })
    }

    /// Returns the fast start of `job`. Fails if the job starts another program or brings its own
    /// classes.
    pub fn start_of(&self, job: &Job) -> Result<FastStart, Unsuitable> {
        let arguments = job
            .argv
            .strip_prefix(&self.command[..])
            .ok_or(Unsuitable::TestBringsCode)?;
        let is_code = |name: &str| name.ends_with(".class") || name.ends_with(".jar");
        let is_own_program = !job.files.iter().any(|(name, _)| is_code(name))
            && variable(job, "CLASSPATH") == self.class_path_variable.as_deref();
        if !is_own_program {
            return Err(Unsuitable::TestBringsCode);
        }
        Ok(FastStart::Served {
            server: self.server.clone(),
            arguments: arguments.to_vec(),
        })
    }
}

/// Returns the fast start of `job`, which is a cold start of `javac` from the JDK at `home`. The
/// result is `None` unless the job only compiles files of `tree`, and so runs no student's code.
pub fn compiler_start(home: &Path, tree: &Tree, job: &Job) -> Option<FastStart> {
    let has_processors = tree
        .entries()
        .any(|(path, _)| path.contains("META-INF/services"));
    if has_processors || variable(job, "CLASSPATH").is_some() {
        return None;
    }
    let within = |path: &str| match path {
        "." => Some(WORKING_FOLDER.to_owned()),
        _ => Tree::is_valid_path(path).then(|| format!("{WORKING_FOLDER}/{path}")),
    };
    let mut argv = vec![home.join("bin/java").to_str()?.to_owned()];
    let mut arguments = [WORKING_FOLDER, "-proc:none", "-cp", WORKING_FOLDER]
        .map(str::to_owned)
        .to_vec();
    let mut words = job.argv.iter().skip(1).map(String::as_str);
    while let Some(word) = words.next() {
        match word {
            "-d" => arguments.extend([word.to_owned(), within(words.next()?)?]),
            _ if word.starts_with("-J") => argv.push(word["-J".len()..].to_owned()),
            _ if CLASS_PATH_FLAGS.contains(&word) => (words.next()? == ".").then_some(())?,
            _ if COMPILER_FLAGS_WITH_A_VALUE.contains(&word) => {
                arguments.extend([word, words.next()?].map(str::to_owned));
            }
            _ if COMPILER_FLAGS.contains(&word.split(':').next()?) => arguments.push(word.into()),
            _ if word.ends_with(".java") && !word.starts_with(['-', '@']) => {
                arguments.push(within(word.trim_start_matches("./"))?);
            }
            _ => return None,
        }
    }
    // Java 8 keeps its compiler in a jar.
    let class_path = format!("{TEMPORARY_FOLDER}:{}/lib/tools.jar", home.to_str()?);
    argv.extend([QUIET, "-cp", &class_path, "grade_jvm.Compiler"].map(str::to_owned));
    let server = Server {
        argv,
        files: own_classes().collect(),
        clients: Clients::AnyTree,
        is_left_to_chance: false,
    };
    Some(FastStart::Served { server, arguments })
}

/// Returns the stack size of the main thread under these flags, or `None` for an unknown notation.
fn stack_bytes(flags: &[String]) -> Option<u64> {
    let is_size = |flag: &&String| flag.starts_with("-Xss") || flag.contains("ThreadStackSize");
    let Some(flag) = flags.iter().rfind(is_size) else {
        return Some(DEFAULT_STACK_BYTES);
    };
    let size = flag.strip_prefix("-Xss")?.to_ascii_lowercase();
    let mut units = [("k", 1 << 10), ("m", 1 << 20), ("g", 1 << 30), ("", 1)].into_iter();
    let (digits, unit) =
        units.find_map(|(suffix, unit)| Some((size.strip_suffix(suffix)?, unit)))?;
    digits.parse::<u64>().ok()?.checked_mul(unit)
}

fn own_classes() -> impl Iterator<Item = (String, ByteBuf)> {
    CLASSES.files().map(|file| {
        let name = format!("grade_jvm/{}", file.path().display());
        (name, file.contents().to_vec().into())
    })
}

fn variable<'a>(job: &'a Job, wanted: &str) -> Option<&'a str> {
    let found = job.env.iter().rfind(|(name, _)| name == wanted);
    found.map(|(_, value)| value.as_str())
}
