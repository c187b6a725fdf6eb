//! A venue's books, written to disk after each change when the simulator persists.

use std::{
    fs, io,
    ops::Deref,
    path::{Path, PathBuf},
};

use anyhow::Context;
use parking_lot::Mutex;
use serde::{Serialize, de::DeserializeOwned};

use crate::Options;

pub(crate) struct Saved<T> {
    value: Mutex<T>,
    path: Option<PathBuf>,
}

impl<T: Serialize + DeserializeOwned> Saved<T> {
    pub(crate) fn open(
        options: &Options,
        name: &str,
        fresh: impl FnOnce() -> T,
    ) -> anyhow::Result<Self> {
        let path = options.persist.then(|| options.dir.join(format!("{name}.json")));
        let value = match path.as_ref().filter(|path| path.exists()) {
            Some(path) => serde_json::from_slice(&fs::read(path)?).with_context(|| {
                format!("{} is damaged; delete it to start anew", path.display())
            })?,
            None => fresh(),
        };
        Ok(Self { value: Mutex::new(value), path })
    }

    pub(crate) fn read(&self) -> impl Deref<Target = T> {
        self.value.lock()
    }

    pub(crate) fn change<R>(&self, edit: impl FnOnce(&mut T) -> R) -> R {
        let mut value = self.value.lock();
        let result = edit(&mut value);
        if let Some(path) = &self.path
            && let Err(error) = write(path, &*value)
        {
            tracing::warn!(%error, path = %path.display(), "cannot save a simulated venue");
        }
        result
    }
}

/// Renames into place, so that a kill never leaves half a file.
fn write(path: &Path, value: &impl Serialize) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let draft = path.with_extension("tmp");
    fs::write(&draft, serde_json::to_vec(value)?)?;
    fs::rename(draft, path)
}
