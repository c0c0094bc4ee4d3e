//! Accepts connections, within limits, and speaks HTTP/1.1 on them.

use std::net::IpAddr;
use std::pin::pin;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::{Id, JoinSet};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;

use super::patient::Patient;
use super::tls::Tls;
use crate::model::Map;

const MAX_CONNECTIONS: usize = 2_048;
/// So that one host cannot lock the others out.
const MAX_CONNECTIONS_PER_ADDRESS: usize = 512;
const MAX_HEADER_BYTES: usize = 32 * 1024;
/// How long the requests under way get when the server stops.
const DRAIN: Duration = Duration::from_secs(1);
/// After a failure to accept, which means that the process is out of files.
const RESPITE: Duration = Duration::from_millis(100);

#[derive(Clone)]
struct Connection {
    router: Router,
    patience: Duration,
    stop: watch::Receiver<bool>,
}

pub async fn serve(
    socket: TcpListener,
    mut tls: Option<Tls>,
    router: Router,
    patience: Duration,
    mut stop: watch::Receiver<bool>,
) {
    let connection = Connection { router, patience, stop: stop.clone() };
    let (mut tasks, mut clients) = (JoinSet::new(), Map::<Id, IpAddr>::default());
    loop {
        tokio::select! {
            biased;
            _ = stop.changed() => break,
            Some(ended) = tasks.join_next_with_id() => {
                clients.remove(&ended.map_or_else(|error| error.id(), |(id, ())| id));
            }
            accepted = socket.accept() => match accepted {
                Ok((stream, from)) if has_room(&clients, from.ip()) => {
                    let task = tasks.spawn(connection.clone().open(stream, tls.as_mut().map(Tls::acceptor)));
                    clients.insert(task.id(), from.ip());
                }
                Ok((_, from)) => tracing::debug!(%from, "an HTTP connection was refused: there are too many"),
                Err(error) => {
                    tracing::warn!(%error, "an HTTP connection cannot be accepted");
                    sleep(RESPITE).await;
                }
            },
        }
    }
    drop(socket);
    // What has not finished by then is cut off.
    let _ = timeout(DRAIN, async { while tasks.join_next().await.is_some() {} }).await;
}

fn has_room(clients: &Map<Id, IpAddr>, address: IpAddr) -> bool {
    clients.len() < MAX_CONNECTIONS
        && clients.values().filter(|client| **client == address).count() < MAX_CONNECTIONS_PER_ADDRESS
}

impl Connection {
    async fn open(self, stream: TcpStream, tls: Option<TlsAcceptor>) {
        // It fails only on a connection that has already been reset.
        let _ = stream.set_nodelay(true);
        let stream = Patient::new(stream, self.patience);
        let Some(tls) = tls else { return self.speak(stream).await };
        match timeout(self.patience, tls.accept(stream)).await {
            Ok(Ok(stream)) => self.speak(stream).await,
            Ok(Err(error)) => tracing::debug!(%error, "an HTTPS handshake failed"),
            Err(_) => tracing::debug!("an HTTPS handshake took too long"),
        }
    }

    async fn speak(mut self, stream: impl AsyncRead + AsyncWrite + Unpin) {
        let mut builder = http1::Builder::new();
        builder.timer(TokioTimer::new()).header_read_timeout(self.patience).max_header_size(MAX_HEADER_BYTES);
        let mut http = pin!(builder.serve_connection(TokioIo::new(stream), TowerToHyperService::new(self.router)));
        let result = tokio::select! {
            result = http.as_mut() => result,
            _ = self.stop.changed() => {
                http.as_mut().graceful_shutdown();
                http.await
            }
        };
        if let Err(error) = result {
            tracing::debug!(?error, "an HTTP connection ended");
        }
    }
}
