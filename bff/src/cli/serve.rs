//! `pankou serve`.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, bail};
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use super::log;
use super::settings::{ConfigArg, Settings};
use crate::desk::Desk;
use crate::{http, store};

pub async fn run(config: &ConfigArg) -> anyhow::Result<()> {
    let settings = config.load()?;
    log::start(&settings.log);
    let _lock = lock(&settings.data_dir)?;
    let server = Server::start(&settings).await?;
    println!("Pankou is listening on {}", server.address);
    server.run_until_signalled().await
}

/// Keeps a second server off this data folder for as long as the file is open. Two would each trade the same accounts.
pub fn lock(data_dir: &Path) -> anyhow::Result<File> {
    store::create_data_dir(data_dir)?;
    let file = File::create(data_dir.join("pankou.lock"))
        .with_context(|| format!("cannot write in {}", data_dir.display()))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => {
            bail!("another Pankou server is using {}; stop it first", data_dir.display())
        }
        Err(TryLockError::Error(error)) => Err(error).context("cannot lock the data folder"),
    }
}

pub struct Server {
    pub desk: Arc<Desk>,
    /// Where it is reached from this machine.
    pub address: String,
    signals: Signals,
    closing: CancellationToken,
    listeners: JoinSet<()>,
}

impl Server {
    pub async fn start(settings: &Settings) -> anyhow::Result<Self> {
        let signals = Signals::listen()?;
        let tls = settings.tls.as_ref().map(http::Tls::acceptor).transpose()?;
        let taken = |address| {
            format!("cannot listen on {address}; choose another address or stop what is using it")
        };
        let listener =
            TcpListener::bind(settings.listen).await.with_context(|| taken(settings.listen))?;
        let bound = listener.local_addr()?;
        let options = settings.desk_options(bound)?;
        let desk = Desk::open(settings.open_store().await?, options)?;

        let mut sites = vec![(listener, http::router(&desk, settings.http_options()))];
        for (address, router) in http::callback_listeners(&desk) {
            sites.push((TcpListener::bind(address).await.with_context(|| taken(address))?, router));
        }
        desk.start().await?;
        let closing = CancellationToken::new();
        let listeners = sites
            .into_iter()
            .map(|(listener, router)| http::serve(listener, router, tls.clone(), closing.clone()))
            .collect();
        let address = settings.local_url(bound)?.origin().ascii_serialization();
        tracing::info!(%bound, version = env!("CARGO_PKG_VERSION"), "started");
        Ok(Self { desk, address, signals, closing, listeners })
    }

    /// Serves until Ctrl-C or SIGTERM. Then it answers the requests under way, lets orders leave, and closes the store.
    pub async fn run_until_signalled(mut self) -> anyhow::Result<()> {
        self.signals.next().await;
        tracing::info!("stopping");
        self.closing.cancel();
        self.listeners.join_all().await;
        self.desk.stop().await;
        self.desk.store.close().await;
        tracing::info!("stopped");
        Ok(())
    }
}

/// Set up before the server starts, so that an early signal is not fatal.
struct Signals([tokio::signal::unix::Signal; 2]);

impl Signals {
    fn listen() -> std::io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self([signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]))
    }

    async fn next(&mut self) {
        let [interrupt, terminate] = &mut self.0;
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    }
}
