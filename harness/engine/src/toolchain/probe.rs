//! Asks a tool where it really is and what it needs.

use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use wait_timeout::ChildExt;

use super::{Kind, Tool};

/// Imports nothing new: the current folder is on its path, and may be a student's.
const PYTHON_QUESTION: &str = "\
import sys, site
for line in [sys.executable, '%d.%d.%d' % sys.version_info[:3], sys.version, sys.prefix,
             getattr(sys, 'base_prefix', sys.prefix), site.ENABLE_USER_SITE and site.USER_BASE or '',
             site.ENABLE_USER_SITE and site.USER_SITE or ''] + sys.path:
    sys.stdout.write('=' + line.replace('\\n', ' ') + '\\n')";

/// Programs known to answer `--version` and do nothing else.
const VERSIONED: &[&str] =
    &["make", "gmake", "cc", "gcc", "g++", "clang", "flex", "bison", "php", "ruby", "perl", "bash", "cmake"];

/// `None` when it does not start.
pub fn examine(path: &Path) -> Option<Tool> {
    let name = path.file_name()?.to_str()?;
    match name.trim_end_matches(|c: char| c.is_ascii_digit() || matches!(c, '.' | '-')) {
        "python" | "pypy" => python(path),
        "java" => java(path, "", Kind::Java),
        "javac" => java(path, "-J", Kind::Javac),
        "node" | "nodejs" => {
            let answer = ask(path, &["-p", "process.execPath + '\\n' + process.version"])?;
            let (real, version) = answer.trim().split_once('\n')?;
            Some(installed_at(Path::new(real), version))
        }
        name if VERSIONED.contains(&name) => {
            Some(installed_at(path, ask(path, &["--version"])?.trim().lines().next().unwrap_or_default()))
        }
        _ => Some(installed_at(path, "")),
    }
}

/// A program in `PREFIX/bin` may read the libraries of that prefix.
fn installed_at(path: &Path, version: &str) -> Tool {
    let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let prefix = real.parent().filter(|folder| folder.ends_with("bin")).and_then(Path::parent);
    let libraries = prefix.iter().flat_map(|prefix| ["lib", "lib64", "libexec", "include"].map(|it| prefix.join(it)));
    let needs = libraries.chain([path.to_owned()]).collect();
    Tool { path: path.to_owned(), version: version.to_owned(), needs, ..Tool::default() }
}

fn python(path: &Path) -> Option<Tool> {
    let answer = ask(path, &["-E", "-c", PYTHON_QUESTION])?;
    let lines: Vec<_> = answer.lines().filter_map(|line| line.strip_prefix('=')).collect();
    let [executable, version, banner, prefix, base_prefix, user_base, user_site, search_path @ ..] = &lines[..] else {
        return None;
    };
    let mut tool = installed_at(Path::new(executable), version);
    let prefixes = [prefix, base_prefix].map(Path::new);
    tool.needs.extend(prefixes.iter().flat_map(|prefix| ["lib", "lib64", "pyvenv.cfg"].map(|it| prefix.join(it))));
    // Other entries come from editable installs, which are somebody's working folders.
    let is_installed = |folder: &PathBuf| prefixes.iter().any(|prefix| folder.starts_with(prefix));
    tool.needs.extend(search_path.iter().map(PathBuf::from).filter(is_installed));
    if !user_site.is_empty() {
        tool.needs.push(user_site.into());
        tool.env.push(("PYTHONUSERBASE".into(), (*user_base).into()));
    }
    let numbers: Vec<u32> = version.split('.').filter_map(|number| number.parse().ok()).collect();
    tool.kind = Kind::Python { can_start_warm: numbers >= vec![3, 8] && !banner.contains("PyPy") };
    Some(tool)
}

fn java(path: &Path, flag_prefix: &str, kind: Kind) -> Option<Tool> {
    let answer = ask(path, &[&format!("{flag_prefix}-XshowSettings:properties"), "-version"])?;
    let property = |name| answer.lines().find_map(|line| line.trim().strip_prefix(name)?.strip_prefix(" = "));
    let home = Path::new(property("java.home")?);
    // Java 8 names the runtime within its kit.
    let home = home.parent().filter(|_| home.ends_with("jre")).unwrap_or(home);
    let real = home.join(if kind == Kind::Java { "bin/java" } else { "bin/javac" });
    let path = if real.exists() { real } else { path.to_owned() };
    let needs = vec![home.to_owned(), path.clone()];
    Some(Tool { path, version: property("java.version")?.to_owned(), kind, needs, env: Vec::new() })
}

/// All that it prints, if it succeeds in time.
fn ask(program: &Path, arguments: &[&str]) -> Option<String> {
    let mut answer = tempfile::tempfile().ok()?;
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::null()).stdout(answer.try_clone().ok()?).stderr(answer.try_clone().ok()?);
    let mut child = command.spawn().ok()?;
    let status = child.wait_timeout(Duration::from_secs(30)).ok().flatten();
    if status.is_none() {
        let _ = child.kill().and_then(|()| child.wait());
    }
    let mut bytes = Vec::new();
    answer.rewind().and_then(|()| answer.read_to_end(&mut bytes)).ok()?;
    status?.success().then(|| String::from_utf8_lossy(&bytes).into_owned())
}
