//! An encapsulation session over TCP, for unconnected requests.

use std::io::{ErrorKind, Read, Write};
use std::net::{Ipv4Addr, TcpStream};

use crate::error::{Doing, Result};
use crate::network::TIMEOUT;

const PORT: u16 = 44818;
const HEADER_SIZE: usize = 24;
const REGISTER_SESSION: u16 = 0x65;
const UNREGISTER_SESSION: u16 = 0x66;
const SEND_RR_DATA: u16 = 0x6F;
const PROTOCOL_VERSION: u16 = 1;

const ITEM_COUNT: u16 = 2;
const NULL_ADDRESS_ITEM: u16 = 0;
const UNCONNECTED_DATA_ITEM: u16 = 0x00B2;
/// The interface handle, the timeout, the item count and two item headers come before the message.
const MESSAGE_OFFSET: usize = 16;
const REPLY_BIT: u8 = 0x80;

pub(super) struct Session {
    stream: TcpStream,
    handle: [u8; 4],
}

impl Session {
    /// Connects and sends RegisterSession. Returns `None` if nothing listens at `adapter` yet.
    pub(super) fn register(adapter: Ipv4Addr) -> Result<Option<Self>> {
        let stream = match TcpStream::connect_timeout(&(adapter, PORT).into(), TIMEOUT) {
            Err(error) if error.kind() == ErrorKind::ConnectionRefused => return Ok(None),
            other => other.doing("connect")?,
        };
        stream.set_read_timeout(Some(TIMEOUT)).doing("set a timeout")?;
        let mut session = Self { stream, handle: [0; 4] };
        session.send(REGISTER_SESSION, [PROTOCOL_VERSION, 0].map(u16::to_le_bytes).as_flattened())?;
        let (handle, _) = session.receive()?;
        session.handle = handle;
        Ok(Some(session))
    }

    /// Sends a CIP request, and returns the data of a successful reply.
    pub(super) fn request(&mut self, request: &[u8]) -> Result<Vec<u8>> {
        // The interface handle and the timeout are zero.
        let prefix = [0, 0, 0, ITEM_COUNT, NULL_ADDRESS_ITEM, 0, UNCONNECTED_DATA_ITEM, request.len() as u16];
        self.send(SEND_RR_DATA, &[prefix.map(u16::to_le_bytes).as_flattened(), request].concat())?;
        let (_, body) = self.receive()?;
        let malformed = || format!("the reply is malformed: {body:02x?}");
        let Some(&[service, _, status, extended_words, ref rest @ ..]) = body.get(MESSAGE_OFFSET..) else {
            return Err(malformed());
        };
        match rest.split_at_checked(2 * usize::from(extended_words)) {
            Some((_, data)) if service == request[0] | REPLY_BIT && status == 0 => Ok(data.to_vec()),
            Some((extended, _)) if status != 0 => {
                let extended: Vec<_> =
                    extended.as_chunks().0.iter().map(|&word| u16::from_le_bytes(word)).collect();
                Err(format!("CIP status {status:#04x}, extended {extended:04x?}"))
            }
            _ => Err(malformed()),
        }
    }

    /// Sends UnRegisterSession, which has no reply.
    pub(super) fn unregister(mut self) -> Result<()> {
        self.send(UNREGISTER_SESSION, &[])
    }

    fn send(&mut self, command: u16, body: &[u8]) -> Result<()> {
        let mut message = [command.to_le_bytes(), (body.len() as u16).to_le_bytes()].concat();
        message.extend(self.handle);
        // The status, the sender's context and the options are all zero.
        message.resize(HEADER_SIZE, 0);
        message.extend(body);
        self.stream.write_all(&message).doing("send a request")
    }

    /// The session handle and the body of the next reply.
    fn receive(&mut self) -> Result<([u8; 4], Vec<u8>)> {
        let mut header = [[0; 4]; HEADER_SIZE / 4];
        self.stream.read_exact(header.as_flattened_mut()).doing("read a reply")?;
        let [[_, _, length @ ..], handle, status, ..] = header;
        let mut body = vec![0; u16::from_le_bytes(length).into()];
        self.stream.read_exact(&mut body).doing("read a reply")?;
        match u32::from_le_bytes(status) {
            0 => Ok((handle, body)),
            status => Err(format!("encapsulation status {status:#06x}")),
        }
    }
}
