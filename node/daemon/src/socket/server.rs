//! The node's end of the control socket.

use std::fs::Permissions;
use std::io::{ErrorKind, Write};
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::task::Poll;

use encoder_client::node::Offer;
use encoder_core::MILLISECOND_NS;
use socket2::{Domain, SockAddr, Socket, Type};

use super::commands::Command;
use super::{Reply, Request, line, samples};
use crate::control::Node;
use crate::error::{Error, Result};
use crate::io::{Io, Listener, Stream, while_in_use};

const MAX_CLIENTS: usize = 64;
const MAX_LINE: usize = 16 * 1024;
/// The node's user and group may connect.
const MODE: u32 = 0o660;

struct Client {
    stream: Stream<UnixStream>,
    input: Vec<u8>,
    /// The rest of a line that was too long is being thrown away.
    is_skipping: bool,
    /// The request that is not finished yet.
    command: Option<Command>,
    /// The requests that are still to be read may have come as early as this.
    backlog_since_ns: Option<u64>,
}

pub(crate) struct Server {
    /// Its own, and that of the samples.
    paths: [PathBuf; 2],
    listener: Listener<UnixListener>,
    clients: Vec<Client>,
}

impl Server {
    pub(crate) fn open(path: &Path, offer: Offer, io: &mut Io) -> Result<Self> {
        let name = path.display();
        let vacant = || UnixStream::connect(path).map_or(Ok(()), |_| Err(ErrorKind::AddrInUse.into()));
        if while_in_use(vacant).is_err() {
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
        Ok(Self { paths, listener: Listener::new(io, listener)?, clients: Vec::new() })
    }

    pub(crate) fn serve(&mut self, io: &mut Io, node: &mut Node) {
        let accept = |listener: &UnixListener| {
            listener.accept().and_then(|(s, _)| s.set_nonblocking(true).map(|()| s))
        };
        for mut socket in self.listener.accept(io, node.now_ns, accept) {
            if self.clients.len() < MAX_CLIENTS {
                self.clients.push(Client {
                    stream: Stream::new(io, socket),
                    input: Vec::new(),
                    is_skipping: false,
                    command: None,
                    backlog_since_ns: None,
                });
            } else {
                let refusal = Error::Failed(format!("the node already has {MAX_CLIENTS} clients"));
                // It is dropped whether or not it listens.
                let _ = socket.write(&line(&Reply::Error(refusal)));
            }
        }
        for client in &mut self.clients {
            client.input.extend(client.stream.read(io));
            client.serve(node);
        }
    }

    pub(crate) fn flush(&mut self, io: &mut Io) {
        let gone: Vec<_> =
            self.clients.extract_if(.., |client| !client.stream.flush(io, client.is_idle())).collect();
        gone.into_iter().for_each(|client| client.stream.close(io));
    }

    /// Samples ring no bell, so a command that waits for one looks again soon.
    pub(crate) fn next_deadline_ns(&self, now_ns: u64) -> Option<u64> {
        let has_work = |client: &Client| {
            let is_patient = client.command.as_ref().is_some_and(Command::waits_for_events);
            !client.is_idle() && !client.stream.has_output() && !is_patient
        };
        self.clients.iter().any(has_work).then_some(now_ns + MILLISECOND_NS)
    }

    pub(crate) fn close(self, io: &mut Io) {
        self.clients.into_iter().for_each(|client| client.stream.close(io));
        self.listener.close(io);
        for path in self.paths {
            if let Err(error) = std::fs::remove_file(&path) {
                log::warn!("cannot remove {}: {error}", path.display());
            }
        }
    }
}

pub(super) fn listen(path: &Path, mode: u32) -> std::io::Result<UnixListener> {
    path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
    // What a killed node left behind. Any other kind of file is somebody's data.
    if path.symlink_metadata().is_ok_and(|metadata| metadata.file_type().is_socket()) {
        std::fs::remove_file(path)?;
    }
    let socket = Socket::new(Domain::UNIX, Type::STREAM.nonblocking(), None)?;
    socket.bind(&SockAddr::unix(path)?)?;
    // Before listening, so that nobody else can connect in between.
    std::fs::set_permissions(path, Permissions::from_mode(mode))?;
    socket.listen(MAX_CLIENTS as i32)?;
    Ok(socket.into())
}

impl Client {
    fn is_idle(&self) -> bool {
        self.command.is_none() && !self.input.contains(&b'\n')
    }

    /// Works on one request, so that a client with many cannot hold up the buses.
    fn serve(&mut self, node: &mut Node) {
        let since_ns = self.backlog_since_ns.unwrap_or(node.now_ns);
        if self.command.is_none() && !self.stream.has_output() {
            match self.next_line().map(|text| Request::parse(&text?).map(|it| Command::new(it, since_ns))) {
                Some(Ok(command)) => self.command = Some(command),
                Some(Err(error)) => self.stream.send(&line(&Reply::Error(error))),
                None => {}
            }
        }
        if self.command.is_some() || self.backlog_since_ns.is_some() {
            let unread = self.stream.unread();
            let has_backlog = unread.has_input || self.input.contains(&b'\n');
            self.backlog_since_ns = has_backlog.then_some(since_ns);
            self.command.take_if(|command| unread.has_hung_up && command.can_be_withdrawn(node));
        }
        if let Some(Poll::Ready(result)) = self.command.as_mut().map(|command| command.poll(node)) {
            self.command = None;
            self.stream.send(&line(&result.map_or_else(Reply::Error, Reply::Result)));
        }
    }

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
