//! Everything that talks to the server.

pub(crate) mod api;
pub(crate) mod catalog;
mod load;
mod preference;
pub(crate) mod session;
mod socket;
pub(crate) mod stream;
mod watch;

pub(crate) use load::{Load, LoadState, load};
pub(crate) use preference::Preference;
