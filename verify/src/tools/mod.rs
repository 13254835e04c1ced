//! Finds external programs, and runs them with limits on their time and output.

mod find;
mod limited;
mod template;

pub use find::{Generation, Tool, ToolName, Toolbox};
pub use limited::{CommandOutput, Limits, run_limited};
pub use template::CommandTemplate;
