//! Compiles core clauses to instructions, when their procedure is first called. Of a procedure
//! with many, each waits until it is first tried.
//!
//! The goals become a [`Draft`] in which every occurrence of a variable unifies. [`occurrences`]
//! then tells the first ones apart, and [`registers`] says where each value is held.

mod control;
mod draft;
mod heads;
mod occurrences;
mod order;
mod registers;
mod split;
mod terms;

use rustc_hash::FxHashMap;

use self::draft::{Draft, Line, Role};
use super::code::{Address, Fence, Note, Op, Order, Site, Source};
use super::operand::{Local, Operand, Run};
use super::procedure::{Database, Origin, Piece, ProcedureId};
use super::store::{counted, slot};
use crate::logic::deeper;
use crate::program::core::{Argument, Builtin, Clause, Commit, Goal, Kind, Nested};
use crate::program::{Scope, Value};
use crate::syntax::Span;
use crate::syntax::prolog::Term;

impl Database {
    #[cold]
    pub fn compile(&mut self, source: Source) -> Address {
        let Source {
            procedure,
            piece,
            row,
            order,
        } = source;
        let pieces = self[procedure].pieces.clone();
        let mut draft = Draft::default();
        let mut emit = |op| draft.lines.push(Line { op, span: None });
        match (&pieces[piece as usize], row) {
            (&Piece::Rows(relation), None) => emit(Op::Rows {
                relation,
                procedure,
                part: piece,
            }),
            (&Piece::Rows(relation), Some(row)) => {
                for (position, &value) in self.datalog[relation].row(row).iter().enumerate() {
                    let (given, value) = (Local::register(position), self.store.cell(value));
                    draft.values.push(Role::Given(position));
                    emit(Op::Unify(given.into(), value.into()));
                }
                emit(Op::Proceed);
            }
            (Piece::Rule(clause), _) => {
                let compiler = Compiler {
                    db: self,
                    clause,
                    is_written: false,
                    order,
                    draft,
                    variables: FxHashMap::default(),
                };
                draft = compiler.clause(procedure);
            }
        }
        draft.settle_occurrences(&mut self.code.operands);
        draft.finish(&mut self.code, !self.is_explaining)
    }
}

struct Compiler<'a> {
    db: &'a mut Database,
    clause: &'a Clause,
    /// Whether the goals are the user's own text.
    is_written: bool,
    order: Order,
    draft: Draft,
    variables: FxHashMap<usize, Local>,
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
    fn clause(mut self, id: ProcedureId) -> Draft {
        let (clause, span) = (self.clause, self.clause.span);
        if self.db.is_explaining {
            self.emit(Op::Enter(id, span), span);
        }
        // What goes wrong in a head is blamed on the call.
        for (position, argument) in clause.head.iter().enumerate() {
            let given = self.draft.value(Role::Given(position));
            let template = self.argument(argument);
            self.unify(given, template, span);
        }
        self.emit(Op::Wake, span);
        self.is_written = self.db[id].scope == Scope::User && self.db[id].origin != Origin::Made;
        self.evaluate_arguments(&clause.head);
        let site = Site {
            is_written: self.is_written,
            ..Site::default()
        };
        let context = Context {
            site,
            is_last: true,
            ..Context::default()
        };
        self.conjunction(clause.goals(), context);
        self.emit(Op::Proceed, span);
        self.draft
    }

    fn here(&self) -> Address {
        self.draft.lines.len() as Address
    }

    fn emit(&mut self, op: Op, span: Span) -> Address {
        let span = self.is_written.then_some(span);
        self.draft.lines.push(Line { op, span });
        self.here() - 1
    }

    /// Room for an instruction that points ahead.
    fn reserve(&mut self, span: Span) -> Address {
        self.emit(Op::Fail, span)
    }

    /// Fills in a reserved instruction, which is given the address of the next one to come.
    fn complete(&mut self, reserved: Address, op: impl FnOnce(Address) -> Op) {
        self.draft.lines[reserved as usize].op = op(self.here());
    }

    fn variable(&mut self, var: usize) -> Local {
        let known = self.variables.entry(var);
        *known.or_insert_with(|| self.draft.value(Role::Other))
    }

    fn variables(&mut self, vars: impl IntoIterator<Item = usize>) -> Run {
        let operands = Vec::from_iter(vars.into_iter().map(|var| self.variable(var).into()));
        self.listed(operands)
    }

    fn listed(&mut self, operands: Vec<Operand>) -> Run {
        Run::appended(&mut self.db.code.operands, operands)
    }

    /// Its template. An expression has become a variable.
    fn argument(&mut self, argument: &Argument) -> Value {
        match argument {
            Argument::Data(term) => self.template(term),
            Argument::Value { variable, .. } => slot(*variable),
            Argument::Goal(nested) => self.closure(nested),
        }
    }

    fn evaluate_arguments(&mut self, arguments: &[Argument]) {
        for argument in arguments {
            if let Argument::Value {
                variable,
                expression,
            } = argument
            {
                let template = self.template(expression);
                self.equation(slot(*variable), template, expression.span);
            }
        }
    }

    fn operands(&mut self, arguments: &[Argument], span: Span) -> Run {
        self.evaluate_arguments(arguments);
        let operands = Vec::from_iter(arguments.iter().map(|argument| {
            let template = self.argument(argument);
            self.build(template, span)
        }));
        self.listed(operands)
    }

    /// Puts the arguments of a call in the first registers.
    fn pass(&mut self, arguments: &[Argument], span: Span) {
        self.evaluate_arguments(arguments);
        for (position, argument) in arguments.iter().enumerate() {
            let passed = self.draft.value(Role::Passed(position));
            let template = self.argument(argument);
            self.unify(passed, template, span);
        }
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
                self.pass(&call.arguments, span);
                return Some(Op::Call(self.db.callee(call), site));
            }
            Kind::Apply { arguments, .. } => {
                self.pass(arguments, span);
                return Some(Op::Meta {
                    arity: arguments.len() as u32,
                    site,
                    is_last: false,
                });
            }
            Kind::Builtin(_, builtin, arguments) => {
                let arguments = self.operands(arguments, span);
                let name = self.db.store.atom(goal.source.functor()?.0);
                return Some(
                    match (*builtin, &self.db.code.operands[arguments.range()]) {
                        (Builtin::Test(inspection), all) if !self.db.is_open => Op::Test {
                            inspection,
                            name,
                            is_unary: all.len() == 1,
                            sides: [all[0], all[all.len() - 1]],
                        },
                        (builtin, _) => Op::Builtin {
                            builtin,
                            name,
                            arguments,
                        },
                    },
                );
            }
            Kind::Unify(sides) | Kind::Equate(sides) | Kind::Is(sides) => {
                let [left, right] = sides.each_ref().map(|side| self.template(side));
                match goal.kind {
                    Kind::Unify(_) => self.unification(left, right, span),
                    Kind::Equate(_) => self.equation(left, right, span),
                    _ => self.evaluation(left, right, span),
                }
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
                goal: self.term(&goal.source),
                is_call,
            };
            self.emit(op, goal.span());
        }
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

    fn counted(mut self, is_counted: bool) -> Context {
        self.site.is_counted = is_counted;
        self
    }
}
