//! The node's end of the control socket.

use std::io::{ErrorKind, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::task::Poll;

use encoder_client::node::Offer;
use encoder_core::MILLISECOND_NS;
use serde_json::Value;

use super::caller::Caller;
use super::commands::{self, Begun};
use super::listen::listen;
use super::message::{Reply, Request, line, too_late};
use super::samples;
use super::waiting::Waiting;
use crate::api::password::PasswordStore;
use crate::node::{Clients, Node};
use crate::platform::error::{Error, Result};
use crate::platform::event_loop::{EventLoop, Listener, Stream, retry_while_in_use};

const MAX_CLIENTS: usize = 64;
const MAX_LINE: usize = 16 * 1024;
/// The node's user and group may connect.
const MODE: u32 = 0o660;

struct Client {
    caller: Caller,
    stream: Stream<UnixStream>,
    input: Vec<u8>,
    /// The rest of a line that was too long is being thrown away.
    is_skipping: bool,
    /// The request that is not finished yet.
    waiting: Option<Waiting>,
    /// When that request is refused, if it is a change that has not begun.
    deadline_ns: Option<u64>,
    /// The requests that are still to be read may have come as early as this.
    backlog_since_ns: Option<u64>,
}

pub(crate) struct Server {
    /// The path of the control socket, and that of the samples' socket.
    paths: [PathBuf; 2],
    listener: Listener<UnixListener>,
    clients: Vec<Client>,
    /// A request can change it, so it is served with them.
    password: PasswordStore,
}

impl Server {
    pub(crate) fn open(
        path: &Path,
        offer: Offer,
        password: PasswordStore,
        io: &mut EventLoop,
    ) -> Result<Self> {
        let name = path.display();
        let vacant = || UnixStream::connect(path).map_or(Ok(()), |_| Err(ErrorKind::AddrInUse.into()));
        if retry_while_in_use(vacant).is_err() {
            return Err(Error::Failed(format!(
                "another node is listening on {name}; give this one its own node.socket"
            )));
        }
        let listener = listen(path, MODE).map_err(|error| {
            Error::Failed(format!(
                "cannot create the control socket {name}: {error}; set node.socket to a free, writable path"
            ))
        })?;
        let paths = [path.to_owned(), samples::serve(path, offer)?];
        Ok(Self { paths, listener: Listener::new(io, listener)?, clients: Vec::new(), password })
    }

    fn accept(&mut self, io: &mut EventLoop, now_ns: u64) {
        let accept = |listener: &UnixListener| {
            listener.accept().and_then(|(s, _)| s.set_nonblocking(true).map(|()| s))
        };
        for mut socket in self.listener.accept(io, now_ns, accept) {
            if self.clients.len() < MAX_CLIENTS {
                self.clients.push(Client {
                    caller: Caller::of(&socket),
                    stream: Stream::new(io, socket),
                    input: Vec::new(),
                    is_skipping: false,
                    waiting: None,
                    deadline_ns: None,
                    backlog_since_ns: None,
                });
            } else {
                let refusal = Error::Failed(format!("the node already has {MAX_CLIENTS} clients"));
                // The client is dropped whether or not it listens.
                let _ = socket.write(&line(&Reply::Error(refusal)));
            }
        }
    }

    /// A new sample wakes no thread, so a request that waits for one is polled again soon.
    pub(crate) fn next_deadline_ns(&self, now_ns: u64) -> Option<u64> {
        let has_work = |client: &Client| {
            let is_patient = client.waiting.as_ref().is_some_and(Waiting::is_for_events);
            !client.is_idle() && !client.stream.has_output() && !is_patient
        };
        self.clients.iter().any(has_work).then_some(now_ns + MILLISECOND_NS)
    }

    pub(crate) fn close(self, io: &mut EventLoop) {
        self.clients.into_iter().for_each(|client| client.stream.close(io));
        self.listener.close(io);
        for path in self.paths {
            if let Err(error) = std::fs::remove_file(&path) {
                log::warn!("cannot remove {}: {error}", path.display());
            }
        }
    }
}

impl Clients for Server {
    fn serve(&mut self, io: &mut EventLoop, node: &mut Node) {
        self.password.finish_write(io);
        self.accept(io, node.now_ns);
        for client in &mut self.clients {
            client.input.extend(client.stream.read(io));
            client.serve(node, &mut self.password);
        }
        self.password.start_write(io);
    }

    fn flush(&mut self, io: &mut EventLoop) {
        let gone: Vec<_> =
            self.clients.extract_if(.., |client| !client.stream.flush(io, client.is_idle())).collect();
        gone.into_iter().for_each(|client| client.stream.close(io));
    }
}

impl Client {
    fn is_idle(&self) -> bool {
        self.waiting.is_none() && !self.input.contains(&b'\n')
    }

    /// Works on one request, so that a client with many cannot hold up the buses.
    fn serve(&mut self, node: &mut Node, password: &mut PasswordStore) {
        let since_ns = self.backlog_since_ns.unwrap_or(node.now_ns);
        let has_waited = self.waiting.is_some() || node.has_stalled();
        let mut has_request = self.waiting.is_some();
        if !has_request
            && !self.stream.has_output()
            && let Some(text) = self.next_line()
        {
            let request = text.and_then(|text| Request::parse(&text, self.caller.is_own));
            has_request = request.is_ok();
            match request
                .and_then(|(request, signature)| Ok((commands::begin(request, node, since_ns)?, signature)))
            {
                Ok((Begun::Waiting(waiting), signature)) => {
                    self.waiting = Some(waiting.signed(self.caller.requester(signature.by)));
                    self.deadline_ns = signature.deadline_ns;
                }
                Ok((Begun::Answered(value), _)) => self.reply(Ok(value)),
                Err(error) => self.reply(Err(error)),
            }
        }
        if has_request || self.backlog_since_ns.is_some() {
            let unread = self.stream.unread();
            let has_backlog = unread.has_input || self.input.contains(&b'\n');
            self.backlog_since_ns = has_backlog.then_some(since_ns);
            // A client that sends a preset and leaves at once still has it done, unless it has had to wait.
            self.waiting.take_if(|waiting| {
                let can_be_withdrawn =
                    waiting.can_be_withdrawn() || self.caller.is_own && waiting.has_yet_to_begin();
                unread.has_hung_up && has_waited && can_be_withdrawn
            });
        }
        // By the clock itself, since the thread may have stood still since its turn began.
        let is_overdue = || self.deadline_ns.is_some_and(|deadline_ns| encoder_rt::now_ns() > deadline_ns);
        if self.waiting.take_if(|waiting| waiting.has_yet_to_begin() && is_overdue()).is_some() {
            self.reply(Err(too_late()));
        }
        if let Some(Poll::Ready(result)) = self.waiting.as_mut().map(|waiting| waiting.poll(node, password)) {
            self.waiting = None;
            self.reply(result);
        }
    }

    fn reply(&mut self, result: Result<Value>) {
        self.stream.send(&line(&result.map_or_else(Reply::Error, Reply::Result)));
    }

    /// The next whole line, if there is one, or the error for a line that is too long.
    fn next_line(&mut self) -> Option<Result<Vec<u8>>> {
        let end = self.input.iter().position(|&byte| byte == b'\n');
        if end.is_none() && self.input.len() <= MAX_LINE {
            return None;
        }
        let text: Vec<u8> = self.input.drain(..end.map_or(self.input.len(), |end| end + 1)).collect();
        match std::mem::replace(&mut self.is_skipping, end.is_none()) {
            true => None,
            false if text.len() > MAX_LINE => {
                Some(Err(Error::Invalid(format!("a request has {MAX_LINE} bytes at most"))))
            }
            false => Some(Ok(text)),
        }
    }
}
