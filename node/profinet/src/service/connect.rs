//! The Connect service: decides whether an AR is established, and builds the IODConnectRes.

use std::net::SocketAddrV4;

use encoder_core::outcome::{CloseReason, Ending, Milliseconds, Outcome};

use crate::ar::request::{
    ALARM_CR_TYPE, CommunicationRelations, ConnectRequest, ExpectedSubmodule, MIN_ALARM_LENGTH, OUTPUT_CR,
};
use crate::ar::{
    APPLICATION_READY_CALL, AlarmChannel, Ar, ArState, ArTable, IocAr, LOCAL_ALARM_REFERENCE,
    MAX_SUPERVISORS, PendingAdjustments, module_diff,
};
use crate::block::{ALIGNMENT, Writer, block_type};
use crate::catalog::{self, ENCODER_MODULES, Module, PluggedSubmodule};
use crate::context::ServiceContext;
use crate::pnio_status::{PnioCause, PnioError, require};
use crate::refusal::{ModuleDifference, Refusal};
use crate::rpc::RpcCall;
use crate::station::Station;
use crate::{ETHER_TYPE, RPC_PORT};

/// Establishes the AR, and returns the response's blocks. They must fit into the caller's `args_maximum`.
pub(super) fn connect(
    context: &mut ServiceContext<'_, '_>,
    call: &RpcCall,
    arguments: &[u8],
    args_maximum: usize,
) -> Result<Vec<u8>, PnioError> {
    let state = &mut *context.state;
    let mut request =
        ConnectRequest::parse(arguments, state.station.irt.is_some(), state.station.min_send_clock)?;
    let mut crs =
        (!request.ar_block.is_device_access()).then(|| request.communication_relations()).transpose()?;
    check_room(&state.ars, &request)?;
    if let Some(CommunicationRelations { input, output, .. }) = &mut crs {
        // The device chooses the FrameID of the frames that it consumes. A usable proposal stands.
        if !output.frame_ids().contains(&output.frame_id) {
            output.frame_id = output.frame_ids().find(|&id| id != input.frame_id).unwrap_or_default();
        }
        for iocr in request.iocrs.iter_mut().filter(|iocr| iocr.iocr_type == OUTPUT_CR) {
            iocr.frame_id = output.frame_id;
        }
    }

    let is_expected = |plugged: &PluggedSubmodule| {
        request.expected.iter().any(|expected| module_diff::fits(expected, plugged))
    };
    let module = expected_module(&request.expected);
    let plugged = module.filter(|_| crs.is_some()).map_or(state.plugged.clone(), |module| {
        catalog::plug(module, state.station.ports.len(), is_expected)
    });
    let owned: Vec<_> = plugged.iter().copied().filter(is_expected).collect();
    let mut differences = module_diff::differences(&request.expected, &plugged);
    let response = response(&request, &differences, &state.station);
    let too_long = PnioError::ARGS_LENGTH_INVALID.because("its ArgsMaximum leaves no room for the response");
    require(response.len() <= args_maximum, too_long)?;

    // An initiator that has restarted replaces its old AR, and gets no abort alarm for it.
    let replaced = Ending::new(CloseReason::Aborted, "its initiator has restarted, and connects anew");
    state.close_ar(request.ar_block.ar_uuid, &replaced);
    let ar = Ar {
        description: describe(&request, call, crs.as_ref(), &owned),
        caller: call.header.activity,
        peer: SocketAddrV4::new(*call.from.ip(), request.rpc_port.unwrap_or(RPC_PORT)),
        expires_ns: Some(context.node.now_ns + request.ar_block.activity_timeout_ns),
        parameter_response: None,
        ar_block: request.ar_block,
    };
    let peer = ar.initiator();
    state.outcomes.push(Outcome::Opened { peer, connection: ar.description.clone() });
    let Some(CommunicationRelations { input, output, alarm }) = crs else {
        state.ars.supervisors.push(ar);
        return Ok(response);
    };
    // A wrong module is one mistake, however many submodules it has.
    differences.dedup_by(|next, first| {
        next.is_of_module() && first.is_of_module() && next.address.slot == first.address.slot
    });
    for difference in differences {
        state.refuse(peer, Refusal::ModuleDifference(difference));
    }
    state.plugged = plugged;
    // The last controller's port checks and IRT plan do not apply to this controller.
    state.port_checks = Default::default();
    state.irt = Default::default();
    state.ars.ioc_ar = Some(IocAr {
        alarms: AlarmChannel::new(alarm, ar.ar_block.initiator_mac),
        ar,
        serial: state.random.u32(..),
        order: call.header.order,
        activity: state.random.u128(..),
        call: APPLICATION_READY_CALL,
        acknowledged_fragments: 0,
        state: ArState::AwaitingPrmEnd,
        input,
        output,
        expected: request.expected,
        edits: module.map(catalog::select_module).into_iter().collect(),
        pnu_writes: Default::default(),
        adjustments: PendingAdjustments::begin(&state.station, &owned),
        owned,
        refused_records: Vec::new(),
        has_failed_to_store: false,
        has_received_output: false,
        is_providing_data: false,
        ir_data_uuid: request.ir_data_uuid,
    });
    Ok(response)
}

/// The AR, as its outcomes name it. `owned` are the submodules that are as the initiator expects.
fn describe(
    request: &ConnectRequest,
    call: &RpcCall,
    crs: Option<&CommunicationRelations>,
    owned: &[PluggedSubmodule],
) -> String {
    let initiator =
        format!("{} at {}", request.ar_block.initiator_station_name.escape_ascii(), call.from.ip());
    let Some(CommunicationRelations { input, .. }) = crs else {
        return format!("relation with the supervisor {initiator} for device access");
    };
    let names = catalog::encoder_submodule_names(owned);
    let submodules =
        if names.is_empty() { "none of the encoder's submodules".into() } else { names.join(", ") };
    format!(
        "relation with the controller {initiator} for {submodules} at a cycle of {}",
        Milliseconds(input.period_ns())
    )
}

/// Checks that the requested AR can stand beside those that exist.
fn check_room(ars: &ArTable, ConnectRequest { ar_block, .. }: &ConnectRequest) -> Result<(), PnioError> {
    let is_other = |ar: &Ar| ar.ar_block.ar_uuid != ar_block.ar_uuid;
    // An initiator that has restarted comes back with the same ARUUID and a new SessionKey.
    let is_restart = |old: &Ar| {
        old.ar_block.initiator_mac == ar_block.initiator_mac
            && old.ar_block.session_key != ar_block.session_key
    };
    let is_free = ars.all().find(|ar| !is_other(ar)).is_none_or(is_restart);
    require(is_free, PnioError::AR_UUID_IN_USE)?;
    if ar_block.is_device_access() {
        require(
            ars.supervisors.iter().filter(|ar| is_other(ar)).count() < MAX_SUPERVISORS,
            PnioError::OUT_OF_ARS,
        )
    } else {
        let other = ars.ioc_ar.as_ref().filter(|ioc_ar| is_other(&ioc_ar.ar));
        other.map_or(Ok(()), |other| {
            Err(PnioError::OUT_OF_ARS
                .with_cause(PnioCause::OtherController { controller: *other.ar.peer.ip() }))
        })
    }
}

/// The encoder module that the controller expects in slot 1, if the device has it.
fn expected_module(expected: &[ExpectedSubmodule]) -> Option<&'static Module> {
    ENCODER_MODULES.into_iter().find(|module| {
        expected.iter().any(|ExpectedSubmodule { address, module_ident, .. }| {
            address.api == module.api && address.slot == module.slot && *module_ident == module.ident
        })
    })
}

/// ARBlockRes, IOCRBlockRes, AlarmCRBlockRes, ModuleDiffBlock, ARRPCBlockRes and ARServerBlock, as each
/// applies.
fn response(request: &ConnectRequest, differences: &[ModuleDifference], station: &Station) -> Vec<u8> {
    let ar_block = &request.ar_block;
    Writer::build(|w| {
        w.block(block_type::AR_BLOCK_REQ | block_type::RESPONSE, |w| {
            w.u16(ar_block.ar_type).bytes(&ar_block.ar_uuid.to_be_bytes()).u16(ar_block.session_key);
            w.bytes(&station.mac).u16(ETHER_TYPE)
        });
        if !ar_block.is_device_access() {
            w.each(&request.iocrs, |w, iocr| {
                w.block(block_type::IOCR_BLOCK_REQ | block_type::RESPONSE, |w| {
                    w.u16(iocr.iocr_type).u16(iocr.reference).u16(iocr.frame_id)
                })
            });
            w.block(block_type::ALARM_CR_BLOCK_REQ | block_type::RESPONSE, |w| {
                w.u16(ALARM_CR_TYPE).u16(LOCAL_ALARM_REFERENCE).u16(MIN_ALARM_LENGTH)
            });
            w.bytes(&module_diff::block(differences));
        }
        if request.rpc_port.is_some() {
            w.block(block_type::AR_RPC_BLOCK_REQ | block_type::RESPONSE, |w| w.u16(RPC_PORT));
        }
        if ar_block.has_advanced_startup() {
            let name = station.name.as_bytes();
            w.block(block_type::AR_SERVER_BLOCK, |w| w.u16(name.len() as u16).bytes(name).align(ALIGNMENT));
        }
        w
    })
}
