//! The web page, its API and the metrics.
//!
//! It has a thread of its own, so that no browser can hold netlink up. It knows the node only as a client of
//! the control socket.

mod asker;
mod backend;
mod config;
mod files;
mod http;
mod login;
mod metrics;
mod routes;
mod server;
mod site;
mod upload;

pub(crate) use config::WebConfig;
pub(crate) use server::start;
pub(crate) use site::Site;
