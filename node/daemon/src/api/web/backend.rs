//! The web server's two connections to the control socket. However many browsers there are, the control
//! thread has at most one of their questions and one of their changes at a time.

use std::io::{self, BufRead, BufReader, Write};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use encoder_client::node::VERSION;
use encoder_core::LONGEST_UNREAD_NS;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::{Mutex, OwnedMutexGuard};
use tokio::task::spawn_blocking;
use tokio::time::timeout;

use super::asker::Asker;
use super::http::Refusal;
use crate::api::socket::too_late;
use crate::platform::error::{Doing, Error, Result};

/// The control thread rests this long between two questions.
const PAUSE: Duration = Duration::from_millis(5);
const STATUS_LIFE: Duration = Duration::from_millis(50);
const ASK: &str = "ask the node";

/// A connection to the control socket. It is `None` after it has failed, until the next request opens another.
type Connection = Option<UnixStream>;

/// The socket's reply. `encoder_client` would leave out the parameter that an error names.
#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Reply {
    Result(Value),
    Error { kind: String, message: String, parameter: Option<String> },
}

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
    questions: Arc<Mutex<Connection>>,
    /// Changes have a connection of their own, because they wait for the disk.
    changes: Arc<Mutex<Connection>>,
    status: Mutex<Option<(Instant, Arc<Value>)>>,
}

impl Backend {
    /// Connects at once, while the socket is sure to have room.
    pub(super) fn connect(socket: &Path) -> Result<Self> {
        let open = || UnixStream::connect(socket).doing(ASK).map(|stream| Arc::new(Mutex::new(Some(stream))));
        Ok(Self { socket: socket.to_owned(), questions: open()?, changes: open()?, status: Mutex::default() })
    }

    pub(super) async fn status(&self) -> Result<Arc<Value>, Refusal> {
        let mut kept = self.status.lock().await;
        if let Some((_, status)) = kept.as_ref().filter(|(asked, _)| asked.elapsed() < STATUS_LIFE) {
            return Ok(Arc::clone(status));
        }
        let asked = Instant::now();
        let status = Arc::new(self.ask(json!({ "command": "status" })).await?);
        *kept = Some((asked, Arc::clone(&status)));
        Ok(status)
    }

    /// Once begun, a question runs to its end, even if the browser has gone.
    pub(super) async fn ask(&self, request: Value) -> Result<Value, Refusal> {
        let mut place = Arc::clone(&self.questions).lock_owned().await;
        let stream = self.open(&mut place).await?;
        let exchange = move || {
            let reply = exchange(&stream, request)?;
            *place = Some(stream);
            std::thread::sleep(PAUSE);
            io::Result::Ok(reply)
        };
        spawn_blocking(exchange).await.doing(ASK)?.doing(ASK)?.into()
    }

    /// The node drops a change that it has not begun by the asker's deadline, or whose browser has gone.
    pub(super) async fn change(&self, mut request: Value, asker: &Asker) -> Result<Value, Refusal> {
        request["by"] = asker.name.as_str().into();
        if let Some(deadline_ns) = asker.deadline_ns {
            request["deadline_ns"] = deadline_ns.into();
        }
        let mut place = self.wait_for_turn(request["command"] == "preset", asker).await?;
        let stream = self.open(&mut place).await?;
        let mut withdrawal = Withdrawal(Some(stream.try_clone().doing(ASK)?));
        let reply = spawn_blocking(move || exchange(&stream, request)).await.doing(ASK)?.doing(ASK)?;
        *place = withdrawal.0.take();
        *self.status.lock().await = None;
        tokio::time::sleep(PAUSE).await;
        reply.into()
    }

    /// Waits for another browser's change to end. A preset cannot wait long, since it belongs to its instant.
    async fn wait_for_turn(&self, is_preset: bool, asker: &Asker) -> Result<OwnedMutexGuard<Connection>> {
        let turn = Arc::clone(&self.changes).lock_owned();
        if is_preset {
            let late = |_| Error::Failed(encoder_core::Refusal::Late.to_string());
            return timeout(Duration::from_nanos(LONGEST_UNREAD_NS), turn).await.map_err(late);
        }
        let Some(deadline_ns) = asker.deadline_ns else { return Ok(turn.await) };
        let left = Duration::from_nanos(deadline_ns.saturating_sub(encoder_rt::now_ns()));
        timeout(left, turn).await.map_err(|_| too_late())
    }

    async fn open(&self, place: &mut Connection) -> Result<UnixStream> {
        if let Some(stream) = place.take() {
            return Ok(stream);
        }
        let socket = self.socket.clone();
        spawn_blocking(move || UnixStream::connect(socket)).await.doing(ASK)?.doing(ASK)
    }
}

/// The node sends nothing but this reply, so no later one can be left in the reader's buffer.
fn exchange(mut stream: &UnixStream, mut request: Value) -> io::Result<Reply> {
    request["version"] = VERSION.into();
    stream.write_all(format!("{request}\n").as_bytes())?;
    let mut line = String::new();
    if BufReader::new(stream).read_line(&mut line)? == 0 {
        return Err(io::Error::other("it stopped before it answered"));
    }
    Ok(serde_json::from_str(&line)?)
}

impl From<Reply> for Result<Value, Refusal> {
    fn from(reply: Reply) -> Self {
        match reply {
            Reply::Result(value) => Ok(value),
            Reply::Error { kind, message, parameter } => {
                let error = if kind == "invalid" { Error::Invalid(message) } else { Error::Failed(message) };
                Err(Refusal::from(error).of_parameter(parameter))
            }
        }
    }
}
