//! The kernel's IP sockets on the port.

use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, SocketAddrV4};

use encoder_drivers::ethernet::Port;
use socket2::{Domain, Socket, Type};

use crate::platform::error::{Error, Result};
use crate::platform::event_loop::retry_while_in_use;

const BACKLOG: i32 = 128;

/// Opens a TCP or UDP socket. It is bound to the port rather than to an address, so that broadcasts arrive and the address may change.
pub(crate) fn bind(
    port: &Port,
    kind: Type,
    number: u16,
    prepare: impl Fn(&Socket) -> io::Result<()>,
) -> Result<Socket> {
    let open = || {
        let socket = Socket::new(Domain::IPV4, kind.nonblocking(), None)?;
        prepare(&socket)?;
        if !port.loopback {
            socket.bind_device(Some(port.name.as_bytes()))?;
        }
        let address = if port.loopback { Ipv4Addr::LOCALHOST } else { Ipv4Addr::UNSPECIFIED };
        socket.bind(&SocketAddrV4::new(address, number).into())?;
        if kind == Type::STREAM {
            socket.listen(BACKLOG)?;
        }
        Ok(socket)
    };
    retry_while_in_use(open).map_err(|error: io::Error| {
        let remedy = match error.kind() {
            ErrorKind::AddrInUse => {
                format!("stop the program that holds it; `ss -tulnp sport = :{number}` names it")
            }
            ErrorKind::AddrNotAvailable => {
                format!("bring the interface up with `ip link set {} up`", port.name)
            }
            ErrorKind::PermissionDenied => "give the node CAP_NET_BIND_SERVICE".into(),
            _ => "check ethernet.ports, and that the node may open IPv4 sockets".into(),
        };
        let protocol = if kind == Type::STREAM { "TCP" } else { "UDP" };
        Error::Failed(format!(
            "cannot listen on {protocol} port {number} of {}: {error}; {remedy}",
            port.name
        ))
    })
}
