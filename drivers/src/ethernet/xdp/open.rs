//! Chooses between zero-copy and copying for a port.

use super::demand::Demand;
use super::installation::Installation;
use super::nic::Layout;
use super::plan::DriverRing;
use super::queues::Queues;
use super::{XdpMode, XdpSupport, ZeroCopy};
use crate::ethernet::Error;
use crate::ethernet::driver::Driver;

/// In the best mode that the settings allow. `deafness` is why zero-copy has failed on this port before.
pub(super) fn open(demand: &Demand, deafness: Option<&str>) -> Result<(Installation, Queues), Error> {
    let Demand { port, settings, .. } = demand;
    demand.require_no_program()?;
    let layout = Layout::of(port).map_err(demand.explain("count the queues"))?;
    if let Some(queue) = settings.queue.filter(|&queue| queue >= layout.receive_queues) {
        return Err(Error::NoSuchQueue { port: port.name.clone(), queue, queues: layout.receive_queues });
    }

    let driver = Driver::of(port);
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
    let shortfall = match (settings.zero_copy, deafness, driver.zero_copy_fault()) {
        (ZeroCopy::On, ..) => {
            let outcome = match is_offered {
                true if cannot_send => Err(unpaired()),
                true => try_zero_copy(demand, layout, ring)?,
                false => Err("its driver does not offer it".into()),
            };
            return outcome.map_err(|reason| Error::NoZeroCopy { port: port.name.clone(), reason });
        }
        (ZeroCopy::Off, ..) => None,
        _ if !is_offered => None,
        (_, Some(deafness), _) => Some(format!(
            "zero-copy has been given up, because {deafness}; \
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
        _ => match try_zero_copy(demand, layout, ring)? {
            Ok(opened) => return Ok(opened),
            Err(reason) => Some(format!("zero-copy is refused ({reason}); see the kernel log")),
        },
    };
    let (mut installation, queues) = Installation::new(demand, layout, None)?;
    // An old kernel does not say whether the driver has zero-copy at all.
    let shortfall = shortfall.filter(|_| support == XdpSupport::ZeroCopy || deafness.is_some());
    let is_native = matches!(support, XdpSupport::Native | XdpSupport::ZeroCopy);
    installation.status.shortfall = match installation.status.mode {
        XdpMode::Generic if is_native => {
            Some("its driver has refused a native program; check the MTU, and see the kernel log".into())
        }
        _ => shortfall,
    };
    Ok((installation, queues))
}

/// The inner error is one that copying may not have. Drivers refuse zero-copy in many ways.
fn try_zero_copy(
    demand: &Demand,
    layout: Layout,
    ring: DriverRing,
) -> Result<Result<(Installation, Queues), String>, Error> {
    match Installation::new(demand, layout, Some(ring)) {
        Err(Error::Refused { action, cause, .. }) => Ok(Err(format!("cannot {action}: {cause}"))),
        Err(Error::LockedMemory { .. }) => Ok(Err("its buffers exceed the limit on locked memory".into())),
        outcome => outcome.map(Ok),
    }
}
