//! How much memory there is, and the end of the program when the system refuses more, as it does
//! under `ulimit -v`. Rust, Yices and GMP would each end it in a way of their own.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};
use std::time::Duration;

use hornfels::internal::on_exhaustion;
pub use hornfels::internal::resident_bytes;

use crate::status::Status;

/// Address space that is kept back for the last words.
const RESERVE_BYTES: usize = 1 << 20;
const STACK_BYTES: usize = 2 << 20;

static RESERVE: AtomicPtr<libc::c_void> = AtomicPtr::new(libc::MAP_FAILED);
static IS_EXHAUSTED: AtomicBool = AtomicBool::new(false);
/// Whether another thread looks at [`is_exhausted`], and then ends the program.
pub static IS_WATCHED: AtomicBool = AtomicBool::new(false);

/// Runs the whole program, so that a refusal anywhere ends it as a limit does.
pub fn guarded<T>(program: impl FnOnce() -> T) -> T {
    // SAFETY: there is no other thread yet.
    unsafe { on_exhaustion(refused) };
    if address_space().is_none() {
        return program();
    }
    // SAFETY: one changes a setting of `malloc`, and the other maps pages that nothing else has.
    unsafe {
        // Each thread's own arena would take 64 MB.
        #[cfg(target_env = "gnu")]
        libc::mallopt(libc::M_ARENA_MAX, 1);
        let (access, flags) = (libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        let reserve = libc::mmap(std::ptr::null_mut(), RESERVE_BYTES, access, flags, -1, 0);
        RESERVE.store(reserve, Ordering::Relaxed);
    }
    // The first stack is mapped as it is used, and a refusal there is a segmentation fault.
    stacker::grow(STACK_BYTES, program)
}

pub fn is_exhausted() -> bool {
    IS_EXHAUSTED.load(Ordering::Relaxed)
}

/// Nothing here may allocate or take a lock, so the last words are left to the watchdog.
#[cold]
fn refused() -> ! {
    let reserve = RESERVE.swap(libc::MAP_FAILED, Ordering::Relaxed);
    if reserve != libc::MAP_FAILED {
        // SAFETY: this is the mapping that `guarded` made, and the swap gives it to one thread.
        unsafe { libc::munmap(reserve, RESERVE_BYTES) };
    }
    IS_EXHAUSTED.store(true, Ordering::Relaxed);
    if IS_WATCHED.load(Ordering::Relaxed) {
        std::thread::sleep(Duration::from_secs(2));
    }
    let message = "Error: the memory limit was reached\n";
    // SAFETY: the buffer is valid for its length.
    unsafe { libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len()) };
    crate::status::exit(Status::Unknown as i32)
}

/// Three quarters of the machine's memory or the container's, and at most half of the address
/// space, since a table that doubles maps twice what it holds.
pub fn default_limit() -> u64 {
    const CONTAINER_LIMITS: [&str; 2] = [
        "/sys/fs/cgroup/memory.max",
        "/sys/fs/cgroup/memory/memory.limit_in_bytes",
    ];
    // SAFETY: `sysconf` only reads a setting, and gives -1 for one that it does not know.
    let [pages, size] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE]
        .map(|name| u64::try_from(unsafe { libc::sysconf(name) }).unwrap_or(u64::MAX));
    let container = CONTAINER_LIMITS
        .into_iter()
        .find_map(|path| std::fs::read_to_string(path).ok())
        .and_then(|text| text.trim().parse().ok());
    let machine = pages
        .saturating_mul(size)
        .min(container.unwrap_or(u64::MAX));
    (machine / 4 * 3).min(address_space().unwrap_or(u64::MAX) / 2)
}

/// What `ulimit -v` and `ulimit -d` allow.
fn address_space() -> Option<u64> {
    let limits = [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit {
            rlim_cur: libc::RLIM_INFINITY,
            rlim_max: 0,
        };
        // SAFETY: the result points to a local, which a failure leaves as it is.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur
    });
    limits
        .into_iter()
        .filter(|&bytes| bytes != libc::RLIM_INFINITY)
        .min()
}

const PAGE: usize = 4096;
/// A huge page may waste 2 MB, which is too much for a smaller block.
const LARGE_BLOCK: usize = 6 << 20;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

// SAFETY: each method passes its arguments to the system's allocator, under the same contract, and
// returns what that gives or does not return.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        refused();
    } else if size >= LARGE_BLOCK {
        advise_huge_pages(block, size);
    }
    block
}

/// Huge pages spare a table most of its page faults and of its misses in the address cache.
#[cold]
fn advise_huge_pages(block: *mut u8, size: usize) {
    let before = block.addr() % PAGE;
    // SAFETY: this advice changes the contents of no page, and a refusal does no harm.
    unsafe {
        libc::madvise(
            block.wrapping_sub(before).cast(),
            before + size,
            libc::MADV_HUGEPAGE,
        )
    };
}
