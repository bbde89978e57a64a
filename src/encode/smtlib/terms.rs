//! The terms of one assertion, as linear terms and formulas: names, binders and applications.
//!
//! An application of a predicate and a quantifier each become a *marker*, a Boolean variable that
//! stands in for it. So `let` and `define-fun` share formulas without knowing in which polarity
//! they will be used; [`super::clauses`] looks at that afterwards.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::symbols::{Function, Symbol, Symbols, beyond, invalid, sort_name};
use crate::budget::Budget;
use crate::encode::builder::Builder;
use crate::horn::{Conjunct, Loss, Named};
use crate::logic::{Formula, Linear, Number, Sort, Var, deeper};
use crate::syntax::smtlib::{Kind, Sexp};
use crate::syntax::{Diagnostic, Refusal, Span, nearest};

/// Markers have indexes from here on, which no clause's variables reach.
const FIRST_MARKER: usize = 1 << 31;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Term {
    Bool(Formula),
    Number(Linear),
}

pub enum Marker {
    Call(Call),
    Exists(Exists),
}

#[derive(Clone)]
pub struct Call {
    /// Its index among the script's predicates.
    pub predicate: usize,
    pub arguments: Vec<Var>,
    pub span: Span,
}

pub struct Exists {
    /// The indexes of the variables that it binds, but for those of `declare-var`.
    pub locals: std::ops::Range<usize>,
    pub body: Formula,
    pub loss: Option<Loss>,
    pub span: Span,
}

pub struct Terms<'s, 'a> {
    /// Those of the script, or of the model while one of its definitions is expanded.
    symbols: &'s Symbols<'a>,
    /// Definitions to put in place of the predicates.
    model: Option<&'s Symbols<'a>>,
    pub budget: &'s Budget,
    pub builder: Builder,
    pub markers: Vec<Marker>,
    /// Where each operand of a connective was written.
    pub spans: FxHashMap<Formula, Span>,
    pub variables: Vec<Named>,

    /// The variables of `declare-var` that have been met.
    pub declared: FxHashMap<&'a str, Var>,
    bound: FxHashMap<&'a str, SmallVec<[Term; 1]>>,
    expanding: Vec<Span>,
    expansions: FxHashMap<(Span, Vec<Term>), Term>,
    steps: usize,
}

impl From<Var> for Term {
    fn from(var: Var) -> Term {
        match var.sort() {
            Sort::Bool => Term::Bool(Formula::var(var)),
            Sort::Int | Sort::Real => Term::Number(var.into()),
        }
    }
}

/// The index of the marker that a variable is.
pub fn marker(var: Var) -> Option<usize> {
    var.index().checked_sub(FIRST_MARKER)
}

impl<'s, 'a> Terms<'s, 'a> {
    pub fn new(
        symbols: &'s Symbols<'a>,
        model: Option<&'s Symbols<'a>>,
        budget: &'s Budget,
    ) -> Self {
        Terms {
            symbols,
            model,
            budget,
            builder: Builder::default(),
            markers: Vec::new(),
            spans: FxHashMap::default(),
            variables: Vec::new(),

            declared: FxHashMap::default(),
            bound: FxHashMap::default(),
            expanding: Vec::new(),
            expansions: FxHashMap::default(),
            steps: 0,
        }
    }

    pub fn formula(&mut self, sexp: &'a Sexp<'a>) -> Result<Formula, Refusal> {
        match self.term(sexp)? {
            Term::Bool(formula) => Ok(formula),
            Term::Number(_) => Err(mismatch(sexp.span, "a formula", "a number")),
        }
    }

    pub fn number(&mut self, sexp: &'a Sexp<'a>) -> Result<Linear, Refusal> {
        match self.term(sexp)? {
            Term::Number(term) => Ok(term),
            Term::Bool(_) => Err(mismatch(sexp.span, "a number", "a formula")),
        }
    }

    /// A formula, remembered with its span unless it is written in a function's body.
    pub fn operand(&mut self, sexp: &'a Sexp<'a>) -> Result<Formula, Refusal> {
        let formula = self.formula(sexp)?;
        if self.expanding.is_empty() {
            self.spans.entry(formula.clone()).or_insert(sexp.span);
        }
        Ok(formula)
    }

    /// A formula with the definitions that it needs, each remembered with its span.
    pub fn conjoined(&mut self, formula: Formula, definitions: Vec<Conjunct>) -> Formula {
        let mut parts = vec![formula];
        for Conjunct { span, formula } in definitions {
            self.spans.entry(formula.clone()).or_insert(span);
            parts.push(formula);
        }
        Formula::and(parts)
    }

    /// The goal of a `query`, which may be the bare name of a predicate with arguments.
    pub fn goal(&mut self, sexp: &'a Sexp<'a>) -> Result<Formula, Refusal> {
        let symbols = self.symbols;
        let name = sexp.symbol().unwrap_or_default();
        let Some((Symbol::Predicate(index, sorts), _)) = symbols.terms.get(name) else {
            return self.formula(sexp);
        };
        let arguments = sorts.iter().map(|&sort| self.builder.var(sort).into());
        let arguments = arguments.collect();
        self.call(name, *index, sorts, arguments, sexp.span)
    }

    pub fn term(&mut self, sexp: &'a Sexp<'a>) -> Result<Term, Refusal> {
        let span = sexp.span;
        match &sexp.kind {
            Kind::Symbol(name) => match self.bound.get(name).and_then(|terms| terms.last()) {
                Some(term) => Ok(term.clone()),
                None => self.apply(name, span, &[], span),
            },
            Kind::Number(digits) => Ok(Term::Number(decimal(digits).into())),
            Kind::Bits => Err(beyond(span, "bit-vectors")),
            Kind::Text(_) => Err(beyond(span, "strings")),
            Kind::Keyword(_) => Err(mismatch(span, "a term", "a keyword")),
            Kind::List(items) => {
                self.steps += 1;
                if self.steps.is_multiple_of(256) {
                    self.budget.check()?;
                }
                let Some((first, operands)) = items.split_first() else {
                    return Err(mismatch(span, "a term", "an empty list"));
                };
                deeper(|| match (first.symbol(), operands) {
                    (None, _) => self.indexed(first, operands),
                    (Some(name), []) if self.bound.contains_key(name) => self.term(first),
                    (Some(name), _) => self.apply(name, first.span, operands, span),
                })
            }
        }
    }

    fn apply(
        &mut self,
        name: &'a str,
        name_span: Span,
        operands: &'a [Sexp<'a>],
        span: Span,
    ) -> Result<Term, Refusal> {
        let symbols = self.symbols;
        match symbols.terms.get(name) {
            Some((Symbol::Predicate(index, sorts), _)) => {
                let arguments = self.arguments(name, sorts, operands, span)?;
                self.call(name, *index, sorts, arguments, span)
                    .map(Term::Bool)
            }
            Some((Symbol::Function(function), _)) => {
                let sorts: Vec<Sort> = function.parameters.iter().map(|p| p.1).collect();
                let arguments = self.arguments(name, &sorts, operands, span)?;
                self.expand(function, arguments, span)
            }
            Some((Symbol::Variable(sort), _)) if operands.is_empty() => {
                if !self.declared.contains_key(name) {
                    let var = self.variable(name, *sort);
                    self.declared.insert(name, var);
                }
                Ok(self.declared[name].into())
            }
            _ => match (name, operands) {
                ("let", [bindings, body]) => self.bind(bindings, body),
                ("forall" | "exists", [binders, body]) => {
                    self.quantify(name == "exists", binders, body, span)
                }
                ("!", [inner, ..]) => self.term(inner),
                ("let" | "forall" | "exists", _) => Err(invalid(
                    name_span,
                    format!("this `{name}` is not well formed"),
                    "it takes a list of bindings and one term",
                )),
                _ => (self.operator(name, operands, span)?)
                    .ok_or_else(|| self.unknown(name, name_span).into()),
            },
        }
    }

    pub fn is_declared(&self, name: &str) -> bool {
        self.symbols.terms.contains_key(name)
    }

    fn unknown(&self, name: &str, span: Span) -> Diagnostic {
        let error = Diagnostic::error(format!("`{name}` is not declared")).at(span, "unknown name");
        let mut known: Vec<&str> = self.symbols.terms.keys().copied().collect();
        known.extend(self.bound.keys());
        known.sort_unstable();
        match nearest(name, known) {
            Some(other) if other == name => {
                error.with_help("it is a variable, and takes no arguments")
            }
            Some(other) => error.with_help(format!("did you mean `{other}`?")),
            None => {
                error.with_help("declare a predicate with `declare-fun`, a variable with `forall`")
            }
        }
    }

    fn arguments(
        &mut self,
        name: &str,
        sorts: &[Sort],
        operands: &'a [Sexp<'a>],
        span: Span,
    ) -> Result<Vec<Term>, Refusal> {
        if sorts.len() != operands.len() {
            let plural = if sorts.len() == 1 { "" } else { "s" };
            let message = format!("`{name}` takes {} argument{plural}", sorts.len());
            return Err(invalid(
                span,
                message,
                format!("this gives it {}", operands.len()),
            ));
        }
        let pairs = operands.iter().zip(sorts);
        pairs
            .map(|(operand, &sort)| self.of_sort(operand, sort))
            .collect()
    }

    /// An integer may stand for a real, as in Z3.
    fn of_sort(&mut self, sexp: &'a Sexp<'a>, sort: Sort) -> Result<Term, Refusal> {
        let term = self.term(sexp)?;
        let found = match &term {
            Term::Bool(_) => Sort::Bool,
            Term::Number(term) if sort != Sort::Real && term.is_integral() => Sort::Int,
            Term::Number(_) => Sort::Real,
        };
        match found == sort {
            true => Ok(term),
            false => Err(mismatch(sexp.span, sort_name(sort), sort_name(found))),
        }
    }

    fn call(
        &mut self,
        name: &str,
        predicate: usize,
        sorts: &[Sort],
        arguments: Vec<Term>,
        span: Span,
    ) -> Result<Formula, Refusal> {
        if let Some(model) = self.model {
            return self.look_up(model, name, sorts, arguments, span);
        }
        let named = arguments
            .into_iter()
            .zip(sorts)
            .map(|(term, &sort)| match term {
                Term::Number(term) => self.builder.name(term, sort, span),
                Term::Bool(formula) => match formula.node() {
                    crate::logic::Node::Var(var) if marker(*var).is_none() => *var,
                    _ => {
                        let var = self.builder.var(Sort::Bool);
                        self.builder
                            .define(span, Formula::iff(Formula::var(var), formula));
                        var
                    }
                },
            });
        let arguments = named.collect();
        Ok(self.mark(Marker::Call(Call {
            predicate,
            arguments,
            span,
        })))
    }

    /// What a model says of a predicate. Its definitions see only each other, never the script.
    fn look_up(
        &mut self,
        model: &'s Symbols<'a>,
        name: &str,
        sorts: &[Sort],
        arguments: Vec<Term>,
        span: Span,
    ) -> Result<Formula, Refusal> {
        let Some((Symbol::Function(function), defined)) = model.terms.get(name) else {
            let message = format!("the witness does not define `{name}`");
            return Err(invalid(span, message, "it is used here"));
        };
        let misfit = || {
            let message = format!("the witness defines `{name}` with other sorts");
            invalid(*defined, message, "this does not fit its declaration")
        };
        if !function.parameters.iter().map(|p| &p.1).eq(sorts) {
            return Err(misfit());
        }
        let script = std::mem::replace(&mut self.symbols, model);
        let meaning = self.expand(function, arguments, span);
        self.symbols = script;
        match meaning? {
            Term::Bool(formula) => Ok(formula),
            Term::Number(_) => Err(misfit()),
        }
    }

    fn mark(&mut self, marker: Marker) -> Formula {
        self.markers.push(marker);
        Formula::var(Var::new(FIRST_MARKER + self.markers.len() - 1, Sort::Bool))
    }

    fn expand(
        &mut self,
        function: &Function<'a>,
        arguments: Vec<Term>,
        span: Span,
    ) -> Result<Term, Refusal> {
        let key = (function.body.span, arguments);
        if let Some(term) = self.expansions.get(&key) {
            return Ok(term.clone());
        }
        // Without recursion, no chain of expansions is longer than the number of functions.
        let functions = self.symbols.terms.len() + self.model.map_or(0, |m| m.terms.len());
        if self.expanding.len() > functions && self.expanding.contains(&key.0) {
            let message = "a `define-fun` cannot use itself";
            return Err(invalid(
                span,
                message,
                "this leads back to its own definition",
            ));
        }
        let names = function.parameters.iter().map(|(name, _)| name.text);
        let inner = names.zip(key.1.iter().map(|term| smallvec::smallvec![term.clone()]));
        let outer = std::mem::replace(&mut self.bound, inner.collect());
        self.expanding.push(key.0);
        let term = deeper(|| self.of_sort(function.body, function.result))?;
        self.expanding.pop();
        self.bound = outer;
        self.expansions.insert(key, term.clone());
        Ok(term)
    }

    fn bind(&mut self, bindings: &'a Sexp<'a>, body: &'a Sexp<'a>) -> Result<Term, Refusal> {
        let values = pairs(bindings, "(NAME TERM)")?.into_iter();
        let values = values.map(|(name, value)| Ok((name, self.term(value)?)));
        let values = values.collect::<Result<_, Refusal>>()?;
        self.with_names(values, body)
    }

    fn with_names(
        &mut self,
        names: Vec<(&'a str, Term)>,
        body: &'a Sexp<'a>,
    ) -> Result<Term, Refusal> {
        let keys: SmallVec<[&str; 4]> = names.iter().map(|(name, _)| *name).collect();
        for (name, term) in names {
            self.bound.entry(name).or_default().push(term);
        }
        let term = self.term(body);
        for name in keys {
            if let Some(terms) = self.bound.get_mut(name) {
                terms.pop();
                if terms.is_empty() {
                    self.bound.remove(name);
                }
            }
        }
        term
    }

    fn variable(&mut self, name: &str, sort: Sort) -> Var {
        let var = self.builder.var(sort);
        self.variables.push(Named::scalar(name, var));
        var
    }

    /// `forall` is read as `not exists not`.
    fn quantify(
        &mut self,
        exists: bool,
        binders: &'a Sexp<'a>,
        body: &'a Sexp<'a>,
        span: Span,
    ) -> Result<Term, Refusal> {
        let scope = self.builder.enter();
        let mut names = Vec::new();
        for (name, sort) in pairs(binders, "(NAME SORT)")? {
            let sort = self.symbols.sort(sort)?;
            names.push((name, self.variable(name, sort).into()));
        }
        // An expansion made inside may use definitions that stay inside.
        let expansions = std::mem::take(&mut self.expansions);
        let Term::Bool(formula) = self.with_names(names, body)? else {
            return Err(mismatch(body.span, "a formula", "a number"));
        };
        self.expansions = expansions;
        let definitions = self.builder.leave(&scope);
        let marker = Marker::Exists(Exists {
            locals: scope.first_var..self.builder.sorts.len(),
            body: self.conjoined(formula.with_sign(exists), definitions),
            loss: self.builder.lost_since(&scope).cloned(),
            span,
        });
        Ok(Term::Bool(self.mark(marker).with_sign(exists)))
    }
}

fn pairs<'a>(list: &'a Sexp<'a>, form: &str) -> Result<Vec<(&'a str, &'a Sexp<'a>)>, Refusal> {
    let wrong = |span| {
        invalid(
            span,
            "this binding is not well formed",
            format!("expected `({form} ...)`"),
        )
    };
    let pair = |item: &'a Sexp<'a>| match item.application() {
        Some((name, [value])) => Ok((name, value)),
        _ => Err(wrong(item.span)),
    };
    list.list()
        .ok_or_else(|| wrong(list.span))?
        .iter()
        .map(pair)
        .collect()
}

pub fn mismatch(span: Span, wanted: &str, found: &str) -> Refusal {
    invalid(
        span,
        format!("expected {wanted}"),
        format!("this is {found}"),
    )
}

fn decimal(digits: &str) -> Number {
    if let Ok(small) = digits.parse::<i64>() {
        return small.into();
    }
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let ratio = format!("{whole}{fraction}/1{}", "0".repeat(fraction.len()));
    ratio.parse().expect("the lexer allows only digits")
}
