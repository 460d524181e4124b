//! Released names that have been replaced. Programs that use them keep working.

use std::sync::Arc;

use crate::host::Toolchains;
use crate::host::tool::Tool;

impl Toolchains {
    /// Calls [`locate`](Self::locate), and gives its error as text.
    pub fn find(&self, name: &str, preferred: &[String]) -> Result<Arc<Tool>, String> {
        self.locate(name, preferred)
            .map_err(|error| error.to_string())
    }
}
