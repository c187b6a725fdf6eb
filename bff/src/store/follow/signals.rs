//! Leaders' trades, from their arrival until they have been dealt out to the follows.

use shared::follow::Signal;
use shared::stream::Topic;

use crate::events::Event;
use crate::store::{Db, Json, Result, Row, Tx, sql};

pub struct StoredSignal {
    pub id: i64,
    pub signal: Signal,
    pub sender: Option<String>,
    /// The follows that it may move.
    pub follows: Vec<i64>,
    pub is_new: bool,
}

pub async fn insert(
    tx: &mut Tx,
    signal: &Signal,
    sender: Option<&str>,
    follows: &[i64],
) -> Result<()> {
    tx.announce(Event::changed_in(Topic::Follows, &signal.leader));
    sql("INSERT INTO signals (id, leader, signal_key, sender, body, follow_ids, is_new)
         SELECT COALESCE(MAX(id), 0) + 1, $1, $2, $3, $4, $5, 1 FROM signals")
    .bind(&signal.leader)
    .bind(&signal.id)
    .bind(sender)
    .bind(Json(signal))
    .bind(Json(follows))
    .run(tx)
    .await
    .map(drop)
}

pub async fn amend(tx: &mut Tx, id: i64, signal: &Signal) -> Result<()> {
    let query = sql("UPDATE signals SET body = $2 WHERE id = $1");
    query.bind(id).bind(Json(signal)).run(tx).await.map(drop)
}

/// Those with the same leader and id as this one.
pub async fn namesakes(db: &mut Db, signal: &Signal) -> Result<Vec<StoredSignal>> {
    let query = sql("SELECT * FROM signals WHERE leader = $1 AND signal_key = $2");
    query.bind(&signal.leader).bind(&signal.id).all(db, read).await
}

/// Takes the oldest that have not been dealt out, and marks them as dealt.
pub async fn take_new(tx: &mut Tx, most: u32) -> Result<Vec<StoredSignal>> {
    let mut taken = sql("UPDATE signals SET is_new = 0
                         WHERE id IN (SELECT id FROM signals WHERE is_new = 1 ORDER BY id LIMIT $1) RETURNING *")
    .bind(most)
    .all(tx, read)
    .await?;
    taken.sort_by_key(|signal| signal.id);
    Ok(taken)
}

fn read(row: &Row) -> Result<StoredSignal> {
    Ok(StoredSignal {
        id: row.get("id")?,
        signal: row.json("body")?,
        sender: row.get("sender")?,
        follows: row.json("follow_ids")?,
        is_new: row.get("is_new")?,
    })
}
