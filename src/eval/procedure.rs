//! The predicates that a query has reached, each with its code and with what is known of it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::code::{Code, Entry, Order};
use super::datalog::{Datalog, RelationId};
pub use super::ids::{Positions, ProcedureId, at_positions, positions_where};
use super::store::Store;
use crate::program::core::{Argument, Call, Clause, Elaborator, Goal, Kind, Purity, Row};
use crate::program::{self, Arithmetic, Definition, Indicator, Mode, Part, Program, Scope, Value};
use crate::syntax::Span;
use crate::syntax::prolog::{Term, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    User,
    Library,
    /// A query, or a goal that is an argument of another.
    Goal,
    /// A goal that was built at run time, or a built-in predicate called through `call/N`.
    Made,
    Undefined,
}

pub enum Piece {
    Rule(Box<Clause>),
    Rows(RelationId),
}

/// What holds of a procedure and of all that it calls.
#[derive(Clone, Copy, Debug, Default)]
pub struct Summary {
    /// The same for predicates that call each other.
    pub component: ProcedureId,
    pub is_recursive: bool,
    pub reaches_recursion: bool,
    /// A clause starts with a call in its own component, so Prolog has no order for its answers.
    pub is_left_recursive: bool,
    pub has_effects: bool,
    /// Its answers for a more general call include those for a less general one.
    pub is_logical: bool,
    /// It may compute a fraction from integers.
    pub makes_fractions: bool,
    /// A head or a goal has a compound with variables, other than an expression.
    pub has_compounds: bool,
    /// It has one clause, which only computes and tests, so that a call has one solution at most.
    pub is_single: bool,
    pub wants_table: bool,
    /// The arguments that every recursive call takes a part of.
    pub shrinking: Positions,
    /// The arguments that its only recursive call steps up or down.
    pub counting: Positions,
    /// The arguments that every recursive call passes on as they are.
    pub constant: Positions,
    /// The most facts in a predicate that it depends on.
    pub facts: usize,
    /// How many calls one call of it can become before they meet a table.
    pub weight: u32,
}

#[derive(Clone)]
pub struct Procedure {
    pub indicator: Indicator,
    pub name: Value,
    pub origin: Origin,
    pub scope: Scope,
    pub pieces: Arc<[Piece]>,
    /// From `:- table`.
    pub modes: Option<Arc<[Mode]>>,
    /// A library predicate that looks at bindings only to choose its way.
    pub is_relational: bool,
    /// The copy that has the tables of calls with open variables.
    pub is_open: bool,
    /// Its caller keeps only the set of its answers, so nothing in it needs to drop repeats.
    pub is_set: bool,
    /// Whether it is known that no call of it is for the Datalog engine.
    pub is_beyond_datalog: bool,
    pub summary: Option<Summary>,
    /// The procedure whose facts are its heads and bodies, once `clause/2` has asked.
    pub quoted: Option<ProcedureId>,
    /// The arguments that are never negative, once that has been asked.
    pub non_negative: Option<Positions>,
    /// Where its code starts, for each [`Order`].
    pub entry: [Option<Entry>; 2],
}

impl Procedure {
    fn new(indicator: Indicator, name: Value, origin: Origin, pieces: Arc<[Piece]>) -> Procedure {
        Procedure {
            indicator,
            name,
            origin,
            scope: Scope::User,
            pieces,
            modes: None,
            is_relational: false,
            is_open: false,
            is_set: false,
            is_beyond_datalog: false,
            summary: None,
            quoted: None,
            non_negative: None,
            entry: [None, None],
        }
    }

    pub fn rules(&self) -> impl Iterator<Item = &Clause> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Rule(clause) => Some(&**clause),
            Piece::Rows(_) => None,
        })
    }

    pub fn is_moded(&self) -> bool {
        self.modes
            .as_ref()
            .is_some_and(|modes| modes.iter().any(|mode| *mode != Mode::Index))
    }
}

/// All that outlives a query: terms, code, and the relations that have been computed.
pub struct Database {
    pub program: Program,
    pub arithmetic: Arithmetic,
    pub store: Store,
    pub code: Box<Code>,
    pub datalog: Datalog,
    /// Whether code is compiled for recording derivations.
    pub is_explaining: bool,
    /// Whether each goal stands for all its instances: see [`Evaluator::open`](super::Evaluator::open).
    pub is_open: bool,
    open_twins: FxHashMap<ProcedureId, ProcedureId>,
    procedures: Vec<Procedure>,
    by_name: FxHashMap<(Value, usize, Scope), ProcedureId>,
    /// The procedures for goals that were built at run time, by their shape.
    pub made: FxHashMap<Value, ProcedureId>,
}

impl Database {
    pub fn new(program: &Program) -> Database {
        Database {
            program: program.clone(),
            arithmetic: Arithmetic::infer(program, &[]),
            store: Store::new(Arc::clone(program.constants())),
            code: Box::new(Code::new()),
            datalog: Datalog::default(),
            is_explaining: false,
            is_open: false,
            open_twins: FxHashMap::default(),
            procedures: Vec::new(),
            by_name: FxHashMap::default(),
            made: FxHashMap::default(),
        }
    }

    pub fn callee(&mut self, call: &Call) -> ProcedureId {
        self.lookup(&call.name, call.arguments.len(), call.owner)
    }

    pub fn lookup(&mut self, name: &str, arity: usize, scope: Scope) -> ProcedureId {
        let name = self.store.atom(name);
        self.lookup_atom(name, arity, scope)
    }

    /// A procedure that has been looked up before.
    #[inline]
    pub fn known(&self, name: Value, arity: usize, scope: Scope) -> Option<ProcedureId> {
        self.by_name.get(&(name, arity, scope)).copied()
    }

    pub fn lookup_atom(&mut self, name: Value, arity: usize, scope: Scope) -> ProcedureId {
        if let Some(known) = self.known(name, arity, scope) {
            return known;
        }
        let indicator = Indicator::new(self.store.text(name), arity);
        let program = self.program.clone();
        let id = match program.resolve(&indicator.name, arity, scope) {
            Some(Definition::Library(_)) if scope == Scope::User => {
                self.lookup_atom(name, arity, Scope::Library)
            }
            Some(Definition::Builtin) => {
                let arguments = (0..arity)
                    .map(|index| Term::var(index, Span::default()))
                    .collect();
                self.add_made(
                    Term::compound(indicator.name, arguments, Span::default()),
                    arity,
                )
            }
            Some(Definition::User(own)) if own.is_defined() => self.add_predicate(own, name, scope),
            Some(Definition::Library(provided)) => self.add_predicate(provided, name, scope),
            _ => self.add(Procedure::new(
                indicator,
                name,
                Origin::Undefined,
                Arc::default(),
            )),
        };
        self.by_name.insert((name, arity, scope), id);
        id
    }

    fn add_predicate(
        &mut self,
        predicate: &program::Predicate,
        name: Value,
        scope: Scope,
    ) -> ProcedureId {
        let indicator = predicate.indicator.clone();
        let (origin, elaborator) = match scope {
            Scope::User => (
                Origin::User,
                Elaborator::for_user(&self.program, &self.arithmetic),
            ),
            Scope::Library => (
                Origin::Library,
                Elaborator::for_library(&self.program, None),
            ),
        };
        let piece = |part: &Part| match part {
            Part::Rule(clause) => Piece::Rule(Box::new(elaborator.clause(clause))),
            Part::Facts(facts) => Piece::Rows(
                self.datalog
                    .add_facts(indicator.arity, Arc::clone(&facts.values)),
            ),
        };
        let pieces = predicate.parts.iter().map(piece).collect();
        let row = Row::named(&indicator.name, indicator.arity).filter(|_| scope == Scope::Library);
        self.add(Procedure {
            scope,
            modes: predicate.table.as_deref().map(Arc::from),
            is_relational: row.is_some_and(|row| row.purity == Purity::Pure),
            ..Procedure::new(indicator, name, origin, pieces)
        })
    }

    /// A procedure with one clause, for a query or for a goal within one.
    pub fn add_goal(&mut self, clause: Clause) -> ProcedureId {
        self.add_nameless(clause.head.len(), [clause])
    }

    fn add_nameless(
        &mut self,
        arity: usize,
        clauses: impl IntoIterator<Item = Clause>,
    ) -> ProcedureId {
        let (indicator, name) = (Indicator::new("$goal", arity), self.store.atom("$goal"));
        let pieces = clauses.into_iter().map(|own| Piece::Rule(Box::new(own)));
        self.add(Procedure::new(
            indicator,
            name,
            Origin::Goal,
            pieces.collect(),
        ))
    }

    /// A procedure with a fact for each clause of one of the user's predicates: the arguments of
    /// its head, and then its body.
    pub fn quoted(&mut self, name: Value, arity: usize) -> ProcedureId {
        let (id, program) = (
            self.lookup_atom(name, arity, Scope::User),
            self.program.clone(),
        );
        if let Some(known) = self[id].quoted {
            return known;
        }
        let predicate = program.predicate(self.store.text(name), arity);
        let clauses = predicate.into_iter().flat_map(|own| program.clauses(own));
        let facts = clauses.map(|clause| {
            let truth = Term::atom("true", clause.span);
            let arguments = clause.head.functor().map_or(&[][..], |parts| parts.1);
            let head = arguments
                .iter()
                .chain([clause.body.as_ref().unwrap_or(&truth)]);
            Clause {
                head: head.cloned().map(Argument::Data).collect(),
                body: Goal {
                    kind: Kind::Succeed,
                    source: truth,
                },
                width: clause.variables.len(),
                variables: clause.variables.iter().cloned().collect(),
                is_fact: true,
                head_span: clause.span,
                span: clause.span,
            }
        });
        let quoted = self.add_nameless(arity + 1, facts);
        *self[id].quoted.insert(quoted)
    }

    /// A procedure for a goal that has no text. Its variables are its parameters.
    pub fn add_made(&mut self, body: Term, variables: usize) -> ProcedureId {
        let names = vec![Variable::made("_", body.span); variables];
        let goal = program::Clause::of_body(body, names);
        let clause =
            Elaborator::for_terms(&self.program).query(&goal, &Vec::from_iter(0..variables));
        let id = self.add_goal(clause);
        self[id].origin = Origin::Made;
        id
    }

    /// The same procedure under another name, for the calls that have open variables.
    pub fn open_twin(&mut self, id: ProcedureId) -> ProcedureId {
        if let Some(&twin) = self.open_twins.get(&id) {
            return twin;
        }
        let twin = self.add(Procedure {
            is_open: true,
            ..self[id].clone()
        });
        self.open_twins.insert(id, twin);
        twin
    }

    /// Forgets what was concluded from the facts, which have grown.
    pub fn forget_signs(&mut self) {
        for procedure in &mut self.procedures {
            (
                procedure.non_negative,
                procedure.entry[Order::ConstraintsFirst as usize],
            ) = (None, None);
        }
    }

    /// Whether a `$closure` term, which a program could forge, names a goal of this arity.
    pub fn is_closure(&self, index: usize, arity: usize) -> bool {
        self.procedures
            .get(index)
            .is_some_and(|goal| goal.origin == Origin::Goal && goal.indicator.arity == arity)
    }

    fn add(&mut self, procedure: Procedure) -> ProcedureId {
        self.procedures.push(procedure);
        ProcedureId(self.procedures.len() as u32 - 1)
    }
}

impl std::ops::Index<ProcedureId> for Database {
    type Output = Procedure;

    #[inline]
    fn index(&self, id: ProcedureId) -> &Procedure {
        &self.procedures[id.0 as usize]
    }
}

impl std::ops::IndexMut<ProcedureId> for Database {
    fn index_mut(&mut self, id: ProcedureId) -> &mut Procedure {
        &mut self.procedures[id.0 as usize]
    }
}
