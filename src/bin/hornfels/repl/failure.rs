//! Why an entry failed, from whatever the library or a command reports.

use hornfels::Error;

use crate::console;

pub enum Failure {
    Reported(Error),
    Plain(String),
    /// With what to do about it.
    Advised(String, String),
}

pub type Done = Result<(), Failure>;

impl Failure {
    pub fn advised(message: impl Into<String>, help: impl Into<String>) -> Done {
        Err(Failure::Advised(message.into(), help.into()))
    }

    pub fn show(self) {
        match self {
            Failure::Reported(error) => console::messages(error.messages()),
            Failure::Plain(message) => console::error(message),
            Failure::Advised(message, help) => console::error_with_help(message, help),
        }
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Failure {
        Failure::Plain(message)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Reported(error)
    }
}
