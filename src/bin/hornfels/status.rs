//! The exit statuses, which scripts rely on.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Safe, or answers were found.
    Yes = 0,
    /// Unsafe, or there is no answer.
    No = 1,
    /// Bad input or usage, or output that could not be written.
    BadInput = 2,
    /// Unknown, or a limit was reached.
    Unknown = 3,
}

impl Status {
    pub fn from_code(code: i32) -> Option<Status> {
        [Status::Yes, Status::No, Status::BadInput, Status::Unknown]
            .into_iter()
            .find(|status| *status as i32 == code)
    }

    /// The status of two pieces of work together: the one that most needs attention.
    pub fn and(self, other: Status) -> Status {
        [Status::BadInput, Status::No, Status::Unknown]
            .into_iter()
            .find(|worst| [self, other].contains(worst))
            .unwrap_or(Status::Yes)
    }
}

/// Ends the program at once, whatever output is waiting.
pub fn exit(code: i32) -> ! {
    // SAFETY: `_exit` has no preconditions. Unlike `exit`, it runs no destructor of a native
    // library that another thread may be inside.
    unsafe { libc::_exit(code) }
}
