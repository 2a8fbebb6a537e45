//! The web server's two connections to the control socket. However many browsers there are, the control
//! thread has at most one of their questions and one of their changes at a time.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use encoder_client::Control;
use encoder_core::{LONGEST_UNREAD_NS, Refusal};
use serde_json::{Value, json};
use tokio::sync::Mutex;

use crate::error::{Doing, Result};
use crate::socket::Request;

/// The control thread rests this long between two questions.
const PAUSE: Duration = Duration::from_millis(5);
const STATUS_LIFE: Duration = Duration::from_millis(50);

/// `None` after it has failed.
type Connection = Arc<Mutex<Option<Control>>>;

pub(super) struct Backend {
    socket: PathBuf,
    questions: Connection,
    /// Apart, because a change waits for the disk.
    changes: Connection,
    status: Mutex<Option<(Instant, Arc<Value>)>>,
}

impl Backend {
    /// It connects at once, while the socket is sure to have room.
    pub(super) fn connect(socket: &Path) -> Result<Self> {
        let open = || Control::connect(Some(socket)).map(|control| Arc::new(Mutex::new(Some(control))));
        Ok(Self { socket: socket.to_owned(), questions: open()?, changes: open()?, status: Mutex::default() })
    }

    pub(super) async fn status(&self) -> Result<Arc<Value>> {
        let mut kept = self.status.lock().await;
        if let Some((_, status)) = kept.as_ref().filter(|(asked, _)| asked.elapsed() < STATUS_LIFE) {
            return Ok(Arc::clone(status));
        }
        let (asked, status) = (Instant::now(), Arc::new(self.ask(Request::Status).await?));
        *kept = Some((asked, Arc::clone(&status)));
        Ok(status)
    }

    pub(super) async fn ask(&self, request: Request) -> Result<Value> {
        self.exchange(&self.questions, request).await
    }

    pub(super) async fn change(&self, request: Request) -> Result<Value> {
        let result = self.exchange(&self.changes, request).await;
        *self.status.lock().await = None;
        result
    }

    /// Once begun it runs to its end, even if the browser has gone.
    async fn exchange(&self, connection: &Connection, request: Request) -> Result<Value> {
        let asked = Instant::now();
        let (mut place, socket) = (Arc::clone(connection).lock_owned().await, self.socket.clone());
        let takes_position = matches!(request, Request::Preset { .. } | Request::SetK0 { .. });
        if takes_position && asked.elapsed() > Duration::from_nanos(LONGEST_UNREAD_NS) {
            return Err(crate::error::Error::Failed(Refusal::Late.to_string()));
        }
        let exchange = move || {
            let mut control = place.take().map_or_else(|| Control::connect(Some(&socket)), Ok)?;
            let result = control.request(json!(request));
            *place = (!matches!(result, Err(encoder_client::Error::Connection(_)))).then_some(control);
            std::thread::sleep(PAUSE);
            result
        };
        Ok(tokio::task::spawn_blocking(exchange).await.doing("ask the node")??)
    }
}
