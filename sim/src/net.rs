//! Loopback ports that can be stopped, restarted and cut off.

use std::{
    future::{pending, poll_fn},
    io,
    net::{Ipv4Addr, SocketAddr},
    sync::Arc,
    task::Poll,
    time::Duration,
};

use anyhow::Context;
use axum::{Extension, Router, serve::Listener};
use futures_util::{FutureExt, future::BoxFuture};
use parking_lot::Mutex;
use tokio::{
    io::{AsyncRead, AsyncWrite, DuplexStream},
    net::{TcpListener, TcpSocket, TcpStream},
    runtime::Handle,
};
use tokio_util::sync::CancellationToken;

const BACKLOG: u32 = 1024;
const ACCEPT_RETRY: Duration = Duration::from_millis(50);
const PIPE_BYTES: usize = 64 * 1024;

/// One accepted connection.
#[derive(Clone)]
pub(crate) struct Line(CancellationToken);

impl Line {
    /// Closes the connection, and never returns, so that nothing more is written to it.
    pub(crate) async fn cut<T>(&self) -> T {
        self.0.cancel();
        pending().await
    }
}

type Serve = Arc<dyn Fn(TcpStream, Line) -> BoxFuture<'static, ()> + Send + Sync>;

/// Stops when dropped.
pub(crate) struct Port {
    addr: SocketAddr,
    state: Arc<Mutex<State>>,
    serve: Serve,
    runtime: Handle,
}

#[derive(Default)]
struct State {
    listener: Option<TcpListener>,
    /// Bound but not listening: refuses callers, and keeps others from taking the port.
    reserved: Option<TcpSocket>,
    running: CancellationToken,
    lines: CancellationToken,
}

impl Port {
    pub(crate) fn open<F: Future<Output: Send> + Send + 'static>(
        serve: impl Fn(TcpStream, Line) -> F + Send + Sync + 'static,
    ) -> anyhow::Result<Self> {
        let socket = bind((Ipv4Addr::LOCALHOST, 0).into()).context("cannot bind to loopback")?;
        let port = Self {
            addr: socket.local_addr()?,
            state: Arc::new(Mutex::new(State { reserved: Some(socket), ..State::default() })),
            serve: Arc::new(move |stream, line| serve(stream, line).map(drop).boxed()),
            runtime: Handle::current(),
        };
        port.listen()?;
        Ok(port)
    }

    pub(crate) fn addr(&self) -> SocketAddr {
        self.addr
    }

    pub(crate) fn drop_connections(&self) {
        std::mem::take(&mut self.state.lock().lines).cancel();
    }

    pub(crate) fn stop(&self) {
        let mut state = self.state.lock();
        std::mem::take(&mut state.running).cancel();
        std::mem::take(&mut state.lines).cancel();
        if state.listener.take().is_some() {
            state.reserved = bind(self.addr).ok();
        }
    }

    pub(crate) fn restart(&self) -> anyhow::Result<()> {
        self.stop();
        self.listen().with_context(|| format!("cannot listen on {} again", self.addr))
    }

    fn listen(&self) -> io::Result<()> {
        let _runtime = self.runtime.enter();
        let mut state = self.state.lock();
        let socket = state.reserved.take().map_or_else(|| bind(self.addr), Ok)?;
        state.listener = Some(socket.listen(BACKLOG)?);
        spawn_until(state.running.clone(), accept(self.state.clone(), self.serve.clone()));
        Ok(())
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        self.stop();
    }
}

fn bind(addr: SocketAddr) -> io::Result<TcpSocket> {
    let socket = TcpSocket::new_v4()?;
    socket.set_reuseaddr(true)?;
    socket.bind(addr)?;
    Ok(socket)
}

/// The listener stays in `state`, so that `stop` has closed it by the time it returns.
async fn accept(state: Arc<Mutex<State>>, serve: Serve) {
    loop {
        let accepted = poll_fn(|context| {
            let state = state.lock();
            let Some(listener) = &state.listener else { return Poll::Pending };
            listener.poll_accept(context).map_ok(|(stream, _)| (stream, state.lines.child_token()))
        });
        match accepted.await {
            Ok((stream, line)) => {
                stream.set_nodelay(true).ok();
                spawn_until(line.clone(), serve(stream, Line(line)));
            }
            Err(_) => tokio::time::sleep(ACCEPT_RETRY).await,
        }
    }
}

pub(crate) fn spawn_until(end: CancellationToken, task: impl Future<Output = ()> + Send + 'static) {
    tokio::spawn(async move {
        tokio::select! {
            biased;
            () = end.cancelled() => {}
            () = task => {}
        }
    });
}

/// Serves HTTP on one connection. Handlers can take its `Extension<Line>`.
///
/// axum runs a connection in a task of its own, so it gets a pipe and the socket stays here,
/// where dropping this future closes it.
pub(crate) async fn serve_http(
    mut stream: impl AsyncRead + AsyncWrite + Unpin,
    line: Line,
    router: Router,
) {
    let (mut ours, theirs) = tokio::io::duplex(PIPE_BYTES);
    let server = axum::serve(OnePipe(Some(theirs)), router.layer(Extension(line)));
    tokio::select! {
        _ = server.into_future() => {}
        _ = tokio::io::copy_bidirectional(&mut stream, &mut ours) => {}
    }
}

struct OnePipe(Option<DuplexStream>);

impl Listener for OnePipe {
    type Io = DuplexStream;
    type Addr = ();

    async fn accept(&mut self) -> (DuplexStream, ()) {
        match self.0.take() {
            Some(pipe) => (pipe, ()),
            None => pending().await,
        }
    }

    fn local_addr(&self) -> io::Result<()> {
        Ok(())
    }
}
