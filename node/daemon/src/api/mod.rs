//! The ways in for people and for an OEM's services: the control socket, and the web page with its password.

pub(crate) mod password;
pub(crate) mod socket;
pub(crate) mod web;
