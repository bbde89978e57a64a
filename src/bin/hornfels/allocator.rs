//! Under `ulimit -v` and its like, memory can run out before our own limit is reached. Rust would
//! abort; this ends the program with the status of a limit, and says so. Large blocks get huge pages.

use std::alloc::{GlobalAlloc, Layout, System};

use crate::console;
use crate::status::Status;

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

#[cold]
fn refused() -> ! {
    let message = "Error: the system's memory limit was reached\n";
    // SAFETY: the buffer is valid for its length. Nothing here may allocate or take a lock.
    unsafe { libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len()) };
    console::exit_unflushed(Status::Unknown as i32)
}
