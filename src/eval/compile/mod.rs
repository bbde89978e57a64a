//! Compiles clauses to instructions, a procedure at a time, when it is first called.

mod control;
mod order;

use std::ops::Range;
use std::sync::Arc;

use super::code::{Address, Dialect, Fence, Note, Op, Segment, Site, Test};
use super::procedure::{Database, Order, Origin, Piece, ProcedureId};
use super::store::{counted, slot};
use crate::logic::deeper;
use crate::program::{
    Arithmetic, Builtin, Clause, Scope, Value, meta_arguments, outside_negations,
};
use crate::syntax::Span;
use crate::syntax::prolog::Term;

impl Database {
    /// The places of a procedure's segments.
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
        for (part, piece) in self[id].pieces.clone().iter().enumerate() {
            let segment = match piece {
                Piece::Rows(relation) => Segment::Rows {
                    relation: *relation,
                    part,
                },
                Piece::Rule(clause) => Compiler::new(self, id, clause, order).clause(),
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
    scope: Scope,
    /// Whether the clause is the user's own text.
    is_written: bool,
    arithmetic: Arc<Arithmetic>,
    order: Order,
    slots: usize,
    /// How often each variable occurs in the clause.
    occurrences: Vec<usize>,
    /// How often each occurs outside the negations that do not enclose the goal being compiled.
    visible: Vec<usize>,
}

/// What the constructs around a goal mean for it.
#[derive(Clone, Copy, Default)]
struct Place {
    site: Site,
    /// The condition that a cut is local to.
    condition: Option<Note>,
    /// Whether the clause ends after it.
    is_last: bool,
    /// Whether it is inside a negation that has two copies.
    is_copied: bool,
}

impl<'a> Compiler<'a> {
    fn new(
        db: &'a mut Database,
        id: ProcedureId,
        clause: &'a Clause,
        order: Order,
    ) -> Compiler<'a> {
        let mut occurrences = vec![0; clause.variables.len()];
        clause
            .head
            .vars()
            .chain(clause.body.iter().flat_map(Term::vars))
            .for_each(|index| occurrences[index] += 1);
        let (scope, arithmetic) = (db[id].scope, Arc::clone(&db[id].arithmetic));
        let is_written = scope == Scope::User && db[id].origin != Origin::Made;
        Compiler {
            db,
            clause,
            scope,
            is_written,
            arithmetic,
            order,
            slots: occurrences.len(),
            visible: vec![0; occurrences.len()],
            occurrences,
        }
    }

    fn clause(mut self) -> Segment {
        let (body, clause) = (self.here(), self.clause);
        let head = self.arguments(clause.arguments());
        if let Some(goal) = &clause.body {
            for index in clause.head.vars().chain(self.outside_negations(goal)) {
                self.visible[index] += 1;
            }
            self.conjunction(
                &goal.operands(","),
                Place {
                    is_last: true,
                    ..Place::default()
                },
            );
        }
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

    /// The template for an argument. An expression is first equated with a new variable.
    fn argument(&mut self, term: &Term) -> Value {
        let template = self.template(term);
        if !self.arithmetic.is_evaluated(term) {
            return template;
        }
        let value = slot(self.note() as usize);
        self.emit(Op::Equate(value, template), term.span);
        value
    }

    fn arguments(&mut self, terms: &[Term]) -> Value {
        let templates: Vec<Value> = terms.iter().map(|term| self.argument(term)).collect();
        self.db.store.tuple(&templates)
    }

    fn outside_negations(&self, goal: &Term) -> Vec<usize> {
        outside_negations(goal, |name, arity| {
            self.scope == Scope::User && self.db.program.shadows(name, arity)
        })
    }

    fn builtin_of(&self, goal: &Term) -> Option<Builtin> {
        let (name, arguments) = goal.functor()?;
        self.db.builtin(name, arguments.len(), self.scope)
    }

    fn goal(&mut self, goal: &Term, place: Place) {
        let Some((name, arguments)) = goal.functor() else {
            let arguments = self.arguments(std::slice::from_ref(goal));
            self.emit(
                Op::Meta {
                    arguments,
                    site: place.site,
                },
                goal.span,
            );
            return;
        };
        self.announce(goal);
        let op = match (self.builtin_of(goal), arguments) {
            (None, _) if deeper(|| self.aggregate(goal, None, place)) => return,
            (None, _) => self.call(name, arguments, place.site),
            (Some(Builtin::True), _) => return,
            (Some(Builtin::Fail), _) => Op::Fail,
            (Some(Builtin::Cut), _) => place.condition.map_or(Op::Cut, Op::CutWithin),
            // Only with its clause can a goal tell which of its variables are local.
            (Some(Builtin::Call), [inner]) if self.is_written && is_plain_goal(inner) => {
                return deeper(|| self.goal(inner, place));
            }
            (Some(Builtin::Call), _) => Op::Meta {
                arguments: self.arguments(arguments),
                site: place.site,
            },
            (Some(Builtin::Unify | Builtin::Same), [left, right]) => self.unification(left, right),
            (Some(Builtin::Is), [result, value]) => {
                Op::Is(self.template(result), self.template(value))
            }
            (Some(builtin @ (Builtin::Compare | Builtin::FiniteCompare)), [left, right]) => {
                let dialect = if builtin == Builtin::Compare {
                    Dialect::Plain
                } else {
                    Dialect::Finite
                };
                self.comparison(
                    Test::named(name).unwrap_or(Test::Equal),
                    dialect,
                    left,
                    right,
                )
            }
            (Some(builtin), _) => {
                if deeper(|| self.control(builtin, goal, place)) {
                    return;
                }
                let templates: Vec<Value> =
                    arguments.iter().map(|term| self.argument(term)).collect();
                Op::Builtin {
                    builtin,
                    goal: self.db.store.named(name, &templates),
                }
            }
        };
        self.emit(op, goal.span);
    }

    fn announce(&mut self, goal: &Term) {
        use Builtin::*;
        let builtin = self.builtin_of(goal);
        let is_glue = matches!(
            builtin,
            Some(And | Or | IfThen | SoftIfThen | Cut | True | Once | Ignore | Qualified)
        );
        if self.db.is_explaining && self.is_written && !is_glue {
            let is_call = builtin.is_none_or(|builtin| builtin == Call)
                && !matches!(goal.functor(), Some(("aggregate_all", _)));
            let op = Op::Reach {
                goal: self.template(goal),
                is_call,
            };
            self.emit(op, goal.span);
        }
    }

    fn unification(&mut self, left: &Term, right: &Term) -> Op {
        let templates = (self.template(left), self.template(right));
        match self.arithmetic.is_evaluated(left) || self.arithmetic.is_evaluated(right) {
            true => Op::Equate(templates.0, templates.1),
            false => Op::Unify(templates.0, templates.1),
        }
    }

    fn comparison(&mut self, test: Test, dialect: Dialect, left: &Term, right: &Term) -> Op {
        Op::Compare {
            test,
            dialect,
            left: self.template(left),
            right: self.template(right),
        }
    }

    fn call(&mut self, name: &str, arguments: &[Term], site: Site) -> Op {
        let procedure = self.db.lookup(name, arguments.len(), self.scope);
        let takes_goals = self.is_written && self.db[procedure].origin == Origin::Library;
        let goals = if takes_goals {
            meta_arguments(name, arguments.len())
        } else {
            &[]
        };
        let only_the_set = |specification: &Term| {
            matches!(specification.functor(), Some(("max" | "min" | "set", _)))
        };
        let is_set = name == "setof"
            || (name.starts_with("aggregate") && arguments.first().is_some_and(only_the_set));
        let template = |(place, term)| match goals.contains(&(place, 0)) && name != "foreach" {
            true => self.closure(term, is_set),
            false => self.argument(term),
        };
        let templates: Vec<Value> = arguments.iter().enumerate().map(template).collect();
        Op::Call {
            procedure,
            arguments: self.db.store.tuple(&templates),
            site,
        }
    }

    /// A goal that the library will call, compiled here so that it keeps its place in the text.
    fn closure(&mut self, goal: &Term, is_set: bool) -> Value {
        if let Some(("^", [variables, inner])) = goal.functor() {
            let parts = [
                self.template(variables),
                deeper(|| self.closure(inner, is_set)),
            ];
            return self.db.store.named("^", &parts);
        }
        if goal.functor().is_none() {
            return self.template(goal);
        }
        let parameters = Vec::from_iter(goal.vars().collect::<indexmap::IndexSet<usize>>());
        let body = Clause {
            body: Some(goal.clone()),
            ..self.clause.clone()
        };
        let id = self
            .db
            .add_goal(&body, &parameters, self.scope, Arc::clone(&self.arithmetic));
        self.db[id].is_set = is_set;
        let parts: Vec<Value> = std::iter::once(counted(id.0 as usize))
            .chain(parameters.into_iter().map(slot))
            .collect();
        self.db.store.compound(self.db.store.closure, &parts)
    }
}

impl Place {
    /// The place of a goal whose failure, or whose full set of answers, is acted on.
    fn fenced(self, note: Note) -> Place {
        let site = Site {
            fence: Fence::Strict,
            ..self.site
        };
        Place {
            site,
            condition: Some(note),
            is_last: false,
            ..self
        }
    }
}

/// Whether a goal means the same without the `call` around it.
fn is_plain_goal(goal: &Term) -> bool {
    goal.functor().is_some() && goal.subterms().all(|part| part.as_atom() != Some("!"))
}
