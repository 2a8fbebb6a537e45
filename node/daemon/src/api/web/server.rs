//! Listens, and runs each connection, with TLS or without.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::net::IpAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::pem::{self, PemObject};
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};

use super::config::WebConfig;
use super::http::{PATIENCE, Response};
use super::routes;
use super::site::Site;
use crate::platform::error::{Doing, Error, Result};
use crate::platform::event_loop::retry_while_in_use;
use crate::platform::input;

/// A further connection ends the oldest, so that clients which hang on cannot lock others out.
const MAX_CONNECTIONS: usize = 32;
const MAX_BUFFER: usize = 16 * 1024;
/// There is one thread for each connection to the control socket, and one for passwords.
const HELPER_THREADS: usize = 3;
const STACK_BYTES: usize = 256 * 1024;
/// The server rests this long after a failure to accept, as when descriptors run out.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// The server lasts as long as the process.
pub(crate) fn start(settings: &WebConfig, site: Site) -> Result<()> {
    let site = Arc::new(site);
    let tls = settings.tls.as_ref().map(|(certificate, key)| acceptor(certificate, key)).transpose()?;
    let listener = retry_while_in_use(|| std::net::TcpListener::bind(settings.listen)).map_err(|error| {
        Error::Failed(format!(
            "cannot serve the web page on {}: {error}; choose another web.listen",
            settings.listen
        ))
    })?;
    let mut builder = tokio::runtime::Builder::new_current_thread();
    builder
        .enable_all()
        .max_blocking_threads(HELPER_THREADS)
        .thread_name("web-helper")
        .thread_stack_size(STACK_BYTES);
    let runtime = builder.build().doing("start the web server")?;
    let listener =
        runtime.block_on(async { listener.set_nonblocking(true).and(TcpListener::from_std(listener)) });
    let listener = listener.doing("start the web server")?;
    log::info!("the web page is at http{}://{}/", if tls.is_some() { "s" } else { "" }, settings.listen);
    let thread = std::thread::Builder::new().name("web".into()).stack_size(2 * STACK_BYTES);
    let serve = move || {
        encoder_rt::lower_thread_priority();
        runtime.block_on(accept(listener, tls, site));
    };
    thread.spawn(serve).doing("start the web thread").map(drop)
}

fn acceptor(certificate: &Path, key: &Path) -> Result<TlsAcceptor> {
    let read = |path| input::read(path).map_err(pem::Error::Io);
    let chain: Result<Vec<_>, _> =
        read(certificate).and_then(|text| CertificateDer::pem_slice_iter(&text).collect());
    let chain = chain.doing(format!("read web.certificate, {}", certificate.display()))?;
    let key = read(key)
        .and_then(|text| PrivateKeyDer::from_pem_slice(&text))
        .doing(format!("read web.key, {}", key.display()))?;
    #[allow(deprecated, reason = "the post-quantum provider is a large C library for every board to build")]
    let provider = tokio_rustls::rustls::crypto::ring::default_provider();
    let builder = ServerConfig::builder_with_provider(provider.into()).with_safe_default_protocol_versions();
    let config = builder.and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key));
    Ok(Arc::new(config.doing("use web.certificate with web.key")?).into())
}

async fn accept(listener: TcpListener, tls: Option<TlsAcceptor>, site: Arc<Site>) {
    let mut connections = VecDeque::<JoinHandle<()>>::new();
    loop {
        let Ok((stream, client)) = listener.accept().await else {
            tokio::time::sleep(ACCEPT_PAUSE).await;
            continue;
        };
        connections.retain(|connection| !connection.is_finished());
        if connections.len() == MAX_CONNECTIONS {
            connections.pop_front().iter().for_each(JoinHandle::abort);
        }
        connections.push_back(tokio::spawn(open(
            stream,
            client.ip().to_canonical(),
            tls.clone(),
            Arc::clone(&site),
        )));
        // So that an aborted connection gives its descriptor back before the next is taken.
        tokio::task::yield_now().await;
    }
}

async fn open(stream: TcpStream, client: IpAddr, tls: Option<TlsAcceptor>, site: Arc<Site>) {
    let _ = stream.set_nodelay(true);
    let Some(tls) = tls else { return serve(stream, client, site).await };
    if let Ok(Ok(stream)) = tokio::time::timeout(PATIENCE, tls.accept(stream)).await {
        serve(stream, client, site).await;
    }
}

async fn serve(stream: impl AsyncRead + AsyncWrite + Unpin, client: IpAddr, site: Arc<Site>) {
    let site = &*site;
    let service = service_fn(move |request| async move {
        Ok::<_, Infallible>(routes::answer(site, client, request).await.unwrap_or_else(Response::from))
    });
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(PATIENCE).max_buf_size(MAX_BUFFER);
    if let Err(error) = builder.serve_connection(TokioIo::new(stream), service).await {
        log::debug!("web: {error}");
    }
}
