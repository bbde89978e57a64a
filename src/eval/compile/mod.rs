//! Compiles core clauses to instructions, a procedure at a time, when it is first called.

mod control;
mod order;
mod split;

use std::ops::Range;

use super::code::{Address, Fence, Note, Op, Segment, Site};
use super::procedure::{Database, Order, Origin, Piece, ProcedureId};
use super::store::{counted, slot};
use crate::logic::deeper;
use crate::program::core::{Argument, Clause, Commit, Comparison, Goal, Kind, Nested};
use crate::program::{Scope, Value};
use crate::syntax::Span;
use crate::syntax::prolog::Term;

impl Database {
    /// The indexes of a procedure's segments.
    #[inline]
    pub fn segments(&mut self, id: ProcedureId, order: Order) -> Range<u32> {
        match &self[id].code[order as usize] {
            Some(range) => range.clone(),
            None => self.compile(id, order),
        }
    }

    #[cold]
    fn compile(&mut self, id: ProcedureId, order: Order) -> Range<u32> {
        let start = self.code.segments.len() as u32;
        let is_written = self[id].scope == Scope::User && self[id].origin != Origin::Made;
        for (part, piece) in self[id].pieces.clone().iter().enumerate() {
            let segment = match piece {
                Piece::Rows(relation) => Segment::Rows {
                    relation: *relation,
                    part,
                },
                Piece::Rule(clause) => Compiler {
                    db: self,
                    clause,
                    is_written,
                    order,
                    slots: clause.width,
                }
                .clause(),
            };
            self.code.segments.push(segment);
        }
        let range = start..self.code.segments.len() as u32;
        self[id].code[order as usize] = Some(range.clone());
        range
    }
}

struct Compiler<'a> {
    db: &'a mut Database,
    clause: &'a Clause,
    /// Whether the clause is the user's own text.
    is_written: bool,
    order: Order,
    slots: usize,
}

/// What the constructs around a goal mean for it.
#[derive(Clone, Copy, Default)]
struct Context {
    site: Site,
    /// The condition that a cut is local to.
    condition: Option<Note>,
    /// Whether the clause ends after it.
    is_last: bool,
    /// Whether it is inside a negation that has two copies.
    is_copied: bool,
}

impl Compiler<'_> {
    fn clause(mut self) -> Segment {
        let (body, clause) = (self.here(), self.clause);
        let head = self.arguments(&clause.head);
        let context = Context {
            is_last: true,
            ..Context::default()
        };
        self.conjunction(clause.goals(), context);
        self.emit(Op::Proceed, clause.span);
        Segment::Rule {
            head,
            slots: self.slots as u32,
            body,
            span: clause.span,
        }
    }

    fn here(&self) -> Address {
        self.db.code.ops.len() as Address
    }

    fn emit(&mut self, op: Op, span: Span) -> Address {
        self.db.code.ops.push(op);
        self.db.code.spans.push(self.is_written.then_some(span));
        self.here() - 1
    }

    /// Room for an instruction that points ahead.
    fn reserve(&mut self, span: Span) -> Address {
        self.emit(Op::Fail, span)
    }

    /// Fills in a reserved instruction, which is given the address of the next one to come.
    fn complete(&mut self, reserved: Address, op: impl FnOnce(Address) -> Op) {
        self.db.code.ops[reserved as usize] = op(self.here());
    }

    fn note(&mut self) -> Note {
        self.slots += 1;
        self.slots as Note - 1
    }

    fn template(&mut self, term: &Term) -> Value {
        self.db.store.intern(term)
    }

    fn variables(&mut self, vars: impl IntoIterator<Item = usize>) -> Value {
        self.db
            .store
            .tuple(&Vec::from_iter(vars.into_iter().map(slot)))
    }

    fn argument(&mut self, argument: &Argument) -> Value {
        match argument {
            Argument::Data(term) => self.template(term),
            Argument::Value {
                variable,
                expression,
            } => {
                let op = Op::Equate(slot(*variable), self.template(expression));
                self.emit(op, expression.span);
                slot(*variable)
            }
            Argument::Goal(nested) => self.closure(nested),
        }
    }

    fn arguments(&mut self, arguments: &[Argument]) -> Value {
        let templates: Vec<Value> = arguments.iter().map(|own| self.argument(own)).collect();
        self.db.store.tuple(&templates)
    }

    fn goal(&mut self, goal: &Goal, context: Context) {
        if !deeper(|| self.split_aggregate(goal, context)) {
            self.plain_goal(goal, context);
        }
    }

    fn plain_goal(&mut self, goal: &Goal, context: Context) {
        deeper(|| {
            self.announce(goal);
            if let Some(op) = self.instruction(goal, context) {
                self.emit(op, goal.span());
            }
        })
    }

    /// The last instruction of a goal, unless it has been emitted with the others.
    fn instruction(&mut self, goal: &Goal, context: Context) -> Option<Op> {
        let (site, span) = (context.site, goal.span());
        match &goal.kind {
            Kind::Succeed => {}
            Kind::Fail => return Some(Op::Fail),
            Kind::Cut => return Some(context.condition.map_or(Op::Cut, Op::CutWithin)),
            Kind::And(goals) => self.conjunction(goals, context),
            Kind::Or(branches) => self.disjunction(branches, context),
            Kind::If(choice) => self.conditional(choice, context),
            Kind::Not(negation) => self.negation(negation, span, context),
            Kind::Collect(collection) => self.collect(collection, context),
            Kind::Catch(catch) => self.catch(catch, context),
            Kind::Capture(inner, text) => self.capture(inner, text, span, context),
            Kind::Limit(count, inner) => self.limit(count, inner, span, context),
            Kind::Compare(parts) => parts.iter().for_each(|part| self.comparison(part)),
            Kind::Call(call) => {
                return Some(Op::Call {
                    procedure: self.db.callee(call),
                    arguments: self.arguments(&call.arguments),
                    site,
                });
            }
            Kind::Apply { arguments, .. } => {
                let arguments = self.arguments(arguments);
                return Some(Op::Meta { arguments, site });
            }
            Kind::Builtin(_, builtin, arguments) => {
                let templates: Vec<Value> =
                    arguments.iter().map(|own| self.argument(own)).collect();
                let (name, _) = goal.source.functor()?;
                let goal = self.db.store.named(name, &templates);
                return Some(Op::Builtin {
                    builtin: *builtin,
                    goal,
                });
            }
            Kind::Unify([left, right]) => {
                return Some(Op::Unify(self.template(left), self.template(right)));
            }
            Kind::Equate([left, right]) => {
                return Some(Op::Equate(self.template(left), self.template(right)));
            }
            Kind::Is([left, right]) => {
                return Some(Op::Is(self.template(left), self.template(right)));
            }
        }
        None
    }

    fn announce(&mut self, goal: &Goal) {
        let is_call = match &goal.kind {
            Kind::And(_) | Kind::Or(_) | Kind::If(_) | Kind::Cut | Kind::Succeed => return,
            Kind::Call(call) => call.row.is_none_or(|row| row.names != ["aggregate_all"]),
            Kind::Apply { .. } => true,
            _ => false,
        };
        if self.db.is_explaining && self.is_written {
            let op = Op::Reach {
                goal: self.template(&goal.source),
                is_call,
            };
            self.emit(op, goal.span());
        }
    }

    fn comparison(&mut self, comparison: &Comparison) {
        let op = Op::Compare {
            test: comparison.test,
            notation: comparison.notation,
            left: self.template(&comparison.sides[0]),
            right: self.template(&comparison.sides[1]),
        };
        self.emit(op, comparison.span);
    }

    /// A goal that the library will call, compiled here so that it keeps its spans.
    fn closure(&mut self, nested: &Nested) -> Value {
        let parameter = |&var: &usize| Argument::Data(Term::var(var, nested.source.span));
        let id = self.db.add_goal(Clause {
            head: nested.parameters.iter().map(parameter).collect(),
            body: nested.goal.clone(),
            variables: self.clause.variables.clone(),
            ..*self.clause
        });
        self.db[id].is_set = nested.is_set;
        let parts: Vec<Value> = std::iter::once(counted(id.0 as usize))
            .chain(nested.parameters.iter().copied().map(slot))
            .collect();
        let closure = self.db.store.compound(self.db.store.closure, &parts);
        nested.hidden.iter().rev().fold(closure, |inner, hidden| {
            let parts = [self.template(hidden), inner];
            self.db.store.named("^", &parts)
        })
    }

    /// Ends a condition whose choice is in `note`.
    fn then(&mut self, condition: &Goal, note: Note, commit: Commit, own: &[usize]) {
        let mut compared = Vec::new();
        condition.leading_comparisons(&mut compared);
        let op = Op::Then {
            note,
            commit,
            own: self.variables(own.iter().copied()),
            compared: self.variables(compared),
        };
        self.emit(op, condition.span());
    }

    /// In an open evaluation, gives up if a call could have bound any of the variables.
    fn require_closed(&mut self, vars: impl IntoIterator<Item = usize>, span: Span) {
        if self.db.is_open {
            let op = Op::RequireClosed(self.variables(vars));
            self.emit(op, span);
        }
    }
}

impl Context {
    /// The context of a goal whose failure, or whose full set of answers, is acted on.
    fn fenced(self, note: Note) -> Context {
        let site = Site {
            fence: Fence::Strict,
            ..self.site
        };
        Context {
            site,
            condition: Some(note),
            is_last: false,
            ..self
        }
    }
}
