//! The means of containment, and what they promise.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The kernel's means of containment: those wanted, or those in place.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mechanisms {
    /// Its own processes, network and root folder.
    pub namespaces: bool,
    /// The Landlock ABI version; 0 for none.
    pub landlock: u8,
    /// A filter on system calls.
    pub seccomp: bool,
    /// A hard ceiling on memory and processes.
    pub cgroup: bool,
}

/// How much the mechanisms in place amount to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Level {
    /// Namespaces and seccomp: every promise holds.
    Full,
    /// Some mechanisms.
    Reduced,
    /// Limits alone.
    Off,
}

impl Mechanisms {
    /// Everything, to be narrowed by [`probe`](Self::probe).
    pub const ALL: Self = Self {
        namespaces: true,
        landlock: u8::MAX,
        seccomp: true,
        cgroup: true,
    };

    /// What they amount to.
    pub fn level(self) -> Level {
        if self.namespaces && self.seccomp {
            Level::Full
        } else if self.namespaces || self.seccomp || self.landlock > 0 {
            Level::Reduced
        } else {
            Level::Off
        }
    }

    /// The names of those in use, for reports.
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

    /// What a submission might try, and whether these mechanisms stop it.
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
