//! What the process holds, and what happens when the system refuses it more.

use std::ffi::c_void;
use std::sync::OnceLock;

/// The memory that this process holds, where the system tells.
pub fn resident_bytes() -> Option<u64> {
    resident_bytes_of(std::process::id())
}

pub fn resident_bytes_of(process: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|l| l.strip_prefix("VmRSS:"))?;
    let kilobytes: u64 = line.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes * 1024)
}

/// The status of a worker that the system has refused memory.
pub const WORKER_EXHAUSTED: i32 = 3;

static HANDLER: OnceLock<fn() -> !> = OnceLock::new();

/// Calls `handler` where Yices would exit, GMP would abort, or Rust would panic for want of a new
/// stack. Neither library can go on after that, so it must end the process.
///
/// # Safety
/// No other thread may be using Yices or GMP.
pub unsafe fn on_exhaustion(handler: fn() -> !) {
    HANDLER.get_or_init(|| handler);
    // SAFETY: nothing reads these hooks meanwhile. GMP's defaults are `malloc` and its kin too.
    unsafe {
        yices2_sys::yices_set_out_of_mem_callback(Some(exhausted));
        __gmp_set_memory_functions(allocate, reallocate, std::ptr::null());
    }
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(
        move |panic| match std::io::Error::last_os_error().raw_os_error() {
            Some(libc::ENOMEM) => handler(),
            _ => usual(panic),
        },
    ));
}

extern "C" fn exhausted() {
    HANDLER.wait()()
}

extern "C" fn allocate(size: usize) -> *mut c_void {
    // SAFETY: a null block asks for a new one.
    unsafe { reallocate(std::ptr::null_mut(), 0, size) }
}

unsafe extern "C" fn reallocate(block: *mut c_void, _old: usize, size: usize) -> *mut c_void {
    // SAFETY: GMP passes a block that came from here or from `malloc`.
    let block = unsafe { libc::realloc(block, size) };
    if block.is_null() {
        exhausted();
    }
    block
}

unsafe extern "C" {
    /// A null `free` keeps the default.
    fn __gmp_set_memory_functions(
        allocate: extern "C" fn(usize) -> *mut c_void,
        reallocate: unsafe extern "C" fn(*mut c_void, usize, usize) -> *mut c_void,
        free: *const c_void,
    );
}
