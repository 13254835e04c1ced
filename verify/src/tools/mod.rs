//! Other people's programs: finding them, and running them on a short lead.

mod find;
mod limited;

pub use find::{Generation, Tool, ToolName, Toolbox};
pub use limited::{Limits, Printed, run_limited};
