//! Keeps tower-sessions' records in the store, under a hash of the cookie.

use std::fmt;

use async_trait::async_trait;
use shared::time::Time;
use tower_sessions::SessionStore;
use tower_sessions::session::{Id, Record};
use tower_sessions::session_store::{Error, Result};

use crate::desk::staff::digest;
use crate::store::{self, Store, sessions};
use crate::{clock, desk};

#[derive(Clone)]
pub struct Sessions(pub Store);

impl fmt::Debug for Sessions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Sessions")
    }
}

fn backend(error: impl ToString) -> Error {
    Error::Backend(error.to_string())
}

fn columns(record: &Record) -> Result<(String, String, Time)> {
    // Without the id, which is the cookie itself.
    let data = serde_json::to_string(&(&record.data, record.expiry_date)).map_err(backend)?;
    Ok((
        digest(&record.id.to_string()),
        data,
        Time::from_millis(record.expiry_date.unix_timestamp() * 1000 + 1000),
    ))
}

#[async_trait]
impl SessionStore for Sessions {
    async fn create(&self, record: &mut Record) -> Result<()> {
        let (hash, data, expires) = columns(record)?;
        let mut tx = self.0.write().await.map_err(backend)?;
        sessions::create_session(&mut tx, &hash, &data, expires).await.map_err(backend)?;
        tx.commit().await.map_err(backend)
    }

    async fn save(&self, record: &Record) -> Result<()> {
        let (hash, data, expires) = columns(record)?;
        let mut tx = self.0.write().await.map_err(backend)?;
        sessions::update_session(&mut tx, &hash, &data, expires).await.map_err(backend)?;
        tx.commit().await.map_err(backend)
    }

    async fn load(&self, id: &Id) -> Result<Option<Record>> {
        let mut db = self.0.read().await.map_err(backend)?;
        let stored = sessions::session(&mut db, &digest(&id.to_string()), clock::now())
            .await
            .map_err(backend)?;
        let stored = stored.map(|json| serde_json::from_str(&json)).transpose().map_err(backend)?;
        Ok(stored.map(|(data, expiry_date)| Record { id: *id, data, expiry_date }))
    }

    async fn delete(&self, id: &Id) -> Result<()> {
        let mut tx = self.0.write().await.map_err(backend)?;
        sessions::delete_session(&mut tx, &digest(&id.to_string())).await.map_err(backend)?;
        tx.commit().await.map_err(backend)
    }
}

impl From<tower_sessions::session::Error> for desk::Error {
    fn from(cause: tower_sessions::session::Error) -> Self {
        store::Error::Protocol(cause.to_string()).into()
    }
}
