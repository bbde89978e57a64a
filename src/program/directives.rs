//! Directives. Declarations take effect at once; goals are only set aside.

use std::path::{Path, PathBuf};

use super::load::DoubleQuotes;
use super::{
    Clause, Direction, Directive, DirectiveKind, Inclusion, Indicator, Loader, Mode,
    ModeDeclaration, Numbers,
};
use crate::syntax::prolog::{Fixity, Sentence, Term};
use crate::syntax::{Diagnostic, SourceId, Span};

const MAX_INCLUDE_DEPTH: usize = 100;

impl Loader<'_> {
    pub(super) fn directive(&mut self, sentence: Sentence) -> Result<(), Diagnostic> {
        let is_query = sentence
            .term
            .functor()
            .is_some_and(|(name, _)| name == "?-");
        let whole = Clause::goal(sentence);
        let mut rest = whole.body.clone();
        while let Some(goals) = rest.take() {
            let (first, others) = match goals.functor() {
                Some((",", [first, others])) => (first, Some(others.clone())),
                _ => (&goals, None),
            };
            if self.declaration(first, &whole)? {
                rest = others;
            } else {
                let kind = if is_query {
                    DirectiveKind::Query
                } else {
                    DirectiveKind::Command
                };
                self.set_aside(&goals, &whole, kind);
            }
        }
        Ok(())
    }

    fn set_aside(&mut self, goal: &Term, whole: &Clause, kind: DirectiveKind) {
        let goal = Clause {
            body: Some(goal.clone()),
            ..whole.clone()
        };
        self.program.rational_hint = self.program.rational_hint.or_else(|| goal.rational_hint());
        self.program.directives.push(Directive { goal, kind });
    }

    /// Acts on `goal` if it is a declaration, and says whether it was.
    fn declaration(&mut self, goal: &Term, whole: &Clause) -> Result<bool, Diagnostic> {
        if goal.as_cons().is_some() {
            return self.files(goal, false, whole.span).map(|()| true);
        }
        let Some((name, arguments)) = goal.functor() else {
            return Ok(false);
        };
        match (name, arguments) {
            ("dynamic" | "multifile" | "thread_local", [specifications]) => {
                for specification in each(specifications) {
                    let Indicator { name, arity } = indicator(specification)?;
                    self.program
                        .declare_dynamic(&name, arity, specification.span);
                }
            }
            ("table", [specifications]) => each(specifications)
                .into_iter()
                .try_for_each(|one| self.table(one))?,
            ("mode", [heads]) => each(heads).into_iter().for_each(|head| self.mode(head)),
            ("op", [priority, fixity, names]) => self.operator(priority, fixity, names)?,
            ("module", [_, exports]) => {
                self.modules.insert(goal.span.source);
                for export in each(exports) {
                    if let Some(("op", [priority, fixity, names])) = export.functor() {
                        self.operator(priority, fixity, names)?;
                    }
                }
            }
            ("use_module" | "ensure_loaded" | "consult" | "reexport", [files] | [files, _]) => {
                self.files(files, false, whole.span)?
            }
            ("include", [files]) => self.files(files, true, whole.span)?,
            ("input", [predicate, file]) => self.input(predicate, file, None, whole.span)?,
            ("input", [predicate, file, options]) => {
                self.input(predicate, file, Some(options), whole.span)?
            }
            ("numbers", [choice]) => {
                let numbers = match choice.as_atom() {
                    Some("integer") => Numbers::Integer,
                    Some("rational") => Numbers::Rational,
                    _ => return Err(expected("`integer` or `rational`", choice)),
                };
                self.program.declared_numbers = Some((numbers, goal.span));
            }
            ("set_prolog_flag", [flag, value]) if flag.as_atom() == Some("double_quotes") => {
                self.program.double_quotes = match value.as_atom() {
                    Some("codes") => DoubleQuotes::Codes,
                    Some("chars") => DoubleQuotes::Chars,
                    Some("atom") => DoubleQuotes::Atom,
                    Some("string") => DoubleQuotes::String,
                    _ => return Err(expected("`codes`, `chars`, `atom` or `string`", value)),
                };
            }
            ("set_prolog_flag", [flag, value])
                if flag.as_atom() == Some("occurs_check") && value.as_atom() != Some("false") =>
            {
                return Err(
                    Diagnostic::error("the `occurs_check` flag is not supported")
                        .at(goal.span, "")
                        .with_help(
                            "call `unify_with_occurs_check/2` where a term could contain itself",
                        ),
                );
            }
            ("initialization", [main, when]) if when.as_atom() == Some("main") => {
                self.set_aside(main, whole, DirectiveKind::Main)
            }
            ("initialization", [goal] | [goal, _]) => {
                self.set_aside(goal, whole, DirectiveKind::Initialization)
            }
            ("if" | "elif", [_]) | ("else" | "endif", []) if !self.program.operators.has(name) => {
                return Err(
                    Diagnostic::error("conditional compilation is not supported")
                        .at(goal.span, "")
                        .with_help("keep the branch that applies, and remove the others"),
                );
            }
            (
                "discontiguous" | "meta_predicate" | "style_check" | "encoding" | "public" | "det",
                [_],
            )
            | ("set_prolog_flag" | "set_stream", [_, _]) => {}
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn table(&mut self, specification: &Term) -> Result<(), Diagnostic> {
        let (Indicator { name, arity }, modes) =
            match (Indicator::from_term(specification), specification.functor()) {
                (Some(indicator), _) => (indicator.clone(), vec![Mode::Index; indicator.arity]),
                (None, Some(("as", [inner, _]))) => {
                    return each(inner).into_iter().try_for_each(|one| self.table(one));
                }
                (None, Some((name, modes))) if !matches!(name, "/" | "//") => (
                    Indicator::new(name, modes.len()),
                    modes.iter().map(mode).collect::<Result<_, _>>()?,
                ),
                _ => return Err(expected("`name/arity`", specification)),
            };
        let index = self.program.declare(&name, arity, specification.span);
        self.program.predicate_mut(index).table = Some(modes);
        Ok(())
    }

    /// One that cannot be read only gets a warning, as other Prologs ignore them all.
    fn mode(&mut self, head: &Term) {
        let direction = |sign: &Term| match sign.functor()? {
            ("+" | "++", [] | [_]) => Some(Direction::In),
            ("-" | "--", [] | [_]) => Some(Direction::Out),
            ("?" | "@" | ":", [] | [_]) => Some(Direction::Either),
            _ => None,
        };
        let declaration = head.functor().and_then(|(name, signs)| {
            Some(ModeDeclaration {
                predicate: Indicator::new(name, signs.len()),
                arguments: signs.iter().map(direction).collect::<Option<_>>()?,
                span: head.span,
            })
        });
        match declaration {
            Some(declaration) => self.program.modes.push(declaration),
            None => self.report(
                Diagnostic::warning("this is no mode, and is ignored")
                    .at(head.span, "")
                    .with_help("write `+`, `-` or `?` for each argument: `:- mode(size(+, -)).`"),
            ),
        }
    }

    fn operator(&mut self, priority: &Term, fixity: &Term, names: &Term) -> Result<(), Diagnostic> {
        let level = priority
            .as_number()
            .and_then(|number| u16::try_from(number.to_i64()?).ok());
        let level = level
            .filter(|&level| level <= 1200)
            .ok_or_else(|| expected("a priority from 0 to 1200", priority))?;
        let kind = fixity.as_atom().and_then(Fixity::named);
        let kind = kind.ok_or_else(|| {
            expected(
                "one of `xfx`, `xfy`, `yfx`, `fx`, `fy`, `xf` and `yf`",
                fixity,
            )
        })?;
        for name in names.as_list().unwrap_or_else(|| vec![names]) {
            let text = name.as_atom().filter(|&text| text != ",");
            self.program.operators.define(
                level,
                kind,
                text.ok_or_else(|| expected("the name of an operator", name))?,
            );
        }
        Ok(())
    }

    /// Loads each file once; `include` reads it wherever it is named.
    fn files(&mut self, files: &Term, is_include: bool, directive: Span) -> Result<(), Diagnostic> {
        for file in files.as_list().unwrap_or_else(|| vec![files]) {
            if let Some(("library", [name])) = file.functor() {
                // The library needs no import, and a predicate that it lacks is reported when called.
                if matches!(name.as_atom(), Some("clpq" | "clpr")) {
                    self.program.rational_hint.get_or_insert(file.span);
                }
                continue;
            }
            let path = self.path(file)?;
            let mut with_extension = path.clone().into_os_string();
            with_extension.push(".pl");
            let path = Some(PathBuf::from(with_extension))
                .filter(|longer| longer.is_file())
                .unwrap_or(path);
            let identity = path.canonicalize().ok();
            let is_open = self.open.iter().any(|open| Some(open) == identity.as_ref());
            if (is_include && is_open) || self.open.len() > MAX_INCLUDE_DEPTH {
                return Err(
                    Diagnostic::error("these files include each other, or nest too deep")
                        .at(file.span, "")
                        .with_help("use `ensure_loaded/1`, which reads a file only once"),
                );
            }
            if !is_open && !self.has_included(&path) {
                let source = self.read(&path, file.span)?;
                self.program.inclusions.push(Inclusion {
                    directive,
                    source,
                    is_data: false,
                });
                self.source(source);
            }
        }
        Ok(())
    }

    /// Whether a directive has loaded this file already.
    pub fn has_included(&self, path: &Path) -> bool {
        let Ok(identity) = path.canonicalize() else {
            return false;
        };
        let programs = self
            .program
            .inclusions
            .iter()
            .filter(|inclusion| !inclusion.is_data);
        let loaded = programs
            .map(|inclusion| inclusion.source)
            .chain(self.program.roots.iter().copied());
        loaded
            .filter_map(|source| self.sources[source].path()?.canonicalize().ok())
            .any(|other| other == identity)
    }

    /// Loads a source that the user named, unless another has brought it in.
    pub fn root(&mut self, source: SourceId) {
        if !self.sources[source]
            .path()
            .is_some_and(|path| self.has_included(path))
        {
            self.program.roots.push(source);
            self.source(source);
        }
    }

    /// A file's name, taken from the folder of the file that names it.
    pub(super) fn path(&self, file: &Term) -> Result<PathBuf, Diagnostic> {
        let parts = file
            .operands("/")
            .into_iter()
            .map(Term::as_text)
            .collect::<Option<PathBuf>>();
        let relative = parts.ok_or_else(|| expected("the name of a file, in quotes", file))?;
        let folder = self.sources[file.span.source].path().and_then(Path::parent);
        Ok(folder.unwrap_or(Path::new("")).join(relative))
    }

    pub(super) fn read(&mut self, path: &Path, named_at: Span) -> Result<SourceId, Diagnostic> {
        self.sources
            .add_file(path)
            .map_err(|error| error.at(named_at, ""))
    }
}

/// The items of `a, b` or of `[a, b]`.
fn each(items: &Term) -> Vec<&Term> {
    items.as_list().unwrap_or_else(|| items.operands(","))
}

pub(super) fn indicator(term: &Term) -> Result<Indicator, Diagnostic> {
    match term.functor() {
        Some(("as", [inner, _])) => indicator(inner),
        _ => Indicator::from_term(term).ok_or_else(|| expected("`name/arity`", term)),
    }
}

fn mode(term: &Term) -> Result<Mode, Diagnostic> {
    match term.functor() {
        None if term.as_var().is_some() => Ok(Mode::Index),
        Some(("index" | "+", [])) => Ok(Mode::Index),
        Some(("min", [])) => Ok(Mode::Min),
        Some(("max", [])) => Ok(Mode::Max),
        Some(("first" | "-", [])) => Ok(Mode::First),
        Some(("lattice", [join])) => match join.as_atom() {
            Some(name) => Ok(Mode::Lattice(Indicator::new(name, 3))),
            None => indicator(join).map(Mode::Lattice),
        },
        _ => Err(expected(
            "one of the modes `_`, `min`, `max`, `first` and `lattice(name/3)`",
            term,
        )),
    }
}

pub(super) fn expected(what: &str, found: &Term) -> Diagnostic {
    Diagnostic::error(format!("expected {what}")).at(found.span, "")
}
