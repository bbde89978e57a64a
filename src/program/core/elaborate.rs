//! From source clauses to the core. Nothing else reads the names of goals.

use std::sync::Arc;

use super::{
    Argument, Builtin, Call, Catch, Clause, Collection, Commit, Comparison, Conditional,
    Constraint, Control, Goal, Kind, Model, Negation, Nested, Notation, Parameter, Row, Test,
    scope,
};
use crate::logic::deeper;
use crate::program::{self, Arithmetic, Program, Scope, Translator};
use crate::syntax::Span;
use crate::syntax::prolog::{Name, Term, Variable};

#[derive(Clone, Copy)]
pub struct Elaborator<'a> {
    program: &'a Program,
    scope: Scope,
    /// Only the user's own text has one. Elsewhere every expression is data.
    arithmetic: Option<&'a Arithmetic>,
    /// In the library: what the closure that its caller passed in is known to be.
    closure: Option<&'a Specialisation>,
}

/// The name of a closure, and how many arguments it has already.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Specialisation {
    pub name: Name,
    pub given: usize,
}

/// The number of variables so far.
type Width<'a> = &'a mut usize;

impl<'a> Elaborator<'a> {
    pub fn for_user(program: &'a Program, arithmetic: &'a Arithmetic) -> Self {
        Elaborator {
            arithmetic: Some(arithmetic),
            ..Elaborator::for_terms(program)
        }
    }

    pub fn for_library(program: &'a Program, closure: Option<&'a Specialisation>) -> Self {
        Elaborator {
            scope: Scope::Library,
            closure,
            ..Elaborator::for_terms(program)
        }
    }

    /// For goals that are terms to the program, such as those that it builds as it runs.
    pub fn for_terms(program: &'a Program) -> Self {
        Elaborator {
            program,
            scope: Scope::User,
            arithmetic: None,
            closure: None,
        }
    }

    pub fn clause(self, clause: &program::Clause) -> Clause {
        self.with_head(clause.arguments(), clause)
    }

    /// The body of `goal`, as a clause whose arguments are the given variables.
    pub fn query(self, goal: &program::Clause, parameters: &[usize]) -> Clause {
        let head = parameters.iter().map(|&var| Term::var(var, goal.span));
        self.with_head(&head.collect::<Vec<_>>(), goal)
    }

    fn with_head(self, head: &[Term], clause: &program::Clause) -> Clause {
        let mut width = clause.variables.len();
        let head = self.arguments(head, &mut width);
        let body = match &clause.body {
            Some(body) => self.goal(body, &mut width),
            None => constant(true, clause.span),
        };
        let mut core = Clause {
            head,
            body,
            variables: Arc::clone(&clause.variables),
            width,
            is_fact: clause.body.is_none(),
            head_span: clause.head.span,
            span: clause.span,
        };
        if !core.is_fact {
            scope::resolve(&mut core, self.is_written());
        }
        core
    }

    fn is_written(self) -> bool {
        self.arithmetic.is_some()
    }

    fn is_evaluated(self, term: &Term) -> bool {
        self.arithmetic
            .is_some_and(|known| known.is_evaluated(term))
    }

    fn is_users(self, name: &str, arity: usize) -> bool {
        self.scope == Scope::User && self.program.is_users(name, arity)
    }

    fn row(self, goal: &Term) -> Option<&'static Row> {
        let (name, arguments) = goal.functor()?;
        Row::named(name, arguments.len()).filter(|_| !self.is_users(name, arguments.len()))
    }

    fn control(self, goal: &Term) -> Option<Control> {
        match self.row(goal)?.builtin? {
            Builtin::Control(control) => Some(control),
            _ => None,
        }
    }

    fn argument(self, term: &Term, width: Width) -> Argument {
        match self.is_evaluated(term) {
            true => Argument::Value {
                variable: fresh(width),
                expression: term.clone(),
            },
            false => Argument::Data(term.clone()),
        }
    }

    fn arguments(self, terms: &[Term], width: Width) -> Vec<Argument> {
        terms
            .iter()
            .map(|term| self.argument(term, width))
            .collect()
    }

    fn goal(self, source: &Term, width: Width) -> Goal {
        let Some((name, arguments)) = source.functor() else {
            let kind = self.apply(std::slice::from_ref(source), width);
            return goal(kind, source);
        };
        let row = self.row(source);
        let kind = deeper(|| match row.and_then(|row| Some((row, row.builtin?))) {
            Some((_, Builtin::Control(control))) => self.construct(control, source, width),
            Some((_, Builtin::Constraint(Constraint::Braces)))
                if let Some(parts) = comparisons(&arguments[0]) =>
            {
                Kind::Compare(parts)
            }
            Some((row, builtin)) => Kind::Builtin(row, builtin, self.arguments(arguments, width)),
            None => match arguments {
                [what, inner, result]
                    if (name, what.as_atom()) == ("aggregate_all", Some("count"))
                        && row.is_some() =>
                {
                    self.collect(None, inner, result, width)
                }
                _ => Kind::Call(Box::new(self.call(name, arguments, row, width))),
            },
        });
        goal(kind, source)
    }

    fn construct(self, control: Control, source: &Term, width: Width) -> Kind {
        let (span, (name, parts)) = (source.span, source.functor().unwrap_or_default());
        let term = |name, parts: &[Term]| Term::compound(name, parts.to_vec(), span);
        let sides = || [parts[0].clone(), parts[1].clone()];
        let compare = |notation| {
            let test = Test::named(name).unwrap_or(Test::Equal);
            Kind::Compare(vec![Comparison {
                test,
                notation,
                sides: sides(),
                span,
            }])
        };
        let first = |otherwise, width: Width| {
            let condition = self.goal(&parts[0], width);
            let branches = [constant(true, span), constant(otherwise, span)];
            conditional(condition, Commit::First, branches)
        };
        match control {
            Control::True => Kind::Succeed,
            Control::Fail => Kind::Fail,
            Control::Cut => Kind::Cut,
            Control::And => Kind::And(self.conjunction(source, width)),
            Control::Or => match self.control(&parts[0]) {
                Some(Control::IfThen | Control::SoftIfThen) => {
                    self.if_then(&parts[0], &parts[1], width)
                }
                _ => Kind::Or(Box::new([0, 1].map(|side| self.goal(&parts[side], width)))),
            },
            Control::IfThen | Control::SoftIfThen => {
                self.if_then(source, &term("fail", &[]), width)
            }
            Control::Once => first(false, width),
            Control::Ignore => first(true, width),
            Control::Not | Control::NamedNot => self.negation(&parts[0], width),
            Control::NotUnify => self.negation(&term("=", parts), width),
            Control::Forall => {
                let failure = Term::compound("\\+", vec![parts[1].clone()], parts[1].span);
                self.negation(&term(",", &[parts[0].clone(), failure]), width)
            }
            Control::Qualified | Control::Exists => Kind::And(vec![self.goal(&parts[1], width)]),
            // Only with its clause can a goal tell which of its variables are local.
            Control::Call if parts.len() == 1 && self.is_written() && is_plain_goal(&parts[0]) => {
                Kind::And(vec![self.goal(&parts[0], width)])
            }
            Control::Call => self.apply(parts, width),
            Control::Unify if parts.iter().any(|side| self.is_evaluated(side)) => {
                let [left, right] = sides();
                Kind::Equate(match right.as_var() {
                    Some(_) => [right, left],
                    None => [left, right],
                })
            }
            Control::Unify => Kind::Unify(sides()),
            Control::Is => Kind::Is(sides()),
            Control::Compare => compare(Notation::Plain),
            Control::FiniteCompare => compare(Notation::Finite),
            Control::Findall => self.collect(Some(&parts[0]), &parts[1], &parts[2], width),
            Control::Count => self.collect(None, &parts[0], &parts[1], width),
            Control::Catch => Kind::Catch(Box::new(Catch {
                goal: self.goal(&parts[0], width),
                catcher: parts[1].clone(),
                recovery: self.goal(&parts[2], width),
            })),
            Control::Capture => {
                Kind::Capture(Box::new(self.goal(&parts[0], width)), parts[1].clone())
            }
            Control::Limit => Kind::Limit(parts[0].clone(), Box::new(self.goal(&parts[1], width))),
        }
    }

    fn conjunction(self, source: &Term, width: Width) -> Vec<Goal> {
        let each = source.operands(",").into_iter();
        each.map(|part| self.goal(part, width)).collect()
    }

    fn if_then(self, arrow: &Term, otherwise: &Term, width: Width) -> Kind {
        let commit = match self.control(arrow) {
            Some(Control::SoftIfThen) => Commit::Soft,
            _ => Commit::Condition,
        };
        let [condition, then] = [0, 1].map(|side| self.goal(&arrow.children()[side], width));
        conditional(condition, commit, [then, self.goal(otherwise, width)])
    }

    fn negation(self, inner: &Term, width: Width) -> Kind {
        let is_double = self.control(inner) == Some(Control::Not);
        let inner = if is_double {
            &inner.children()[0]
        } else {
            inner
        };
        Kind::Not(Box::new(Negation {
            goal: self.goal(inner, width),
            is_double,
            locals: Vec::new(),
            numbers: Vec::new(),
        }))
    }

    fn collect(self, template: Option<&Term>, inner: &Term, result: &Term, width: Width) -> Kind {
        Kind::Collect(Box::new(Collection {
            template: template.cloned(),
            goal: self.goal(inner, width),
            result: result.clone(),
            is_counted: true,
        }))
    }

    fn call(self, name: &str, terms: &[Term], row: Option<&'static Row>, width: Width) -> Call {
        let mut call = Call {
            name: name.into(),
            owner: match self.is_users(name, terms.len()) {
                true => Scope::User,
                false => Scope::Library,
            },
            arguments: Vec::with_capacity(terms.len()),
            row,
            targets: Vec::new(),
        };
        for (position, term) in terms.iter().enumerate() {
            let argument = match row.map(|row| (row.parameters[position], row.model)) {
                Some((Parameter::Goal | Parameter::Collected | Parameter::Grouped, _))
                    if self.is_written() && term.functor().is_some() =>
                {
                    self.nested(term, keeps_only_a_set(name, &terms[0]), width)
                }
                Some((Parameter::Closure(_), Model::Phrase)) => {
                    call.targets.extend(self.phrase(terms, width));
                    Argument::Data(term.clone())
                }
                Some((Parameter::Closure(extra), _)) => {
                    let extra = (0..extra).map(|_| Term::var(fresh(width), term.span));
                    let extra: Vec<Term> = extra.collect();
                    // A lambda runs a copy of its body.
                    call.targets.extend(match term.functor() {
                        Some((">>", [_, body])) => self.applied(body, &[], width),
                        _ => self.applied(term, &extra, width),
                    });
                    Argument::Data(term.clone())
                }
                Some((Parameter::Goal | Parameter::Collected | Parameter::Grouped, _)) => {
                    call.targets.extend(self.applied(term, &[], width));
                    Argument::Data(term.clone())
                }
                _ => self.argument(term, width),
            };
            call.arguments.push(argument);
        }
        if let (">>", Scope::Library, [_, body, ..]) = (name, call.owner, terms) {
            call.targets.extend(self.applied(body, &[], width));
        }
        call
    }

    fn nested(self, source: &Term, is_set: bool, width: Width) -> Argument {
        let (mut hidden, mut inner) = (Vec::new(), source);
        while let Some(("^", [variables, rest])) = inner.functor() {
            hidden.push(variables.clone());
            inner = rest;
        }
        if inner.functor().is_none() {
            return Argument::Data(source.clone());
        }
        Argument::Goal(Arc::new(Nested {
            source: source.clone(),
            hidden,
            goal: self.goal(inner, width),
            parameters: inner
                .vars()
                .collect::<indexmap::IndexSet<_>>()
                .into_iter()
                .collect(),
            is_set,
        }))
    }

    fn apply(self, terms: &[Term], width: Width) -> Kind {
        let (closure, extra, span) = (&terms[0], &terms[1..], terms[0].span);
        let arguments = terms.iter().cloned().map(Argument::Data).collect();
        let target = match self.closure.filter(|_| closure.as_var().is_some()) {
            None => self.applied(closure, extra, width),
            Some(known) => {
                let given = (0..known.given).map(|_| Term::var(fresh(width), span));
                let pattern = Term::compound(known.name.clone(), given.collect(), span);
                let sides = vec![closure.clone(), pattern.clone()];
                let equation = Term::compound("=", sides, span);
                let made = Elaborator::for_terms(self.program);
                made.applied(&pattern, extra, width).map(|call| {
                    let both = vec![equation.clone(), call.source.clone()];
                    let source = Term::compound(",", both, span);
                    goal(Kind::And(vec![made.goal(&equation, width), call]), &source)
                })
            }
        };
        let target = target.map(Box::new);
        Kind::Apply { arguments, target }
    }

    /// The goal that a closure makes with more arguments. It is a term, so nothing in it is local.
    fn applied(self, mut closure: &Term, extra: &[Term], width: Width) -> Option<Goal> {
        while let Some((":", [_, inner])) = closure.functor() {
            closure = inner;
        }
        let (name, given) = closure.functor()?;
        let source = Term::compound(name, [given, extra].concat(), closure.span);
        Some(Elaborator::for_terms(self.program).goal(&source, width))
    }

    fn phrase(self, terms: &[Term], width: Width) -> Option<Goal> {
        let (body, span) = (&terms[0], terms[0].span);
        let rest = terms
            .get(2)
            .cloned()
            .unwrap_or_else(|| Term::atom("[]", span));
        let mut variables = vec![Variable::made("_", span); *width];
        let translated = match body.functor() {
            // The evaluator translates only these, and calls any other term.
            None if body.as_var().is_some() => return None,
            None | Some(("," | ";" | "->" | "\\+" | "{}" | "!" | "[]", _)) => {
                Translator(&mut variables)
                    .body(body, &terms[1], &rest)
                    .ok()?
            }
            Some(_) => return self.applied(body, &[terms[1].clone(), rest], width),
        };
        *width = variables.len();
        self.applied(&translated, &[], width)
    }
}

fn fresh(width: Width) -> usize {
    *width += 1;
    *width - 1
}

fn goal(kind: Kind, source: &Term) -> Goal {
    let source = source.clone();
    Goal { kind, source }
}

fn constant(succeeds: bool, span: Span) -> Goal {
    match succeeds {
        true => goal(Kind::Succeed, &Term::atom("true", span)),
        false => goal(Kind::Fail, &Term::atom("fail", span)),
    }
}

fn conditional(condition: Goal, commit: Commit, [then, otherwise]: [Goal; 2]) -> Kind {
    Kind::If(Box::new(Conditional {
        condition,
        commit,
        then,
        otherwise,
        locals: Vec::new(),
    }))
}

/// What stands in braces, if it is only comparisons. Anything else is taken apart as it runs.
fn comparisons(inner: &Term) -> Option<Vec<Comparison>> {
    let comparison = |part: &Term| match part.functor()? {
        (name, [left, right]) => Some(Comparison {
            test: Test::named(name)?,
            notation: Notation::Braces,
            sides: [left.clone(), right.clone()],
            span: part.span,
        }),
        _ => None,
    };
    inner.operands(",").into_iter().map(comparison).collect()
}

/// Whether a goal means the same without the `call` around it.
fn is_plain_goal(goal: &Term) -> bool {
    goal.functor().is_some() && goal.subterms().all(|part| part.as_atom() != Some("!"))
}

fn keeps_only_a_set(name: &str, first: &Term) -> bool {
    name == "setof"
        || (name.starts_with("aggregate")
            && matches!(first.functor(), Some(("max" | "min" | "set", _))))
}
