//! Just enough of the BPF instruction set (RFC 9669) for a filter: a straight run of checks, any of
//! which may bail out to a common ending.

use std::os::fd::{AsRawFd, BorrowedFd};

const CLASS_LD: u8 = 0x00;
const CLASS_LDX: u8 = 0x01;
const CLASS_STX: u8 = 0x03;
const CLASS_ALU: u8 = 0x04;
const CLASS_JMP: u8 = 0x05;
const CLASS_ALU64: u8 = 0x07;

const MODE_MEM: u8 = 0x60;
const SIZE_DOUBLE_WORD: u8 = 0x18;
/// The second operand is a register, not the immediate value.
const FROM_REGISTER: u8 = 0x08;

const ADD: u8 = 0x00;
const AND: u8 = 0x50;
const MOV: u8 = 0xB0;
/// The operation `END`, with the source bit that selects big-endian order.
const SWAP_BIG_ENDIAN: u8 = 0xD8;
const JGT: u8 = 0x20;
const JNE: u8 = 0x50;
const CALL: u8 = 0x80;
const EXIT: u8 = 0x90;

/// In the source field of a 64-bit immediate load: the immediate value is a map's descriptor.
const PSEUDO_MAP_FD: Register = Register(1);
/// In the source field of a 64-bit immediate load: the immediate value is a map's descriptor, and the load
/// yields an address within the map's only entry.
const PSEUDO_MAP_VALUE: Register = Register(2);
const UNUSED: Register = Register(0);

/// Register R0, which holds what a helper function or the program returns.
pub(crate) const RESULT: Register = Register(0);

/// One of the BPF registers R0 to R10.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Register(pub(crate) u8);

/// The size modifier of a load: 32, 16 or 8 bits.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Size {
    Word = 0x00,
    Half = 0x08,
    Byte = 0x10,
}

/// The kernel's `struct bpf_insn`.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub(crate) struct Instruction {
    opcode: u8,
    registers: u8,
    offset: i16,
    immediate: i32,
}

/// A forward jump whose target is still open.
#[must_use]
pub(crate) struct Jump(usize);

/// Builds a program, one instruction for each call.
#[derive(Default)]
pub(crate) struct Assembler {
    code: Vec<Instruction>,
    bail_outs: Vec<Jump>,
}

impl Assembler {
    /// Loads the memory at `base + offset`, in the machine's byte order.
    pub(crate) fn load(&mut self, to: Register, size: Size, base: Register, offset: usize) {
        self.push(CLASS_LDX | MODE_MEM | size as u8, to, base, offset as i16, 0);
    }

    pub(crate) fn load_map(&mut self, to: Register, map: BorrowedFd<'_>) {
        self.push(CLASS_LD | SIZE_DOUBLE_WORD, to, PSEUDO_MAP_FD, 0, map.as_raw_fd());
        self.push(0, UNUSED, UNUSED, 0, 0);
    }

    /// Adds one to a 64-bit counter in the map's only entry, and overwrites the two registers. The addition
    /// is not atomic: where two CPUs count at once, one count may be lost.
    pub(crate) fn increment_counter(
        &mut self,
        map: BorrowedFd<'_>,
        counter: usize,
        [address, value]: [Register; 2],
    ) {
        self.push(CLASS_LD | SIZE_DOUBLE_WORD, address, PSEUDO_MAP_VALUE, 0, map.as_raw_fd());
        self.push(0, UNUSED, UNUSED, 0, (counter * size_of::<u64>()) as i32);
        self.push(CLASS_LDX | MODE_MEM | SIZE_DOUBLE_WORD, value, address, 0, 0);
        self.add(value, 1);
        self.push(CLASS_STX | MODE_MEM | SIZE_DOUBLE_WORD, address, value, 0, 0);
    }

    pub(crate) fn copy(&mut self, to: Register, from: Register) {
        self.push(CLASS_ALU64 | MOV | FROM_REGISTER, to, from, 0, 0);
    }

    pub(crate) fn set(&mut self, to: Register, value: i32) {
        self.push(CLASS_ALU64 | MOV, to, UNUSED, 0, value);
    }

    pub(crate) fn add(&mut self, to: Register, value: i32) {
        self.push(CLASS_ALU64 | ADD, to, UNUSED, 0, value);
    }

    pub(crate) fn and(&mut self, to: Register, mask: i32) {
        self.push(CLASS_ALU64 | AND, to, UNUSED, 0, mask);
    }

    pub(crate) fn call(&mut self, function: i32) {
        self.push(CLASS_JMP | CALL, UNUSED, UNUSED, 0, function);
    }

    pub(crate) fn exit(&mut self) {
        self.push(CLASS_JMP | EXIT, UNUSED, UNUSED, 0, 0);
    }

    /// Turns the two bytes just loaded into the number that they stand for on the wire.
    pub(crate) fn big_endian_u16(&mut self, register: Register) {
        self.push(CLASS_ALU | SWAP_BIG_ENDIAN, register, UNUSED, 0, 16);
    }

    pub(crate) fn jump(&mut self) -> Jump {
        self.push(CLASS_JMP, UNUSED, UNUSED, 0, 0);
        Jump(self.code.len() - 1)
    }

    pub(crate) fn jump_unless_equal(&mut self, register: Register, value: i32) -> Jump {
        self.push(CLASS_JMP | JNE, register, UNUSED, 0, value);
        Jump(self.code.len() - 1)
    }

    pub(crate) fn bail_out_unless_equal(&mut self, register: Register, value: i32) {
        let jump = self.jump_unless_equal(register, value);
        self.bail_outs.push(jump);
    }

    pub(crate) fn bail_out_if_above(&mut self, register: Register, bound: Register) {
        self.push(CLASS_JMP | JGT | FROM_REGISTER, register, bound, 0, 0);
        self.bail_outs.push(Jump(self.code.len() - 1));
    }

    /// Makes the next instruction the target of `jump`.
    pub(crate) fn bind_jump(&mut self, Jump(at): Jump) {
        self.code[at].offset = (self.code.len() - at - 1) as i16;
    }

    /// Makes the next instruction the start of the ending for bail-outs.
    pub(crate) fn bind_bail_outs(&mut self) {
        for jump in std::mem::take(&mut self.bail_outs) {
            self.bind_jump(jump);
        }
    }

    /// Ends the program with the code that bail-outs jump to, which returns `verdict`.
    pub(crate) fn finish(mut self, verdict: i32) -> Vec<Instruction> {
        self.bind_bail_outs();
        self.set(RESULT, verdict);
        self.exit();
        self.code
    }

    fn push(
        &mut self,
        opcode: u8,
        Register(to): Register,
        Register(from): Register,
        offset: i16,
        immediate: i32,
    ) {
        let registers = if cfg!(target_endian = "little") { from << 4 | to } else { to << 4 | from };
        self.code.push(Instruction { opcode, registers, offset, immediate });
    }
}
