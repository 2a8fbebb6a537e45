//! The `[web]` section.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use crate::platform::config::{Keys, listening_address};
use crate::platform::error::Result;

const DEFAULT_LISTEN: (Ipv4Addr, u16) = (Ipv4Addr::LOCALHOST, 8080);
const CERTIFICATE: &str = "web.certificate";
const KEY: &str = "web.key";

pub(crate) struct WebConfig {
    pub(crate) listen: SocketAddr,
    /// The PEM files of the certificate chain and of its key.
    pub(crate) tls: Option<(PathBuf, PathBuf)>,
}

impl WebConfig {
    pub(crate) fn read(keys: &mut Keys, is_default_node: bool) -> Result<Option<Self>> {
        let listen =
            keys.text("web.listen", "an address and a port, like \"0.0.0.0:8080\"", listening_address)?;
        let tls = match (keys.path(CERTIFICATE)?, keys.path(KEY)?) {
            (None, None) => None,
            (certificate, key) => Some((
                keys.required(CERTIFICATE, certificate, "\"web.crt\"")?,
                keys.required(KEY, key, "\"web.key\"")?,
            )),
        };
        Ok((keys.has_section("web") || is_default_node)
            .then(|| Self { listen: listen.unwrap_or(DEFAULT_LISTEN.into()), tls }))
    }
}
