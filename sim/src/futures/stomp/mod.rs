//! As much of STOMP 1.2 as queues need.

mod broker;
mod frame;
#[cfg(test)]
mod tests;

pub(super) use self::{
    broker::Broker,
    frame::{Frame, FrameCodec},
};
