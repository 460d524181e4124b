//! Finds out by trying how much containment this machine gives.

use std::io;

use crate::{Access, Cell, Mechanisms};

impl Mechanisms {
    /// As much of `self` as this machine gives. Call it before opening any cell.
    pub fn probe(mut self) -> io::Result<Self> {
        self.cgroup = self.cgroup && crate::platform::claim_cgroup();
        let attempt = |wanted| Cell::start(wanted, &Access::default(), 1 << 20).map(|(_, got)| got);
        // A kernel may grant namespaces and then refuse a mount in them, so only a whole cell
        // tells.
        attempt(self).or_else(|_| {
            attempt(Self {
                namespaces: false,
                ..self
            })
        })
    }
}
