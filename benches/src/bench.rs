//! Measures each bus in turn, and hands the results on.

use std::fs;
use std::path::PathBuf;

use crate::cli::{Bus, Options};
use crate::error::{Doing, Result};
use crate::ethernet_ip::Scanner;
use crate::profinet::Controller;
use crate::report::Results;
use crate::ring::{self, Dlr, Mrp};
use crate::threads::{self, CpuPlacement};
use crate::{canopen, cyclic, node, running_node};

pub(crate) fn run(options: &Options) -> Result<()> {
    let is_ethernet = |bus: &Bus| matches!(bus, Bus::EthernetIp | Bus::Profinet);
    let has_others = options.port.is_some() || !options.rival.is_empty();
    if has_others && !matches!(&options.bus[..], [bus] if is_ethernet(bus)) {
        return Err("--port and --rival need either --bus ethernet-ip or --bus profinet".into());
    }
    // The folder is entered now, because the node's scratch space may come to cover it.
    let out = options.out.as_ref().map(OutputFolder::open).transpose()?;
    let cores = CpuPlacement::choose()?;
    if options.port.is_none() {
        running_node::refuse_beside_node()?;
        node::prepare()?;
    }
    encoder_rt::lock_memory().doing("lock memory")?;
    if options.keep_awake {
        threads::keep_awake(cores)?;
    }

    let mut results = Results::new(options, cores);
    println!("{}", results.heading());
    for bus in &options.bus {
        let text = match bus {
            Bus::EthernetIp => results.add_cyclic(cyclic::measure::<Scanner>(options, cores)?),
            Bus::Profinet => results.add_cyclic(cyclic::measure::<Controller>(options, cores)?),
            Bus::Canopen => results.add_answers(&canopen::measure(options, cores)?),
            Bus::Ring => results
                .add_rings([ring::measure::<Dlr>(options, cores)?, ring::measure::<Mrp>(options, cores)?]),
        };
        println!("{text}");
    }
    if let Some(folder) = out {
        folder.write("results.json", &results.json()?)?;
        folder.write("histogram.svg", &results.svg())?;
    }
    match results.failures() {
        0 => Ok(()),
        count => Err(format!("{count} of the measurements failed; the reasons are under the tables")),
    }
}

/// The folder of `--out`. It is held open, so that it stays reachable under a later mount.
struct OutputFolder {
    folder: fs::File,
    path: PathBuf,
}

impl OutputFolder {
    fn open(path: &PathBuf) -> Result<Self> {
        let folder = fs::create_dir_all(path).and_then(|()| fs::File::open(path));
        Ok(Self { folder: folder.doing(&format!("make {}", path.display()))?, path: path.clone() })
    }

    fn write(&self, name: &str, text: &str) -> Result<()> {
        let path = format!("/proc/self/fd/{}/{name}", std::os::fd::AsRawFd::as_raw_fd(&self.folder));
        fs::write(path, text).doing(&format!("write {}", self.path.join(name).display()))
    }
}
