//! Loading and editing. Each change is made on a copy, which replaces the program only if the
//! whole change succeeds.

use std::path::{Path, PathBuf};

use super::{Error, Internals, Session};
use crate::program::{Loader, Program, Step, replace_file, undefined};
use crate::prove::script::{Loaded, is_smtlib};
use crate::syntax::prolog::read_term;
use crate::syntax::{Diagnostic, Source, SourceId};

/// A language that clauses are written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Prolog.
    Prolog,
    /// SMT-LIB, as in CHC-COMP.
    SmtLib,
}

impl Session {
    /// Loads a Prolog file, and runs none of its goals. A file that is loaded already is read
    /// again, in place of its old clauses.
    pub fn load_file(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.load_files(&[path.as_ref().to_owned()])
    }

    /// Adds the clauses and declarations in `text`, and runs none of its goals.
    pub fn load_text(&mut self, text: &str) -> Result<(), Error> {
        self.load(vec![Source::from_text("<text>", text)])
    }

    /// Removes the first clause that matches `clause`, in which variables match anything.
    /// Returns whether there was one.
    pub fn retract(&mut self, clause: &str) -> Result<bool, Error> {
        let id = self.workspace.sources.add_text("<input>", clause);
        let mut program = self.workspace.program.clone();
        let found = self
            .retract_from(&mut program, id)
            .map_err(|error| self.error(error))?;
        if found {
            self.workspace.steps.push(Step::Retract(id));
            self.replace_program(program);
        }
        Ok(found)
    }

    /// Loads files together, so that one may call what a later one defines. `-` is standard input.
    pub fn load_files(&mut self, paths: &[PathBuf]) -> Result<(), Error> {
        let read: Result<Vec<Source>, Diagnostic> =
            paths.iter().map(|path| Source::read(path)).collect();
        self.load(read.map_err(|error| self.error(error))?)
    }

    pub(super) fn load(&mut self, sources: Vec<Source>) -> Result<(), Error> {
        let (mut steps, mut kept) = (self.workspace.steps.clone(), self.workspace.steps.len());
        for source in sources {
            let earlier = source.path().and_then(|path| self.step_of(path, &steps));
            let step = Step::Load(self.workspace.sources.add(source));
            match earlier {
                Some(index) => (steps[index], kept) = (step, 0),
                None => steps.push(step),
            }
        }
        self.replay(steps, kept)
    }

    /// The files that were loaded by name, in order.
    pub fn files(&self) -> Vec<PathBuf> {
        self.workspace
            .steps
            .iter()
            .filter_map(|&step| Some(self.path_of(step)?.to_owned()))
            .collect()
    }

    /// The format of what was loaded last. An SMT-LIB script can be verified, but not queried.
    pub fn format(&self) -> Format {
        match self.workspace.script {
            Some(_) => Format::SmtLib,
            None => Format::Prolog,
        }
    }

    /// Whether the program has a predicate of its own with this name and arity.
    pub fn defines(&self, name: &str, arity: usize) -> bool {
        self.workspace.program.predicate(name, arity).is_some()
    }

    /// Reads every file again. Edits that have not been saved are made again.
    pub fn reload(&mut self) -> Result<(), Error> {
        self.load_files(&self.files())
    }

    /// Writes the program as one file, comments and all. The file is replaced whole or not at all.
    pub fn save(&mut self, path: &Path) -> Result<(), Error> {
        let folder = |file: &Path| {
            std::path::absolute(file)
                .ok()?
                .parent()?
                .canonicalize()
                .ok()
        };
        let moves = self.files().iter().any(|file| folder(file) != folder(path));
        let mut included = self
            .workspace
            .program
            .included()
            .filter_map(|id| self.workspace.sources[id].path());
        let replaces_part = included.any(|part| is_same_file(part, path));
        drop(included);
        let text = self
            .workspace
            .program
            .text(&self.workspace.sources, moves || replaces_part);
        replace_file(path, text.as_bytes()).map_err(|error| {
            self.error(vec![Diagnostic::error(format!(
                "cannot write `{}`: {error}",
                path.display()
            ))])
        })?;
        if replaces_part || self.step_of(path, &self.workspace.steps).is_some() {
            // The file now holds every edit, which reloading must not make a second time.
            let saved = self
                .workspace
                .sources
                .add_file(path)
                .map_err(|error| self.error(error))?;
            let warnings = self.warnings.len();
            self.replay(vec![Step::Load(saved)], 0)?;
            self.warnings.truncate(warnings);
        }
        Ok(())
    }

    fn path_of(&self, step: Step) -> Option<&Path> {
        match step {
            Step::Load(id) => self.workspace.sources[id].path(),
            Step::Retract(_) => None,
        }
    }

    fn step_of(&self, path: &Path, steps: &[Step]) -> Option<usize> {
        steps.iter().position(|&step| {
            self.path_of(step)
                .is_some_and(|other| is_same_file(other, path))
        })
    }

    /// Makes the program that `steps` describe. The first `kept` have made the present one.
    fn replay(&mut self, steps: Vec<Step>, kept: usize) -> Result<(), Error> {
        let mut program = if kept == 0 {
            Program::default()
        } else {
            self.workspace.program.clone()
        };
        let budget = self.budget();
        let mut diagnostics = Vec::new();
        let mut script = self.workspace.script.clone().filter(|_| kept > 0);
        for &step in &steps[kept..] {
            match step {
                Step::Load(id) if is_smtlib(&self.workspace.sources, id) => {
                    script = Loaded::read(&self.workspace.sources, id, &budget, &mut diagnostics)?;
                }
                Step::Load(id) => {
                    script = None;
                    let mut loader =
                        Loader::new(&mut program, &mut self.workspace.sources, &budget);
                    loader.may_use_two_threads =
                        self.workspace.threads.is_some_and(|threads| threads != 1);
                    loader.root(id);
                    diagnostics.extend(loader.finish()?);
                }
                Step::Retract(id) => diagnostics.extend(self.retract_from(&mut program, id).err()),
            }
        }
        if diagnostics.iter().any(Diagnostic::is_error) {
            budget.check()?;
            diagnostics.retain(Diagnostic::is_error);
            return Err(self.error(diagnostics));
        }
        let first_new = steps[kept..]
            .iter()
            .map(|&(Step::Load(id) | Step::Retract(id))| id)
            .min();
        let is_new = |warning: &Diagnostic| warning.span().map(|span| span.source) >= first_new;
        self.warnings.extend(
            diagnostics
                .into_iter()
                .chain(undefined(&program, &[]).into_iter().filter(is_new)),
        );
        (self.workspace.steps, self.workspace.script) = (steps, script);
        self.replace_program(program);
        Ok(())
    }

    fn retract_from(&self, program: &mut Program, pattern: SourceId) -> Result<bool, Diagnostic> {
        let pattern = read_term(
            pattern,
            self.workspace.sources[pattern].text(),
            program.operators(),
        )?;
        Ok(program.retract(pattern)?.is_some())
    }

    pub(super) fn replace_program(&mut self, program: Program) {
        self.workspace.program = program;
        self.changed();
    }
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    one == other
        || one
            .canonicalize()
            .is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}
