//! Keeps the frames to some multicast groups out of the bridge. A tap on the port still sees them.

use std::io;
use std::os::fd::{AsFd, OwnedFd};

use crate::ethernet::Port;
use crate::ethernet::sys::bpf;
use crate::ethernet::sys::bpf::assembler::{Assembler, RESULT, Register, Size};

const TCX_DROP: i32 = 2;

// Offsets in `struct __sk_buff`.
const CONTEXT_DATA: usize = 76;
const CONTEXT_DATA_END: usize = 80;

const CONTEXT: Register = Register(1);
const FRAME: Register = Register(2);
const FRAME_END: Register = Register(3);
const VALUE: Register = Register(4);

/// A tcx ingress program that drops frames by their destination. It stays on its port until this value is
/// dropped, however the process ends.
pub struct IngressFilter {
    _link: OwnedFd,
}

impl IngressFilter {
    /// Drops the frames whose destination address begins with `prefix`. This needs Linux 6.6, `CAP_BPF` and
    /// `CAP_NET_ADMIN`.
    pub fn attach(port: &Port, prefix: &[u8]) -> io::Result<Self> {
        let mut code = Assembler::default();
        code.load(FRAME, Size::Word, CONTEXT, CONTEXT_DATA);
        code.load(FRAME_END, Size::Word, CONTEXT, CONTEXT_DATA_END);
        code.copy(VALUE, FRAME);
        code.add(VALUE, prefix.len() as i32);
        code.bail_out_if_above(VALUE, FRAME_END);
        for (offset, &byte) in prefix.iter().enumerate() {
            code.load(VALUE, Size::Byte, FRAME, offset);
            code.bail_out_unless_equal(VALUE, byte.into());
        }
        code.set(RESULT, TCX_DROP);
        code.exit();
        let program = bpf::load(bpf::Hook::TcxIngress, &code.finish(bpf::TCX_NEXT))?;
        Ok(Self { _link: bpf::attach(program.as_fd(), port.index, bpf::Hook::TcxIngress, 0)? })
    }
}
