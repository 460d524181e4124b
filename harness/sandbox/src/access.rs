//! What a cell may read.

use std::fs;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::level::Mechanisms;

/// What every sandbox can read.
pub(crate) const SYSTEM: &[&str] = &[
    "/usr",
    "/bin",
    "/sbin",
    "/lib",
    "/lib32",
    "/lib64",
    "/nix/store",
    "/gnu/store",
    "/sys/devices/system/cpu",
    "/sys/kernel/mm/transparent_hugepage",
    "/etc/ssl/openssl.cnf",
    "/etc/localtime",
    "/etc/timezone",
    "/etc/locale.alias",
    "/etc/protocols",
    "/etc/services",
    "/etc/debian_version",
    "/etc/lsb-release",
];

/// What the C library and the commonest runtimes read. Any more of `/etc` must be asked for, as it
/// can hold credentials.
const ETC_PREFIXES: &[&str] = &[
    "ld.so.",
    "ld-musl",
    "alternatives",
    "java",
    "python",
    "perl",
    "crypto-policies",
    "os-release",
    "mime.types",
];

/// What tells a program its user's name. With namespaces, a sandbox has files of its own instead.
pub(crate) const ACCOUNT_FILES: [&str; 4] = [
    "/etc/passwd",
    "/etc/group",
    "/etc/nsswitch.conf",
    "/etc/hosts",
];

/// What a cell's programs may read, besides the system's programs and libraries.
/// Paths are absolute. Where one lies within another, the deeper decides.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Access {
    /// Files, and folders with all that they hold.
    pub readable: Vec<PathBuf>,
    /// Out of reach even if they lie in a system folder or a readable one.
    pub secret: Vec<PathBuf>,
}

impl Access {
    /// The paths of the machine that a sandbox with these mechanisms can read whatever its access.
    pub fn always_readable(mechanisms: Mechanisms) -> Vec<PathBuf> {
        let accounts = ACCOUNT_FILES.into_iter().filter(|_| !mechanisms.namespaces);
        system_paths().chain(accounts.map(PathBuf::from)).collect()
    }
}

/// The system's programs and libraries, and their settings.
pub(crate) fn system_paths() -> impl Iterator<Item = PathBuf> {
    let is_wanted = |entry: &fs::DirEntry| {
        let name = entry.file_name();
        let mut prefixes = ETC_PREFIXES.iter();
        prefixes.any(|prefix| name.as_encoded_bytes().starts_with(prefix.as_bytes()))
    };
    let etc = fs::read_dir("/etc").into_iter().flatten().flatten();
    let settings = etc.filter(is_wanted).map(|entry| entry.path());
    SYSTEM.iter().map(PathBuf::from).chain(settings)
}
