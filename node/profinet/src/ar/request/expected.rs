//! ExpectedSubmoduleBlockReq: the block of a Connect request that lists the controller's configuration.

use encoder_wire::Cursor;

use crate::block::counted;
use crate::catalog::SubmoduleAddress;
use crate::pnio_status::{FaultyBlock, PnioError, expected_field};
use crate::refusal::SubmoduleShape;

/// The bits of SubmoduleProperties.
mod submodule_properties {
    pub(super) const TYPE: u16 = 0b11;
    pub(super) const TYPE_INPUT_AND_OUTPUT: u16 = 3;
    /// ReduceInputSubmoduleDataLength and ReduceOutputSubmoduleDataLength.
    pub(super) const REDUCE_DATA_LENGTHS: u16 = 0b11 << 3;
    pub(super) const DISCARD_IOXS: u16 = 1 << 5;
}

/// The bits of DataDescription.
mod data_description {
    pub(super) const TYPE: u16 = 0b11;
    pub(super) const INPUT: u16 = 1;
    pub(super) const OUTPUT: u16 = 2;
}

/// One submodule of an ExpectedSubmoduleBlockReq.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ExpectedSubmodule {
    pub(crate) address: SubmoduleAddress,
    /// The ModuleIdentNumber of the submodule's slot.
    pub(crate) module_ident: u32,
    pub(crate) shape: SubmoduleShape,
    /// DiscardIOXS: the submodule has no data, and the frames carry neither an IOPS nor an IOCS for it.
    pub(super) discards_ioxs: bool,
}

impl ExpectedSubmodule {
    /// Reads all the submodules of one block.
    pub(super) fn parse_all(cursor: &mut Cursor<'_>) -> Result<Vec<Self>, PnioError> {
        let modules = counted(cursor, |cursor| {
            let api = cursor.u32_be()?;
            let slot = cursor.u16_be()?;
            let module_ident = cursor.u32_be()?;
            let _module_properties = cursor.u16_be()?;
            counted(cursor, |cursor| Self::parse(cursor, api, slot, module_ident))
        })?;
        Ok(modules.concat())
    }

    fn parse(cursor: &mut Cursor<'_>, api: u32, slot: u16, module_ident: u32) -> Result<Self, PnioError> {
        use submodule_properties::{DISCARD_IOXS, REDUCE_DATA_LENGTHS, TYPE, TYPE_INPUT_AND_OUTPUT};

        let block = FaultyBlock::ExpectedSubmoduleBlockReq;
        let address = SubmoduleAddress { api, slot, subslot: cursor.u16_be()? };
        let mut shape = SubmoduleShape { ident: cursor.u32_be()?, input_length: 0, output_length: 0 };
        let properties = cursor.u16_be()?;
        let descriptions = if properties & TYPE == TYPE_INPUT_AND_OUTPUT { 2 } else { 1 };
        for _ in 0..descriptions {
            let description = cursor.u16_be()?;
            let length = cursor.u16_be()?;
            let [length_iocs, length_iops] = cursor.array()?;
            match description & data_description::TYPE {
                data_description::INPUT => shape.input_length = length,
                data_description::OUTPUT => shape.output_length = length,
                _ => return Err(block.error(expected_field::DATA_DESCRIPTION, "is neither input nor output")),
            }
            let is_whole = length == 0 || properties & (REDUCE_DATA_LENGTHS | DISCARD_IOXS) == 0;
            block.check(
                is_whole,
                expected_field::SUBMODULE_PROPERTIES,
                "asks to leave out data or its IOxS",
            )?;
            block.check(length_iops == 1, expected_field::LENGTH_IOPS, "must be 1")?;
            block.check(length_iocs == 1, expected_field::LENGTH_IOCS, "must be 1")?;
        }
        Ok(Self { address, module_ident, shape, discards_ioxs: properties & DISCARD_IOXS != 0 })
    }
}
