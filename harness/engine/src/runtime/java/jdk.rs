//! Finds the JDK that a `java` or `javac` program belongs to.

use std::fs;
use std::path::{Path, PathBuf};

use crate::host::places::head_of;
use crate::host::tool::ask;

/// An installed JDK, or the runtime within one.
pub struct Jdk {
    pub home: PathBuf,
    pub version: String,
}

impl Jdk {
    /// Reads the `release` file beside a program, which is faster than starting a JVM. A shim has
    /// none.
    pub fn around(program: &Path, family: &str) -> Option<Self> {
        let program = program.canonicalize().ok()?;
        let is_launcher =
            program.ends_with(Path::new("bin").join(family)) && head_of(&program, 4) == b"\x7fELF";
        let home = program.ancestors().nth(2).filter(|_| is_launcher)?;
        let release = fs::read_to_string(home.join("release")).ok()?;
        let mut lines = release.lines();
        let version = lines.find_map(|line| line.strip_prefix("JAVA_VERSION="))?;
        Some(Self {
            home: home.to_owned(),
            version: version.trim_matches('"').to_owned(),
        })
    }

    /// Starts the program and asks it.
    pub fn ask(program: &Path, family: &str) -> Option<Self> {
        let showing = format!("{}-XshowSettings:properties", flag_prefix(family));
        let answer = ask(program, &[&showing, "-version"])?;
        let property = |name: &str| {
            let mut lines = answer.lines();
            lines.find_map(|line| line.trim().strip_prefix(name)?.strip_prefix(" = "))
        };
        Some(Self {
            home: property("java.home")?.into(),
            version: property("java.version")?.to_owned(),
        })
    }
}

/// Returns the prefix that passes a flag on to the JVM, which is `-J` for `javac`.
pub fn flag_prefix(family: &str) -> &'static str {
    if family == "javac" { "-J" } else { "" }
}
