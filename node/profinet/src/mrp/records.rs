//! The PROFINET records that set up the ring, and report on it.

use encoder_wire::Cursor;

use crate::block::{ALIGNMENT, Block, PADDING, Writer, block_type, version};
use crate::pnio_status::{PnioError, require};

pub(crate) type DomainUuid = [u8; 16];

const DEFAULT_DOMAIN: DomainUuid = [0xFF; 16];
const DEFAULT_NAME: &[u8] = b"default-mrpdomain";
// The values of MRP_Role that the device takes.
const DISABLED: u16 = 0;
const CLIENT: u16 = 1;
/// The MRP_DomainUUID bit of MRP_Check.
const CHECK_DOMAIN: u32 = 2;
const MAX_INTERVAL_MS: u16 = 1000;
const MAX_REPEATS: u16 = 5;

/// MrpClientParams: MRP_LNKdownT, MRP_LNKupT and MRP_LNKNRmax, which say how a link change is reported.
/// The defaults are those of a ring that recovers in 200 ms.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct MrpClientParams {
    down_interval_ms: u16,
    up_interval_ms: u16,
    pub(super) repeats: u16,
}

impl MrpClientParams {
    pub(super) fn interval_ms(self, is_up: bool) -> u16 {
        if is_up { self.up_interval_ms } else { self.down_interval_ms }
    }
}

/// How an [`MrpClient`](super::MrpClient) is to behave.
///
/// A station with two ports is a client in the default domain until a controller says otherwise, because
/// a ring is plugged together before it is configured.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct MrpSettings {
    pub(crate) is_client: bool,
    pub(crate) domain: DomainUuid,
    name: Vec<u8>,
    pub(super) client_params: MrpClientParams,
}

impl Default for MrpSettings {
    fn default() -> Self {
        let client_params = MrpClientParams { down_interval_ms: 20, up_interval_ms: 20, repeats: 4 };
        Self { is_client: true, domain: DEFAULT_DOMAIN, name: DEFAULT_NAME.into(), client_params }
    }
}

/// The content of an interface's record, from the domain on. Version 1.1 wraps each ring in a block of
/// its own, and two ports make one ring.
fn only_ring(Block { version_low, mut body, .. }: Block<'_>, inner: u16) -> Result<Cursor<'_>, PnioError> {
    let [_, count] = body.array()?;
    if version_low == version::V1_0 {
        return Ok(body);
    }
    require(count == 1, PnioError::FEATURE_NOT_SUPPORTED.because("the node can be in only one ring"))?;
    let mut ring = Block::parse(&mut body)?;
    let [_, instance] = ring.body.array()?;
    require(ring.block_type == inner && instance == 0, PnioError::INVALID_PARAMETER)?;
    Ok(ring.body)
}

impl MrpSettings {
    pub(crate) fn parse(block: Block<'_>, has_two_ports: bool) -> Result<Self, PnioError> {
        let mut body = only_ring(block, block_type::MRP_INSTANCE_DATA_ADJUST)?;
        let domain = body.array()?;
        let role = body.u16_be()?;
        let _padding = body.take(PADDING)?;
        let length = body.u8()?;
        require(
            role == DISABLED || role == CLIENT && has_two_ports,
            PnioError::FEATURE_NOT_SUPPORTED
                .because("the device can only be an MRP client, and only with two ports"),
        )?;
        let name = body.take(length.into())?.to_vec();
        body.take((ALIGNMENT - 1 - name.len() % ALIGNMENT).min(body.rest().len()))?;
        let mut settings = Self { is_client: role == CLIENT, domain, name, ..Self::default() };
        while body.rest().iter().any(|&byte| byte != 0) {
            let Block { block_type, body: mut content, .. } = Block::parse(&mut body)?;
            match block_type {
                block_type::MRP_CLIENT_PARAMS => settings.client_params = client_params(content)?,
                // The duplication of real-time frames, which early versions could switch on.
                block_type::MRP_RT_MODE_CLIENT_DATA => {
                    content.take(PADDING)?;
                    require(content.u32_be()? == 0, PnioError::FEATURE_NOT_SUPPORTED)?;
                }
                _ => return Err(PnioError::INVALID_PARAMETER),
            }
        }
        Ok(settings)
    }

    /// PDInterfaceMrpDataReal.
    pub(crate) fn real<'w>(&self, writer: &'w mut Writer) -> &'w mut Writer {
        let MrpClientParams { down_interval_ms, up_interval_ms, repeats } = self.client_params;
        writer.block_version(block_type::PD_INTERFACE_MRP_DATA_REAL, version::V1_1, |w| {
            w.zeros(PADDING).bytes(&self.domain).u16(if self.is_client { CLIENT } else { DISABLED });
            w.u16(super::VERSION).short_text(&self.name).align(ALIGNMENT);
            if self.is_client {
                w.block(block_type::MRP_CLIENT_PARAMS, |w| {
                    w.u16(down_interval_ms).u16(up_interval_ms).u16(repeats)
                });
            }
            w
        })
    }

    /// PDPortMrpDataReal.
    pub(crate) fn real_of_port<'w>(&self, writer: &'w mut Writer) -> &'w mut Writer {
        writer.block(block_type::PD_PORT_MRP_DATA_REAL, |w| w.zeros(PADDING).bytes(&self.domain))
    }
}

fn client_params(mut body: Cursor<'_>) -> Result<MrpClientParams, PnioError> {
    let down_interval_ms = body.u16_be()?;
    let up_interval_ms = body.u16_be()?;
    let repeats = body.u16_be()?;
    let is_timely = [down_interval_ms, up_interval_ms].iter().all(|ms| (1..=MAX_INTERVAL_MS).contains(ms));
    require(
        is_timely && (1..=MAX_REPEATS).contains(&repeats),
        PnioError::INVALID_PARAMETER
            .because("the MRP client's link change times or repeats are out of range"),
    )?;
    Ok(MrpClientParams { down_interval_ms, up_interval_ms, repeats })
}

/// Reads PDInterfaceMrpDataCheck: whether a neighbour in another domain is a diagnosis. The record's other
/// check is for managers.
pub(crate) fn checks_domain(block: Block<'_>) -> Result<bool, PnioError> {
    let mut body = only_ring(block, block_type::MRP_INSTANCE_DATA_CHECK)?;
    body.take(size_of::<DomainUuid>())?;
    Ok(body.u32_be()? & CHECK_DOMAIN != 0)
}

/// Checks PDPortMrpDataAdjust. The record changes nothing: both ports always are ring ports of the
/// interface's domain.
pub(crate) fn check_port_record(Block { mut body, .. }: Block<'_>) -> Result<(), PnioError> {
    let [_, instance] = body.array()?;
    let _domain = body.take(size_of::<DomainUuid>())?;
    require(instance == 0, PnioError::INVALID_PARAMETER)
}
