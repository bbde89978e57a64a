//! Why an entry failed, from whatever the library or a command reports.

use hornfels::Stop;
use hornfels::internal::Diagnostic;
use hornfels::internal::explain::diagnostics_of;
use hornfels::internal::verifying::Refusal;

pub struct Failure(pub Vec<Diagnostic>);

pub type Done = Result<(), Failure>;

impl From<Vec<Diagnostic>> for Failure {
    fn from(errors: Vec<Diagnostic>) -> Failure {
        Failure(errors)
    }
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Failure {
        Failure(vec![error])
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Failure {
        Diagnostic::error(message).into()
    }
}

impl From<hornfels::Error> for Failure {
    fn from(error: hornfels::Error) -> Failure {
        Failure(error.diagnostics().to_vec())
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Failure {
        Failure(diagnostics_of(refusal))
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        stop.to_string().into()
    }
}
