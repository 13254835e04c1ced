//! What someone who looks through a capture needs, apart from its decoded pictures.

mod preview;
mod rf_scope;
mod shared;
mod television;
mod timeline;

pub use preview::{VECTOR_RADIUS, VECTOR_SIDE, rgba, vectors};
pub use rf_scope::RfScope;
pub use shared::SharedSource;
pub use television::Television;
pub use timeline::Timeline;
