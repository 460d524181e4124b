//! Finds out which mechanisms this machine has, by trying them.

use std::io;

use crate::{Access, Capacity, Mechanisms, Sandbox};

impl Mechanisms {
    /// Returns the mechanisms among `self` that work here. Call it before opening any sandbox.
    pub fn probe(mut self) -> io::Result<Self> {
        self.cgroup = self.cgroup && crate::platform::claim_cgroup();
        let attempt = |wanted| {
            Sandbox::start(wanted, &Access::default(), Capacity::new(1 << 20)).map(|(_, got)| got)
        };
        // A kernel may allow namespaces and then refuse a mount in them, so a whole sandbox is
        // opened.
        attempt(self).or_else(|_| {
            attempt(Self {
                namespaces: false,
                ..self
            })
        })
    }
}
