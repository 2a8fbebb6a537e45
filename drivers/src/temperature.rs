//! Temperature from hwmon or a thermal zone.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::device::Error;

/// The file in a thermal zone's folder that holds its temperature.
const ZONE_FILE: &str = "temp";

const FIND_SENSOR: &str =
    "pick one of /sys/class/hwmon/hwmon*/temp*_input or /sys/class/thermal/thermal_zone*";

/// A temperature that the kernel publishes in sysfs.
#[derive(Debug)]
pub struct Thermometer {
    file: PathBuf,
}

impl Thermometer {
    /// Opens a hwmon `tempN_input` file, or a thermal zone by its folder or its `temp` file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let file = if path.is_dir() { path.join(ZONE_FILE) } else { path.to_owned() };
        File::open(&file).map_err(|error| Error::opening(&file, &error, FIND_SENSOR))?;

        // Voltages, fan speeds and limits lie beside it, and would parse just as well.
        let resolved = file.canonicalize().unwrap_or_else(|_| file.clone());
        let name = resolved.file_name().unwrap_or_default().to_string_lossy();
        if name == ZONE_FILE || (name.starts_with("temp") && name.ends_with("_input")) {
            Ok(Self { file })
        } else {
            Err(Error::unsuitable(&file, "not a temperature reading", FIND_SENSOR))
        }
    }

    /// The temperature in thousandths of a degree Celsius. This may block, so a real-time thread must not
    /// call it.
    pub fn read_millicelsius(&self) -> io::Result<i32> {
        // Opened each time: a descriptor would stay dead after the sensor's driver is bound again.
        let text = fs::read_to_string(&self.file)?;
        text.trim().parse().map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_zone_is_opened_by_its_folder_or_its_file() {
        let zone = tempfile::tempdir().unwrap();
        fs::write(zone.path().join("temp"), "-12500\n").unwrap();
        for path in [zone.path().to_owned(), zone.path().join("temp")] {
            assert_eq!(Thermometer::open(path).unwrap().read_millicelsius().unwrap(), -12_500);
        }
    }

    #[test]
    fn a_hwmon_input_is_followed_through_a_failure() {
        let hwmon = tempfile::tempdir().unwrap();
        let input = hwmon.path().join("temp2_input");
        fs::write(&input, "41000\n").unwrap();
        let thermometer = Thermometer::open(&input).unwrap();
        assert_eq!(thermometer.read_millicelsius().unwrap(), 41_000);

        fs::write(&input, "\n").unwrap();
        assert_eq!(thermometer.read_millicelsius().unwrap_err().kind(), io::ErrorKind::InvalidData);

        fs::remove_file(&input).unwrap();
        fs::write(&input, "42125\n").unwrap();
        assert_eq!(thermometer.read_millicelsius().unwrap(), 42_125);
    }

    #[test]
    fn other_hwmon_files_are_refused() {
        let hwmon = tempfile::tempdir().unwrap();
        for name in ["in0_input", "temp1_max"] {
            fs::write(hwmon.path().join(name), "3300\n").unwrap();
            assert!(matches!(Thermometer::open(hwmon.path().join(name)), Err(Error::Unsuitable { .. })));
        }
        assert!(matches!(Thermometer::open(hwmon.path()), Err(Error::Missing { .. })));
    }
}
