//! The commands that change the program, and `:undo`, which takes any change back.

use std::path::{Path, PathBuf};

use crate::memory::resident_bytes;
use hornfels::Session;
use hornfels::internal::report::{self, Text, count, grouped};
use hornfels::internal::{
    Diagnostic, Inquiry, Internals, LINT, Predicate, Program, Scrutiny, Source, dead_clauses,
    is_complete,
};

use super::{Done, Failure, Repl, remark};
use crate::console;
use crate::progress::Progress;

const MOST_UNDOS: usize = 100;
/// Looking for dead clauses is a courtesy, which must not hold a large program up.
const MOST_LINTED_CLAUSES: usize = 5000;

/// The warnings about dead clauses that have been given, so that each is given once.
#[derive(Default)]
pub struct Warned(Vec<Diagnostic>);

/// The state before a change.
pub struct Moment {
    /// What `:undo` says that it took back.
    change: String,
    session: Session,
    inquiry: Inquiry,
}

impl Repl {
    pub(super) fn moment(&self, change: impl Into<String>) -> Moment {
        Moment {
            change: change.into(),
            session: self.session.clone(),
            inquiry: self.study.inquiry.clone(),
        }
    }

    pub(super) fn remember(&mut self, moment: Moment) {
        if self.past.len() == MOST_UNDOS {
            self.past.pop_front();
        }
        self.past.push_back(moment);
    }

    /// Does `work`. If that changes the program, it can be undone, and what was known is revised.
    pub(super) fn edit(&mut self, change: &str, work: impl FnOnce(&mut Repl) -> Done) -> Done {
        let before = self.moment(change);
        let result = work(self);
        if self.session.revision() != before.session.revision() {
            self.remember(before);
            self.follow_edit();
        }
        result
    }

    fn follow_edit(&mut self) {
        let rounds = self.study.inquiry.rounds().len();
        let budget = self.session.budget();
        self.study
            .inquiry
            .follow_edit(self.session.workspace_mut(), &budget);
        if self.study.inquiry.rounds().len() < rounds {
            let dropped = count(rounds, "refinement");
            remark(format!(
                "Dropped {dropped}, made for clauses that have changed; :undo goes back."
            ));
        }
        self.study.why = None;
        self.offer_names();
    }

    pub(super) fn undo(&mut self) -> Done {
        let moment = self
            .past
            .pop_back()
            .ok_or("there is nothing to undo".to_string())?;
        (self.session, self.study.inquiry, self.study.why) = (moment.session, moment.inquiry, None);
        self.settings.numbers = self.session.workspace().chosen_numbers;
        self.warned.0.clear();
        self.offer_names();
        remark(format!("Undid {}.", moment.change.trim_end_matches('.')));
        Ok(())
    }

    pub(super) fn load(&mut self, files: &[PathBuf]) -> Done {
        let names: Vec<String> = files.iter().map(|f| f.display().to_string()).collect();
        let names = names.join(", ");
        self.load_with(&format!(":load {names}"), |session| {
            session.load_files(files)
        })?;
        self.confirm(format!("Loaded {names}."));
        Ok(())
    }

    pub(super) fn reload(&mut self) -> Done {
        let files = self.session.files().len();
        if files == 0 {
            return Err("no file has been loaded; :load FILE does that"
                .to_string()
                .into());
        }
        self.load_with(":reload", Session::reload)?;
        self.confirm(format!("Reloaded {}.", count(files, "file")));
        Ok(())
    }

    pub(super) fn add(&mut self, clause: &str) -> Done {
        self.needs_prolog()?;
        let change = format!(":add {}", report::one_line(clause, 60));
        // The last full stop is optional.
        let texts = ["", ".", "\n."].map(|stop| format!("{}{stop}", clause.trim()));
        let text = texts
            .iter()
            .find(|text| is_complete(text))
            .unwrap_or(&texts[2]);
        let source = Source::from_text("<input>", text);
        self.load_with(&change, |session| session.load_sources(vec![source]))
    }

    pub(super) fn retract(&mut self, clause: &str) -> Done {
        self.needs_prolog()?;
        let change = format!(":retract {}", report::one_line(clause, 60));
        self.edit(&change, |repl| match repl.session.retract(clause)? {
            true => {
                repl.warn_of_dead_clauses();
                Ok(())
            }
            false => Failure::advised(
                "no clause matches that, so nothing was removed",
                ":list shows the clauses; give a rule with its body",
            ),
        })
    }

    fn load_with(
        &mut self,
        change: &str,
        load: impl FnOnce(&mut Session) -> Result<(), hornfels::Error>,
    ) -> Done {
        self.edit(change, |repl| {
            let before = repl.session.clone();
            let progress = Progress::start("Loading");
            load(&mut repl.session)?;
            drop(progress);
            repl.after_loading(Some(&before))
        })
    }

    /// Gives the warnings about what was loaded since `before`, and runs its directives.
    pub(super) fn after_loading(&mut self, before: Option<&Session>) -> Done {
        self.session.workspace_mut().has_run_directives = true;
        self.show_warnings();
        self.warn_of_dead_clauses();
        self.offer_names();
        self.run_directives(before)
    }

    fn warn_of_dead_clauses(&mut self) {
        let predicates = || self.session.workspace().program.predicates();
        let clauses: usize = predicates().map(Predicate::clause_count).sum();
        let has_rules = predicates().any(|predicate| predicate.rules().next().is_some());
        if clauses > MOST_LINTED_CLAUSES || !(has_rules || self.session.workspace().has_script()) {
            return;
        }
        let budget = self.session.budget().within(LINT);
        let Ok(problem) = self.session.workspace().whole_problem(&budget) else {
            return;
        };
        let all = dead_clauses(
            &problem,
            &self.session.workspace().sources,
            Scrutiny::Thorough,
            &budget,
        );
        let new = all
            .iter()
            .filter(|warning| !self.warned.0.contains(warning));
        console::diagnostics(
            &self.session.workspace().sources,
            &Vec::from_iter(new.cloned()),
        );
        self.warned.0 = all;
    }

    fn offer_names(&mut self) {
        let session = &self.session;
        self.input.offer(|| {
            let own = session
                .workspace()
                .program
                .predicates()
                .map(|p| p.indicator.clone());
            let all = own
                .chain(Program::provided())
                .map(|indicator| indicator.name.to_string());
            let mut names: Vec<String> = all
                .filter(|name| name.starts_with(char::is_lowercase))
                .collect();
            names.sort_unstable();
            names.dedup();
            names
        });
    }

    pub(super) fn list(&mut self, wanted: &str) -> Done {
        let (program, sources) = (
            &self.session.workspace().program,
            &self.session.workspace().sources,
        );
        if self.session.workspace().has_script() {
            console::write(self.session.workspace().text().as_bytes());
        } else {
            let is_wanted = |predicate: &&Predicate| {
                let indicator = &predicate.indicator;
                wanted.is_empty() || *indicator.name == *wanted || indicator.to_string() == wanted
            };
            let listed: Vec<&Predicate> = program.predicates().filter(is_wanted).collect();
            if listed.is_empty() && !wanted.is_empty() {
                let error = Diagnostic::no_such_predicate(wanted, &program.own_names());
                return Err(self.session.error(error).into());
            }
            let budget = self.session.budget();
            for (index, predicate) in listed.into_iter().enumerate() {
                if index > 0 {
                    console::print_line("");
                }
                if predicate.clause_count() == 0 {
                    remark(format!("% {} has no clauses.", predicate.indicator));
                }
                for clause in program.clauses(predicate) {
                    budget.check().map_err(hornfels::Error::from)?;
                    // A row of a data file, or a fact that a goal asserted, has no text of its own.
                    let written = sources.text(clause.span);
                    console::show(&match clause.body.is_some() && written.ends_with('.') {
                        true => report::highlighted(written),
                        false => report::highlighted(&clause.text(program.operators())),
                    });
                }
            }
        }
        if let Some(round) = self
            .study
            .inquiry
            .rounds()
            .last()
            .filter(|_| wanted.is_empty())
        {
            console::print_line("");
            console::show(&report::refined_clauses(round));
        }
        Ok(())
    }

    pub(super) fn stats(&self) -> Done {
        let predicates = self.session.workspace().program.predicates();
        let sizes: Vec<usize> = predicates
            .map(|predicate| predicate.clause_count())
            .collect();
        let megabytes = resident_bytes().unwrap_or(0).div_ceil(1 << 20);
        let program = match self.session.workspace().has_script() {
            true => "an SMT-LIB script".into(),
            false => {
                let clauses = count(sizes.iter().sum::<usize>(), "clause");
                format!("{clauses} of {}", count(sizes.len(), "predicate"))
            }
        };
        let mut text = Text::default();
        for (name, value) in [
            (
                "program",
                format!(
                    "{program}, from {}",
                    count(self.session.files().len(), "file")
                ),
            ),
            ("refinements", grouped(self.study.inquiry.rounds().len())),
            (
                "last entry",
                format!("{:.3} s", self.last_took.as_secs_f64()),
            ),
            ("memory", format!("{} MB", grouped(megabytes))),
        ] {
            text.line().strong(name).pad(13).plain(value);
        }
        console::show(&text);
        Ok(())
    }

    pub(super) fn save(&mut self, file: &Path) -> Done {
        self.needs_prolog()?;
        self.session.save(file)?;
        self.confirm(format!("Saved {}.", file.display()));
        Ok(())
    }

    pub(super) fn needs_prolog(&self) -> Done {
        if !self.session.workspace().has_script() {
            return Ok(());
        }
        Failure::advised(
            "an SMT-LIB script can be verified, but not queried or edited",
            "`hornfels convert FILE --to pl` turns it into Prolog",
        )
    }
}
