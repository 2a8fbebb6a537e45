//! Chooses between zero-copy and copying for a port.

use super::installation::XdpInstallation;
use super::nic::QueueLayout;
use super::plan::DriverRing;
use super::queues::QueueSockets;
use super::request::XdpRequest;
use super::{XdpMode, XdpSupport, ZeroCopy};
use crate::ethernet::Error;
use crate::ethernet::port::NicDriver;

/// Sets the port up in the best mode that the settings allow. `zero_copy_failure` says why zero-copy has
/// failed on this port before, if it has.
pub(super) fn install_in_best_mode(
    request: &XdpRequest,
    zero_copy_failure: Option<&str>,
) -> Result<(XdpInstallation, QueueSockets), Error> {
    let XdpRequest { port, settings, .. } = request;
    request.require_no_program()?;
    let layout = QueueLayout::of(port).map_err(request.explain("count the queues"))?;
    if let Some(queue) = settings.queue.filter(|&queue| queue >= layout.receive_queues) {
        return Err(Error::NoSuchQueue { port: port.name.clone(), queue, queues: layout.receive_queues });
    }

    let driver = NicDriver::of(port);
    let ring = DriverRing { descriptors: layout.receive_ring, frame_size: driver.zero_copy_frame_size() };
    let support = XdpSupport::of(port);
    let is_offered = matches!(support, XdpSupport::ZeroCopy | XdpSupport::Unknown);
    let cannot_send = driver.needs_paired_napi()
        && XdpSupport::has_paired_napi(port, settings.sending_queue()) == Some(false);
    let unpaired = || {
        format!(
            "in zero-copy its driver sends only if one NAPI serves both directions; `encoder-tune {}`",
            port.name
        )
    };
    let shortfall = match (settings.zero_copy, zero_copy_failure, driver.zero_copy_fault()) {
        (ZeroCopy::On, ..) => {
            let outcome = match is_offered {
                true if cannot_send => Err(unpaired()),
                true => try_zero_copy(request, layout, ring)?,
                false => Err("its driver does not offer it".into()),
            };
            return outcome.map_err(|reason| Error::NoZeroCopy { port: port.name.clone(), reason });
        }
        (ZeroCopy::Off, ..) => None,
        _ if !is_offered => None,
        (_, Some(zero_copy_failure), _) => Some(format!(
            "zero-copy has been given up, because {zero_copy_failure}; \
             use another kernel, or set ethernet.zero_copy = \"off\""
        )),
        (ZeroCopy::Auto, _, Some(fault)) => {
            Some(format!("{fault}; with a driver that is mended, set ethernet.zero_copy = \"try\""))
        }
        _ if cannot_send => Some(unpaired()),
        _ if !ring.fits() => Some(format!(
            "zero-copy would take too much memory for a ring of {} descriptors; `ethtool -G {} rx 512`",
            ring.descriptors, port.name
        )),
        _ => match try_zero_copy(request, layout, ring)? {
            Ok(opened) => return Ok(opened),
            Err(reason) => Some(format!("zero-copy is refused ({reason}); see the kernel log")),
        },
    };
    let (mut installation, queues) = XdpInstallation::new(request, layout, None)?;
    // An old kernel does not say whether the driver has zero-copy at all.
    let shortfall = shortfall.filter(|_| support == XdpSupport::ZeroCopy || zero_copy_failure.is_some());
    let is_native = matches!(support, XdpSupport::Native | XdpSupport::ZeroCopy);
    installation.status.shortfall = match installation.status.mode {
        XdpMode::Generic if is_native => {
            Some("its driver has refused a native program; check the MTU, and see the kernel log".into())
        }
        _ => shortfall,
    };
    Ok((installation, queues))
}

/// Tries to set the port up in zero-copy. The inner error is a reason that may not hold for copy mode:
/// drivers refuse zero-copy in many ways. The outer error would stop copy mode too.
fn try_zero_copy(
    request: &XdpRequest,
    layout: QueueLayout,
    ring: DriverRing,
) -> Result<Result<(XdpInstallation, QueueSockets), String>, Error> {
    match XdpInstallation::new(request, layout, Some(ring)) {
        Err(Error::Refused { action, cause, .. }) => Ok(Err(format!("cannot {action}: {cause}"))),
        Err(Error::LockedMemory { .. }) => Ok(Err("its buffers exceed the limit on locked memory".into())),
        outcome => outcome.map(Ok),
    }
}
