//! The log that `GRADE_LOG` turns on. It goes to standard error.

use tracing_subscriber::EnvFilter;
use tracing_subscriber::fmt::time::Uptime;

use crate::terminal;

const VARIABLE: &str = "GRADE_LOG";

/// Starts the log if the variable holds a filter, such as `debug`.
pub fn install() {
    let Some(filter) = std::env::var(VARIABLE).ok().filter(|text| !text.is_empty()) else {
        return;
    };
    match EnvFilter::try_new(&filter) {
        Ok(filter) => tracing_subscriber::fmt()
            .with_env_filter(filter)
            .with_timer(Uptime::default())
            .with_writer(std::io::stderr)
            .init(),
        Err(error) => terminal::warn(format!(
            "{VARIABLE}={filter} is not a valid filter: {error}; try {VARIABLE}=debug"
        )),
    }
}
