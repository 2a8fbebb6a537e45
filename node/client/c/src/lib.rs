//! The C interface. `include/encoder_client.h` declares it, and says what each pointer must be.

use std::cell::RefCell;
use std::ffi::{CStr, CString, OsStr, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use encoder_client::{Bus, Control, Error, Sample, Samples};

type Result<T> = std::result::Result<T, Error>;

const BUSES: [Bus; 3] = [Bus::EthernetIp, Bus::Profinet, Bus::Canopen];
const MAGNETS: usize = 3;
const INVALID: c_int = -1;
const FAILED: c_int = -2;
const DISCONNECTED: c_int = -3;
const ONLY_BUS: c_int = -1;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

#[repr(C)]
struct CSample {
    number: u64,
    missed: u64,
    taken_ns: u64,
    count: u64,
    position: [i64; MAGNETS],
    speed: i32,
    magnets: u32,
    alarms: u32,
    warnings: u32,
}

struct CSamples {
    samples: Samples,
    bus: Bus,
}

struct CControl {
    control: Control,
    /// The caller borrows this until its next request.
    last_result: CString,
}

/// Keeps the message for `encoder_last_error`, and returns the error's code.
fn note(error: &Error) -> c_int {
    LAST_ERROR.set(CString::new(error.to_string().replace('\0', "")).unwrap_or_default());
    match error {
        Error::Invalid(_) => INVALID,
        Error::Connection(_) => DISCONNECTED,
        _ => FAILED,
    }
}

fn code(result: Result<()>) -> c_int {
    result.map_or_else(|error| note(&error), |()| 0)
}

fn bus_of(number: c_int) -> Result<Bus> {
    let known = BUSES.into_iter().find(|&bus| bus as c_int == number);
    known.ok_or_else(|| Error::Invalid(format!("there is no bus {number}")))
}

/// # Safety
/// `text` is null, or a C string that outlives the result.
unsafe fn bytes<'a>(text: *const c_char) -> Option<&'a [u8]> {
    // SAFETY: the caller says so.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_bytes())
}

fn path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

/// # Safety
/// `out` is null, or valid for the write of a [`CSample`]. What it points to need not be initialised.
unsafe fn fill(sample: &Sample, bus: Bus, out: *mut CSample) {
    // The bus was there when the samples were opened, and a node's buses never change.
    let Some(channel) = sample.channel(bus).filter(|_| !out.is_null()) else { return };
    let Sample { number, missed, taken_ns, count, .. } = *sample;
    let filled = CSample {
        number,
        missed,
        taken_ns,
        count,
        position: std::array::from_fn(|magnet| channel.positions().get(magnet).map_or(0, |&p| p as i64)),
        speed: channel.speed,
        magnets: channel.positions().len() as u32,
        alarms: channel.alarms.bits().into(),
        warnings: channel.warnings.bits().into(),
    };
    // SAFETY: it is not null, so the caller has promised that it can be written.
    unsafe { out.write(filled) };
}

#[unsafe(no_mangle)]
extern "C" fn encoder_last_error() -> *const c_char {
    LAST_ERROR.with_borrow(|message| message.as_ptr())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn encoder_samples_open(socket: *const c_char, bus: c_int) -> Option<Box<CSamples>> {
    // SAFETY: the header asks for null or a string.
    let socket = unsafe { bytes(socket) }.map(path);
    let open = || {
        let samples = Samples::open(socket)?;
        let latest = samples.latest();
        let named = (bus != ONLY_BUS).then(|| bus_of(bus)).transpose()?;
        let fits = |&bus: &Bus| latest.channel(bus).is_some() && named.is_none_or(|named| named == bus);
        match BUSES.into_iter().filter(fits).collect::<Vec<_>>()[..] {
            [bus] => Ok(Box::new(CSamples { samples, bus })),
            _ => Err(Error::Invalid("choose one of the buses that the node has enabled".into())),
        }
    };
    open().map_err(|error| note(&error)).ok()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn encoder_samples_latest(handle: &CSamples, out: *mut CSample) {
    // SAFETY: the header asks for a pointer to such a structure.
    unsafe { fill(&handle.samples.latest(), handle.bus, out) };
}

#[unsafe(no_mangle)]
unsafe extern "C" fn encoder_samples_next(handle: &mut CSamples, out: *mut CSample) -> c_int {
    let Some(sample) = handle.samples.next_sample() else { return 0 };
    // SAFETY: the header asks for a pointer to such a structure.
    unsafe { fill(&sample, handle.bus, out) };
    1
}

#[unsafe(no_mangle)]
extern "C" fn encoder_samples_close(_: Option<Box<CSamples>>) {}

#[unsafe(no_mangle)]
unsafe extern "C" fn encoder_control_open(socket: *const c_char) -> Option<Box<CControl>> {
    // SAFETY: the header asks for null or a string.
    let control = Control::connect(unsafe { bytes(socket) }.map(path)).map_err(|error| note(&error));
    control.ok().map(|control| Box::new(CControl { control, last_result: CString::default() }))
}

#[unsafe(no_mangle)]
extern "C" fn encoder_control_preset(handle: &mut CControl, bus: c_int, value: i64) -> c_int {
    let bus = (bus != ONLY_BUS).then(|| bus_of(bus)).transpose();
    code(bus.and_then(|bus| handle.control.preset(bus, value.into())))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn encoder_control_request(
    handle: &mut CControl,
    request: *const c_char,
    result: *mut *const c_char,
) -> c_int {
    // SAFETY: the header asks for a string.
    let request = serde_json::from_slice(unsafe { bytes(request) }.unwrap_or_default());
    let request = request.map_err(|error| Error::Invalid(format!("the request is not JSON: {error}")));
    code(request.and_then(|request| handle.control.request(request)).map(|value| {
        // JSON has no zero byte.
        handle.last_result = CString::new(value.to_string()).unwrap_or_default();
        if !result.is_null() {
            // SAFETY: the header asks for null, or a place for a pointer.
            unsafe { result.write(handle.last_result.as_ptr()) };
        }
    }))
}

#[unsafe(no_mangle)]
extern "C" fn encoder_control_close(_: Option<Box<CControl>>) {}
