//! Verification in the embedding API.

use super::{Error, Session};
use crate::check;
use crate::engines::Options;
use crate::prove::{Decision, Property};

/// Whether something that must never hold can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It cannot.
    Safe,
    /// It can.
    Unsafe,
    /// Neither was shown.
    Unknown,
}

/// A verdict, with the evidence for it.
#[derive(Clone, Debug)]
pub struct Verification(Decision);

impl Session {
    /// Decides whether the body of any clause `false :- Body` has an answer.
    ///
    /// Reaching a limit is no error: it gives [`Verdict::Unknown`].
    ///
    /// ```
    /// use hornfels::{Session, Verdict};
    ///
    /// let mut session = Session::new();
    /// session.load_text("even(0).  even(N) :- even(M), N = M + 2.  false :- even(7).")?;
    /// assert_eq!(session.verify()?.verdict(), Verdict::Safe);
    /// assert_eq!(session.verify_never("even(N), N > 3")?.verdict(), Verdict::Unsafe);
    /// # Ok::<(), hornfels::Error>(())
    /// ```
    pub fn verify(&mut self) -> Result<Verification, Error> {
        self.verification(&Property::All)
    }

    /// Decides whether `body` has an answer, in place of the program's own `false` clauses.
    pub fn verify_never(&mut self, body: &str) -> Result<Verification, Error> {
        self.verification(&Property::Body(body.into()))
    }

    fn verification(&mut self, property: &Property) -> Result<Verification, Error> {
        let decision = self.decide(property, &Options::default(), &self.budget());
        let mut decision = decision.map_err(|errors| self.error(errors))?;
        self.warnings.append(&mut decision.warnings);
        Ok(Verification(decision))
    }
}

impl Verification {
    /// The verdict. An independent check has accepted its evidence.
    pub fn verdict(&self) -> Verdict {
        match self.0.outcome.verdict {
            check::Verdict::Safe(_) => Verdict::Safe,
            check::Verdict::Unsafe(_) => Verdict::Unsafe,
            check::Verdict::Unknown(_) => Verdict::Unknown,
        }
    }

    /// For [`Verdict::Unsafe`] on a Prolog program: a call of a property that succeeds, as a goal
    /// for [`Session::query`].
    pub fn call(&self) -> Option<&str> {
        self.0.call.as_ref().map(|call| &*call.text)
    }

    /// Why the verdict is unknown, if it is.
    pub fn reason(&self) -> Option<String> {
        match &self.0.outcome.verdict {
            check::Verdict::Unknown(reason) => Some(reason.to_string()),
            _ => None,
        }
    }

    /// The invariant or the counterexample, as `hornfels verify --witness` prints it and
    /// `hornfels check` reads it. Writing an invariant out can take time, which `session` limits.
    pub fn witness(&self, session: &Session) -> Result<Option<String>, Error> {
        Ok(self.0.witness(&session.budget())?)
    }
}
