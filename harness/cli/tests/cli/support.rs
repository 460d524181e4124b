//! Throwaway projects in which the tests run the real binary.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use grade_results::{Results, TestResult, Verdict};
use tempfile::TempDir;

use crate::kernel;

pub const GRADE: &str = env!("CARGO_BIN_EXE_grade");
pub const ORDINARY_USER: u32 = 54321;

/// A submission that runs each test's source as Python, so that a test can be any behaviour.
pub const EVALUATOR: &str = "import sys\nexec(compile(open(sys.argv[1]).read(), 'case', 'exec'))\n";
pub const EVALUATING_SUITE: &str = r#"
format = 1
[[task]]
name = "main"
dir = "."
start = [{ entry = "main.py", command = "python3 {entry}" }]
args = "{src}"
"#;

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .canonicalize()
        .unwrap()
}

pub fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

pub fn is_ci() -> bool {
    std::env::var_os("CI").is_some()
}

pub fn has_tool(name: &str) -> bool {
    let found = std::env::split_paths(&*PATH).any(|folder| folder.join(name).is_file());
    assert!(found || !is_ci(), "CI must install {name}");
    found
}

/// The system's folders first, and no version manager's shims: a shim would take longer than most
/// tests, and the cache would look at every version's files.
static PATH: LazyLock<String> = LazyLock::new(|| {
    let path = format!("/usr/bin:/bin:{}", std::env::var("PATH").unwrap());
    let folders: Vec<_> = path
        .split(':')
        .filter(|it| !it.ends_with("/shims"))
        .collect();
    folders.join(":")
});

/// A throwaway folder in which `grade` runs, with its own cache, home and temporary folder.
pub struct Project {
    folder: TempDir,
    pub as_ordinary_user: bool,
    pub env: Vec<(String, String)>,
}

pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Project {
    pub fn new() -> Self {
        let project = Self {
            folder: TempDir::new().unwrap(),
            as_ordinary_user: false,
            env: Vec::new(),
        };
        for name in ["home", "tmp"] {
            fs::create_dir(project.path(name)).unwrap();
        }
        project
    }

    /// With the submission `sub` and the suite `suite`, whose `suite.toml` ends in `rules`.
    pub fn evaluating(rules: &str) -> Self {
        let project = Self::new();
        project
            .write("sub/main.py", EVALUATOR)
            .write("suite/suite.toml", format!("{EVALUATING_SUITE}{rules}"));
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().canonicalize().unwrap().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn script(&self, name: &str, content: &str) -> &Self {
        fs::set_permissions(
            self.write(name, content).path(name),
            fs::Permissions::from_mode(0o755),
        )
        .unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// Adds a test to `suite`.
    pub fn case(&self, id: &str, source: &str, output: &str) -> &Self {
        self.write(&format!("suite/{id}.src"), source)
            .write(&format!("suite/{id}.out"), output)
    }

    /// Gives `suite` one task, which starts a submission in this way.
    pub fn starting(&self, start: &str) -> &Self {
        self.write(
            "suite/suite.toml",
            format!("format = 1\n[[task]]\nname = 'a'\ndir = '.'\nstart = [{start}]"),
        )
    }

    /// Makes each test's source a shell script.
    pub fn running_shell(&self) -> &Self {
        self.write("sub/main.py", "")
            .starting("{ command = 'sh {src}' }")
    }

    /// A `PATH` with these folders of the project before the system's.
    pub fn path_variable(&self, folders: &[&str]) -> (String, String) {
        let folders = folders
            .iter()
            .map(|folder| format!("{}:", self.path(folder).display()));
        ("PATH".into(), folders.collect::<String>() + "/usr/bin:/bin")
    }

    /// Copies a sample submission, with the mistakes that `is_mended` picks by their index fixed.
    pub fn sample(&self, sample: &str, name: &str, is_fixed: impl Fn(usize) -> bool) -> &Self {
        let source = repository().join("submissions").join(sample);
        for entry in walkdir::WalkDir::new(&source)
            .into_iter()
            .flatten()
            .filter(|entry| entry.file_type().is_file())
        {
            let path = entry.path().strip_prefix(&source).unwrap();
            self.write(
                &format!("{name}/{}", path.display()),
                fs::read(entry.path()).unwrap(),
            );
        }
        for (_, fix) in fixes(sample)
            .iter()
            .enumerate()
            .filter(|(index, _)| is_fixed(*index))
        {
            let [file, wrong, right] =
                ["file", "wrong", "right"].map(|key| fix[key].as_str().unwrap());
            self.replace(&format!("{name}/{file}"), wrong, right);
        }
        self
    }

    pub fn replace(&self, name: &str, old: &str, new: &str) -> &Self {
        let text = self.read(name);
        assert_eq!(text.matches(old).count(), 1, "{old:?} in {name}");
        self.write(name, text.replace(old, new))
    }

    /// The binary that runs: an ordinary user may have no way to the one that was built.
    pub fn executable(&self) -> PathBuf {
        if self.as_ordinary_user {
            self.path("grade")
        } else {
            GRADE.into()
        }
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(self.executable());
        command
            .args(shlex::split(line).unwrap())
            .current_dir(self.path(""))
            .env_clear();
        command
            .env("PATH", &*PATH)
            .env("HOME", self.path("home"))
            .env("TMPDIR", self.path("tmp"));
        command.envs(self.env.iter().cloned());
        if self.as_ordinary_user {
            if !self.executable().exists() {
                // By another process: a descriptor open for writing here could leak into a fork and block `exec`.
                assert!(
                    Command::new("cp")
                        .arg(GRADE)
                        .arg(self.executable())
                        .status()
                        .unwrap()
                        .success()
                );
            }
            for entry in walkdir::WalkDir::new(self.path("")).into_iter().flatten() {
                std::os::unix::fs::lchown(entry.path(), Some(ORDINARY_USER), Some(ORDINARY_USER))
                    .unwrap();
            }
            self.as_its_user(&mut command);
        }
        command
    }

    pub fn as_its_user<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        if self.as_ordinary_user {
            command.uid(ORDINARY_USER).gid(ORDINARY_USER)
        } else {
            command
        }
    }

    pub fn grade(&self, line: &str) -> Ran {
        Ran::of(&mut self.command(line))
    }

    pub fn results(&self, submission: &str) -> Results {
        serde_json::from_str(&self.read(&format!("reports/{submission}/results.json"))).unwrap()
    }

    /// Grades `sub` on `suite`, without the cache.
    pub fn run(&self, flags: &str) -> Results {
        self.run_with(&[], flags)
    }

    /// The same, with further variables.
    pub fn run_with(&self, variables: &[(String, String)], flags: &str) -> Results {
        let _ = fs::remove_dir_all(self.path("reports/sub"));
        let mut command = self.command(&format!("run sub --suite suite --no-cache {flags}"));
        let ran = Ran::of(command.envs(variables.iter().cloned()));
        assert!(
            self.path("reports/sub").exists(),
            "{}{}",
            ran.stdout,
            ran.stderr
        );
        self.results("sub")
    }
}

pub fn fixes(sample: &str) -> Vec<serde_json::Value> {
    let text = fs::read(repository().join(format!("submissions/{sample}.mends.json")));
    text.map_or_else(
        |_| Vec::new(),
        |text| serde_json::from_slice(&text).unwrap(),
    )
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "no {text:?} in:\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }
}

#[track_caller]
pub fn test<'a>(results: &'a Results, id: &str) -> &'a TestResult {
    results
        .tests
        .iter()
        .find(|test| test.id == id)
        .unwrap_or_else(|| panic!("no test {id}"))
}

/// Every test named in `expected` has that verdict, and all others pass.
#[track_caller]
pub fn assert_verdicts(results: &Results, expected: &[(&str, Verdict)]) {
    assert!(!results.tests.is_empty());
    expected.iter().for_each(|(id, _)| _ = test(results, id));
    for test in &results.tests {
        let verdict = expected
            .iter()
            .find(|(id, _)| *id == test.id)
            .map_or(Verdict::Pass, |(_, verdict)| *verdict);
        assert_eq!(
            test.verdict, verdict,
            "{:?}\n{test:#?}",
            results.environment
        );
    }
}

/// The living processes whose command line holds `marker`.
pub fn processes_with(marker: &str) -> usize {
    let lines = fs::read_dir("/proc")
        .unwrap()
        .flatten()
        .filter_map(|process| fs::read(process.path().join("cmdline")).ok());
    lines
        .filter(|line| String::from_utf8_lossy(line).contains(marker))
        .count()
}

#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(40);
    while !condition() {
        assert!(Instant::now() < deadline, "never happened: {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Calls `check` as each kind of user, with each mechanism that can stand alone, if this machine
/// has it. `check` gets a new project with [`Project::evaluating`]'s files.
pub fn at_every_level(rules: &str, check: impl Fn(&Project)) {
    let levels = [
        ("", "namespaces"),
        ("namespaces", "landlock-6"),
        ("landlock", "namespaces"),
    ];
    for as_ordinary_user in [false, true]
        .into_iter()
        .filter(|&switch| !switch || is_root())
    {
        let asker = Project {
            as_ordinary_user,
            ..Project::new()
        };
        let doctor = asker.grade("doctor --quick").exits(0).stdout;
        let in_use = doctor.lines().next().unwrap();
        for (without, mechanism) in levels {
            let needed = [mechanism, "seccomp"];
            if !needed.iter().all(|it| in_use.contains(it)) {
                let user = as_ordinary_user.then_some(ORDINARY_USER);
                assert!(
                    !is_ci() || !needed.iter().all(|it| kernel::offers(it, user)),
                    "the kernel offers {needed:?}, so CI must not skip that level:\n{doctor}"
                );
                eprintln!("skipped: this machine cannot contain without {without:?}");
                continue;
            }
            let env = vec![("GRADE_SANDBOX_WITHOUT".into(), without.into())];
            eprintln!("without {without:?}, ordinary user: {as_ordinary_user}");
            check(&Project {
                as_ordinary_user,
                env,
                ..Project::evaluating(rules)
            });
        }
    }
}
