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
const SWAP_BIG_ENDIAN: u8 = 0xD8;
const JGT: u8 = 0x20;
const JNE: u8 = 0x50;
const CALL: u8 = 0x80;
const EXIT: u8 = 0x90;

/// In the source field of a wide load: the value is a map's descriptor.
const PSEUDO_MAP_FD: Register = Register(1);
/// The same, and what is loaded is an address within the map's only entry.
const PSEUDO_MAP_VALUE: Register = Register(2);
const UNUSED: Register = Register(0);

/// What a function or the program returns.
pub(super) const RESULT: Register = Register(0);

#[derive(Debug, Clone, Copy)]
pub(super) struct Register(pub(super) u8);

#[derive(Debug, Clone, Copy)]
pub(super) enum Size {
    Word = 0x00,
    Half = 0x08,
    Byte = 0x10,
}

#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub(super) struct Instruction {
    opcode: u8,
    registers: u8,
    offset: i16,
    immediate: i32,
}

/// A forward jump whose target is still open.
#[must_use]
pub(super) struct Jump(usize);

#[derive(Default)]
pub(super) struct Assembler {
    code: Vec<Instruction>,
    bail_outs: Vec<Jump>,
}

impl Assembler {
    /// Loads in the machine's byte order.
    pub(super) fn load(&mut self, to: Register, size: Size, base: Register, offset: usize) {
        self.push(CLASS_LDX | MODE_MEM | size as u8, to, base, offset as i16, 0);
    }

    pub(super) fn load_map(&mut self, to: Register, map: BorrowedFd<'_>) {
        self.push(CLASS_LD | SIZE_DOUBLE_WORD, to, PSEUDO_MAP_FD, 0, map.as_raw_fd());
        self.push(0, UNUSED, UNUSED, 0, 0);
    }

    /// Adds one to a map's 64-bit counter, with the help of two registers. Where two CPUs do so at once, one of
    /// them may be lost.
    pub(super) fn count(&mut self, map: BorrowedFd<'_>, counter: usize, [address, value]: [Register; 2]) {
        self.push(CLASS_LD | SIZE_DOUBLE_WORD, address, PSEUDO_MAP_VALUE, 0, map.as_raw_fd());
        self.push(0, UNUSED, UNUSED, 0, (counter * size_of::<u64>()) as i32);
        self.push(CLASS_LDX | MODE_MEM | SIZE_DOUBLE_WORD, value, address, 0, 0);
        self.add(value, 1);
        self.push(CLASS_STX | MODE_MEM | SIZE_DOUBLE_WORD, address, value, 0, 0);
    }

    pub(super) fn copy(&mut self, to: Register, from: Register) {
        self.push(CLASS_ALU64 | MOV | FROM_REGISTER, to, from, 0, 0);
    }

    pub(super) fn set(&mut self, to: Register, value: i32) {
        self.push(CLASS_ALU64 | MOV, to, UNUSED, 0, value);
    }

    pub(super) fn add(&mut self, to: Register, value: i32) {
        self.push(CLASS_ALU64 | ADD, to, UNUSED, 0, value);
    }

    pub(super) fn and(&mut self, to: Register, mask: i32) {
        self.push(CLASS_ALU64 | AND, to, UNUSED, 0, mask);
    }

    pub(super) fn call(&mut self, function: i32) {
        self.push(CLASS_JMP | CALL, UNUSED, UNUSED, 0, function);
    }

    pub(super) fn exit(&mut self) {
        self.push(CLASS_JMP | EXIT, UNUSED, UNUSED, 0, 0);
    }

    /// Turns the two bytes just loaded into the number that they stand for on the wire.
    pub(super) fn big_endian_u16(&mut self, register: Register) {
        self.push(CLASS_ALU | SWAP_BIG_ENDIAN, register, UNUSED, 0, 16);
    }

    pub(super) fn jump(&mut self) -> Jump {
        self.push(CLASS_JMP, UNUSED, UNUSED, 0, 0);
        Jump(self.code.len() - 1)
    }

    pub(super) fn jump_unless_equal(&mut self, register: Register, value: i32) -> Jump {
        self.push(CLASS_JMP | JNE, register, UNUSED, 0, value);
        Jump(self.code.len() - 1)
    }

    pub(super) fn bail_out_unless_equal(&mut self, register: Register, value: i32) {
        let jump = self.jump_unless_equal(register, value);
        self.bail_outs.push(jump);
    }

    pub(super) fn bail_out_if_above(&mut self, register: Register, bound: Register) {
        self.push(CLASS_JMP | JGT | FROM_REGISTER, register, bound, 0, 0);
        self.bail_outs.push(Jump(self.code.len() - 1));
    }

    /// Makes the next instruction the target of `jump`.
    pub(super) fn land(&mut self, Jump(at): Jump) {
        self.code[at].offset = (self.code.len() - at - 1) as i16;
    }

    /// Makes the next instruction the start of the ending for bail-outs.
    pub(super) fn land_bail_outs(&mut self) {
        for jump in std::mem::take(&mut self.bail_outs) {
            self.land(jump);
        }
    }

    /// Completes the ending for bail-outs, which returns `verdict`.
    pub(super) fn finish(mut self, verdict: i32) -> Vec<Instruction> {
        self.land_bail_outs();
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
