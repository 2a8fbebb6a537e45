//! The web server's two connections to the control socket. However many browsers there are, the control
//! thread has at most one of their questions and one of their changes at a time.

use std::net::Shutdown;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use encoder_client::Control;
use encoder_core::{LONGEST_UNREAD_NS, Refusal};
use serde_json::{Value, json};
use tokio::sync::Mutex;
use tokio::task::spawn_blocking;

use crate::api::socket::Request;
use crate::platform::error::{Doing, Error, Result};

/// The control thread rests this long between two questions.
const PAUSE: Duration = Duration::from_millis(5);
const STATUS_LIFE: Duration = Duration::from_millis(50);

/// A connection to the control socket. It is `None` after it has failed, until the next request opens another.
type Connection = Arc<Mutex<Option<Control>>>;

/// Hangs up on the node when it is dropped with its request.
struct Withdrawal(Option<UnixStream>);

impl Drop for Withdrawal {
    fn drop(&mut self) {
        // It fails only if the node has hung up first.
        let _ = self.0.take().map(|stream| stream.shutdown(Shutdown::Both));
    }
}

pub(super) struct Backend {
    socket: PathBuf,
    questions: Connection,
    /// Changes have a connection of their own, because they wait for the disk.
    changes: Connection,
    status: Mutex<Option<(Instant, Arc<Value>)>>,
}

impl Backend {
    /// Connects at once, while the socket is sure to have room.
    pub(super) fn connect(socket: &Path) -> Result<Self> {
        let open = || Control::connect(Some(socket)).map(|control| Arc::new(Mutex::new(Some(control))));
        Ok(Self { socket: socket.to_owned(), questions: open()?, changes: open()?, status: Mutex::default() })
    }

    pub(super) async fn status(&self) -> Result<Arc<Value>> {
        let mut kept = self.status.lock().await;
        if let Some((_, status)) = kept.as_ref().filter(|(asked, _)| asked.elapsed() < STATUS_LIFE) {
            return Ok(Arc::clone(status));
        }
        let asked = Instant::now();
        let status = Arc::new(self.ask(Request::Status).await?);
        *kept = Some((asked, Arc::clone(&status)));
        Ok(status)
    }

    pub(super) async fn ask(&self, request: Request) -> Result<Value> {
        self.exchange(&self.questions, request).await
    }

    pub(super) async fn change(&self, request: Request) -> Result<Value> {
        let result = match request {
            Request::Preset { .. } | Request::SetK0 { .. } => self.set_zero_point(request).await,
            _ => self.exchange(&self.changes, request).await,
        };
        *self.status.lock().await = None;
        result
    }

    /// A preset or a new K0 must reach the node at once, and is withdrawn if the browser goes while it waits for the store.
    async fn set_zero_point(&self, request: Request) -> Result<Value> {
        let turn = tokio::time::timeout(Duration::from_nanos(LONGEST_UNREAD_NS), self.changes.lock()).await;
        let mut place = turn.map_err(|_| Error::Failed(Refusal::Late.to_string()))?;
        let kept = place.take();
        let socket = self.socket.clone();
        let connect = move || kept.map_or_else(|| Control::connect(Some(&socket)), Ok);
        let mut control = spawn_blocking(connect).await.doing("ask the node")??;
        let mut withdrawal =
            Withdrawal(Some(control.as_fd().try_clone_to_owned().doing("ask the node")?.into()));
        let exchange = move || (control.request(json!(request)), control);
        let (result, control) = spawn_blocking(exchange).await.doing("ask the node")?;
        withdrawal.0 = None;
        *place = (!matches!(result, Err(encoder_client::Error::Connection(_)))).then_some(control);
        tokio::time::sleep(PAUSE).await;
        Ok(result?)
    }

    /// Once begun, an exchange runs to its end, even if the browser has gone.
    async fn exchange(&self, connection: &Connection, request: Request) -> Result<Value> {
        let mut place = Arc::clone(connection).lock_owned().await;
        let socket = self.socket.clone();
        let exchange = move || {
            let mut control = place.take().map_or_else(|| Control::connect(Some(&socket)), Ok)?;
            let result = control.request(json!(request));
            *place = (!matches!(result, Err(encoder_client::Error::Connection(_)))).then_some(control);
            std::thread::sleep(PAUSE);
            result
        };
        Ok(spawn_blocking(exchange).await.doing("ask the node")??)
    }
}
