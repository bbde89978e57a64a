//! Verification in the embedding API.

use std::path::Path;

use super::{Error, Format, Internals, Listener, Message, Session};
use crate::check::{self, Judgement};
use crate::eval::Stream;
use crate::program::Numbers;
use crate::prove::script::Reply;
use crate::prove::{Decision, Property};
use crate::syntax::Source;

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

impl Verdict {
    /// `safe`, `unsafe` or `unknown`; for SMT-LIB, `sat`, `unsat` or `unknown`.
    pub fn word(self, format: Format) -> &'static str {
        match (self, format) {
            (Verdict::Safe, Format::Prolog) => "safe",
            (Verdict::Safe, Format::SmtLib) => "sat",
            (Verdict::Unsafe, Format::Prolog) => "unsafe",
            (Verdict::Unsafe, Format::SmtLib) => "unsat",
            (Verdict::Unknown, _) => "unknown",
        }
    }

    pub(crate) fn of(verdict: &check::Verdict) -> Verdict {
        match verdict {
            check::Verdict::Safe(_) => Verdict::Safe,
            check::Verdict::Unsafe(_) => Verdict::Unsafe,
            check::Verdict::Unknown(_) => Verdict::Unknown,
        }
    }
}

/// A verdict, with the evidence for it.
#[derive(Clone, Debug)]
pub struct Verification(#[doc(hidden)] pub Decision);

/// What came of checking a witness.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Validity {
    /// It shows this verdict.
    Valid(Verdict),
    /// It is wrong.
    Invalid(Message),
    /// It could not be checked.
    Unknown(Message),
}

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
        let decision = self.work(|workspace, budget| workspace.decide(property, budget))?;
        tracing::info!(method = decision.method(), "finished");
        self.warnings.extend(decision.warnings.iter().cloned());
        Ok(Verification(decision))
    }

    /// Keeps the changes that the directives make, so that queries see them too.
    pub fn apply_directives(&mut self) -> Result<(), Error> {
        self.work(|workspace, budget| workspace.apply_directives(budget))?;
        self.changed();
        Ok(())
    }

    /// Checks a witness for the `false` clauses, or else for `false :- body`.
    pub fn check_text(&mut self, witness: &str, body: Option<&str>) -> Result<Validity, Error> {
        self.check(Source::from_text("<witness>", witness), body)
    }

    /// The same for a witness in a file; `-` is standard input.
    pub fn check_file(
        &mut self,
        path: impl AsRef<Path>,
        body: Option<&str>,
    ) -> Result<Validity, Error> {
        self.check(
            Source::read(path.as_ref()).map_err(|error| self.error(error))?,
            body,
        )
    }

    fn check(&mut self, witness: Source, body: Option<&str>) -> Result<Validity, Error> {
        let judgement = self.work(|own, budget| own.check(&body.into(), witness, budget))?;
        let message = |reason| Message::all(vec![reason], &self.workspace.sources).remove(0);
        Ok(match judgement {
            Judgement::ProvesSafe => Validity::Valid(Verdict::Safe),
            Judgement::ProvesUnsafe => Validity::Valid(Verdict::Unsafe),
            Judgement::Rejected(reason) => Validity::Invalid(message(reason)),
            Judgement::Undecided(reason) => Validity::Unknown(message(reason)),
        })
    }

    /// What each predicate may hold of, as text that loads again. `only` is `name` or `name/arity`.
    pub fn model(&mut self, only: Option<&str>) -> Result<String, Error> {
        self.work(|workspace, budget| {
            workspace.with_directives(budget, |own| Ok(own.model(only, budget)?.text(budget)?))
        })
    }

    /// The clauses as one text in either format, with the same verdict.
    pub fn convert(&mut self, to: Format) -> Result<String, Error> {
        let is_own = to == self.format();
        let (text, warnings) = self.work(|workspace, budget| {
            workspace.with_directives(budget, |own| match is_own {
                true => Ok((own.text(), Vec::new())),
                false => own.converted(budget),
            })
        })?;
        self.warnings.extend(warnings);
        Ok(text)
    }

    /// Answers the commands of the SMT-LIB script that is loaded, if one is, as Z3 would.
    pub fn run_script(&mut self, listener: &mut dyn Listener) -> Result<(), Error> {
        self.work(|workspace, budget| {
            workspace.run_script(budget, &mut |reply| match reply {
                Reply::Text(text) if text.ends_with('\n') => listener.output(Stream::Output, &text),
                Reply::Text(text) => listener.output(Stream::Output, &(text + "\n")),
                Reply::Warning(own) => {
                    listener.warnings(&Message::all(vec![own], &workspace.sources))
                }
            })
        })
    }
}

impl Verification {
    /// The verdict. An independent check has accepted its evidence.
    pub fn verdict(&self) -> Verdict {
        Verdict::of(&self.0.outcome.verdict)
    }

    /// What found the verdict: an engine's name, `search` or `evaluation`.
    pub fn method(&self) -> &'static str {
        self.0.method()
    }

    /// How many rounds of refinement it took.
    pub fn refinements(&self) -> usize {
        self.0.outcome.refinements
    }

    /// What the variables of a Prolog program were taken to range over.
    pub fn numbers(&self) -> Option<Numbers> {
        self.0.numbers()
    }

    /// What else [`Verdict::Safe`] assumes, each in words.
    pub fn assumptions(&self) -> Vec<String> {
        self.0.assumptions.iter().map(ToString::to_string).collect()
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
