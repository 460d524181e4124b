//! The paths that a sandbox may read.

use std::fs;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::level::Mechanisms;

/// Every sandbox can read these paths.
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

/// The entries of `/etc` that the C library and common runtimes read. The rest of `/etc` can hold
/// passwords, so a caller must ask for it.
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

/// The files that tell a program its user's name. With namespaces, a sandbox has its own instead.
pub(crate) const ACCOUNT_FILES: [&str; 4] = [
    "/etc/passwd",
    "/etc/group",
    "/etc/nsswitch.conf",
    "/etc/hosts",
];

/// The paths that a sandbox's programs may read, in addition to the system's programs and
/// libraries. All paths are absolute. If one lies inside another, the deeper one decides.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Access {
    /// The readable files and folders. A folder is readable with everything in it.
    pub readable: Vec<PathBuf>,
    /// The paths that stay hidden even inside a system folder or a readable one.
    pub secret: Vec<PathBuf>,
}

impl Access {
    /// Returns the paths that every sandbox with these mechanisms can read.
    pub fn always_readable(mechanisms: Mechanisms) -> Vec<PathBuf> {
        let accounts = ACCOUNT_FILES.into_iter().filter(|_| !mechanisms.namespaces);
        system_paths().chain(accounts.map(PathBuf::from)).collect()
    }
}

/// Returns the folders of the system's programs and libraries, and their settings.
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
