//! A simulator in a directory of its own, for this crate's tests.

use std::{ops::Deref, path::PathBuf};

use crate::{Options, Sim};

pub(crate) struct Fixture {
    sim: Sim,
    dir: PathBuf,
}

impl Fixture {
    pub(crate) async fn start() -> Self {
        let dir = std::env::temp_dir().join(format!("pankou-sim-{:x}", rand::random::<u64>()));
        let options = Options { persist: true, ..Options::new(&dir) };
        Self { sim: Sim::start(options).await.unwrap(), dir }
    }

    /// Another simulator on the same directory.
    pub(crate) async fn reopen(&self) -> Sim {
        Sim::start(Options { persist: true, ..Options::new(&self.dir) }).await.unwrap()
    }
}

impl Deref for Fixture {
    type Target = Sim;

    fn deref(&self) -> &Sim {
        &self.sim
    }
}

impl Drop for Fixture {
    fn drop(&mut self) {
        std::fs::remove_dir_all(&self.dir).ok();
    }
}
