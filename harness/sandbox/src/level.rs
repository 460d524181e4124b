//! The kernel mechanisms that make up a sandbox, and what they guarantee.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A set of kernel mechanisms: either the ones that are wanted, or the ones that are in use.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mechanisms {
    /// The sandbox has its own processes, network and root folder.
    pub namespaces: bool,
    /// The Landlock ABI version, or 0 without Landlock.
    pub landlock: u8,
    /// A seccomp filter refuses some system calls.
    pub seccomp: bool,
    /// A cgroup sets hard limits on memory and processes.
    pub cgroup: bool,
}

/// A summary of how much protection the mechanisms give.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Level {
    /// Namespaces and seccomp are in use, so every guarantee holds.
    Full,
    /// Only some of the mechanisms are in use.
    Reduced,
    /// Only the limits on time, memory and output apply.
    Off,
}

impl Mechanisms {
    /// All mechanisms. Pass this to [`probe`](Self::probe) to find the ones that the machine has.
    pub const ALL: Self = Self {
        namespaces: true,
        landlock: u8::MAX,
        seccomp: true,
        cgroup: true,
    };

    /// Returns the level of protection that these mechanisms give.
    pub fn level(self) -> Level {
        if self.namespaces && self.seccomp {
            Level::Full
        } else if self.namespaces || self.seccomp || self.landlock > 0 {
            Level::Reduced
        } else {
            Level::Off
        }
    }

    /// Returns the names of the mechanisms in use, for reports.
    pub fn names(self) -> Vec<String> {
        let named = [
            (self.namespaces, "namespaces".to_owned()),
            (self.landlock > 0, format!("landlock-{}", self.landlock)),
            (self.seccomp, "seccomp".to_owned()),
            (self.cgroup, "cgroup".to_owned()),
        ];
        named
            .into_iter()
            .filter_map(|(used, name)| used.then_some(name))
            .collect()
    }

    /// Lists things that a submission might try, and says for each whether these mechanisms stop
    /// it.
    pub fn promises(self) -> [(&'static str, bool); 7] {
        let Self {
            namespaces,
            landlock,
            seccomp,
            ..
        } = self;
        [
            (
                "read answers, other submissions or your files",
                namespaces || landlock > 0,
            ),
            (
                "write or delete outside its folder",
                namespaces || landlock >= 3,
            ),
            ("change modes outside its folder", namespaces || seccomp),
            (
                "use the network or another program's socket",
                namespaces || seccomp,
            ),
            (
                "trace other processes",
                namespaces || seccomp || landlock > 0,
            ),
            ("signal other processes", namespaces || landlock >= 6),
            (
                "overshoot its process or disk limit for a moment",
                namespaces,
            ),
        ]
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Full => "full",
            Self::Reduced => "reduced",
            Self::Off => "off",
        })
    }
}
