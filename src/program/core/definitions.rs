//! A program's predicates in the core, as the analyses and the verifier see them: the library with
//! its stand-ins, and with a copy of a predicate for each closure that it is given.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Argument, Call, Clause, Elaborator, Goal, Kind, Model, Parameter, Specialisation};
use crate::program::{
    Arithmetic, Definition, Indicator, ModeDeclaration, Part, Predicate, Program, Scope,
};

/// Starts the name of a predicate of `stdlib/models.pl`, which stands in for the library's own.
const STAND_IN: &str = "$model ";

pub struct Core<'p> {
    pub program: &'p Program,
    pub arithmetic: Arithmetic,
    rules: RefCell<FxHashMap<Procedure, Rc<[Rc<Clause>]>>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Procedure {
    pub owner: Scope,
    pub indicator: Indicator,
    has_stand_in: bool,
    pub closure: Option<Specialisation>,
}

impl Procedure {
    pub fn user(indicator: Indicator) -> Procedure {
        Procedure {
            owner: Scope::User,
            indicator,
            has_stand_in: false,
            closure: None,
        }
    }

    /// What a call calls. `inherited` is the closure of the library clause that it stands in.
    pub fn of(call: &Call, inherited: Option<&Specialisation>) -> Procedure {
        let closure = match call.closure() {
            Some(closure) if closure.term().as_var().is_some() => inherited.cloned(),
            Some(closure) => (closure.term().functor())
                .filter(|(name, _)| !matches!(*name, ">>" | ":"))
                .map(|(name, given)| Specialisation {
                    name: name.into(),
                    given: given.len(),
                }),
            None => inherited.filter(|_| call.is_helper()).cloned(),
        };
        let has_stand_in = |row: &super::Row| {
            matches!(
                row.model,
                Model::StandIn | Model::Length | Model::FirstMember
            )
        };
        Procedure {
            owner: call.owner,
            indicator: call.indicator(),
            has_stand_in: call.row.is_some_and(has_stand_in),
            closure,
        }
    }

    /// The stand-in of a built-in.
    pub fn standing_in(indicator: Indicator) -> Procedure {
        Procedure {
            owner: Scope::Library,
            has_stand_in: true,
            ..Procedure::user(indicator)
        }
    }
}

impl Call {
    pub fn indicator(&self) -> Indicator {
        Indicator::new(self.name.clone(), self.arguments.len())
    }

    /// The argument that it calls with more arguments.
    pub fn closure(&self) -> Option<&Argument> {
        let row = self.row.filter(|row| row.model != Model::Phrase)?;
        let mut parameters = row.parameters.iter();
        let position = parameters.position(|own| matches!(own, Parameter::Closure(1..)))?;
        Some(&self.arguments[position])
    }

    /// Whether it is one of the library's private predicates.
    pub fn is_helper(&self) -> bool {
        self.owner == Scope::Library && self.name.starts_with('$')
    }
}

impl<'p> Core<'p> {
    pub fn new(program: &'p Program) -> Core<'p> {
        Core {
            program,
            arithmetic: Arithmetic::infer(program, &[]),
            rules: RefCell::default(),
        }
    }

    /// None if calling it is an existence error.
    pub fn predicate(&self, procedure: &Procedure) -> Option<&'p Predicate> {
        let Indicator { name, arity } = &procedure.indicator;
        let found = match procedure.has_stand_in {
            true => (self.program).resolve(&format!("{STAND_IN}{name}"), *arity, Scope::Library),
            false => self.program.resolve(name, *arity, procedure.owner),
        };
        match found? {
            Definition::User(own) => own.is_defined().then_some(own),
            Definition::Library(provided) => Some(provided),
            Definition::Builtin => None,
        }
    }

    pub(super) fn modes_of(&self, called: Indicator) -> impl Iterator<Item = &'p ModeDeclaration> {
        let all = self.program.mode_declarations().iter();
        all.filter(move |declaration| declaration.predicate == called)
    }

    /// Its clauses, but for the plain facts that are kept as rows.
    pub fn rules(&self, procedure: &Procedure) -> Rc<[Rc<Clause>]> {
        if let Some(known) = self.rules.borrow().get(procedure) {
            return Rc::clone(known);
        }
        let elaborator = self.elaborator(procedure);
        let sources = self
            .predicate(procedure)
            .into_iter()
            .flat_map(Predicate::rules);
        let rules: Rc<[_]> = sources
            .map(|rule| Rc::new(elaborator.clause(rule)))
            .collect();
        self.rules
            .borrow_mut()
            .insert(procedure.clone(), Rc::clone(&rules));
        rules
    }

    /// All its clauses, in order.
    pub fn clauses<'a>(&'a self, procedure: &'a Procedure) -> impl Iterator<Item = Rc<Clause>> {
        let (rules, mut next_rule) = (self.rules(procedure), 0);
        let rows = self
            .predicate(procedure)
            .into_iter()
            .flat_map(Predicate::entries);
        rows.map(move |(part, row)| match part {
            Part::Rule(_) => {
                next_rule += 1;
                Rc::clone(&rules[next_rule - 1])
            }
            Part::Facts(facts) => {
                let fact = facts.clause(row, &procedure.indicator.name, self.program.constants());
                Rc::new(self.elaborator(procedure).clause(&fact))
            }
        })
    }

    fn elaborator<'a>(&'a self, procedure: &'a Procedure) -> Elaborator<'a> {
        match procedure.owner {
            Scope::User => Elaborator::for_user(self.program, &self.arithmetic),
            Scope::Library => Elaborator::for_library(self.program, procedure.closure.as_ref()),
        }
    }

    /// Whether the goals reach nothing but constraints and the user's relations over constants.
    /// What is bound when then makes no difference.
    pub fn is_flat<'g>(
        &self,
        goals: impl IntoIterator<Item = &'g Goal>,
        others: &[Procedure],
    ) -> bool {
        let is_flat = |goal: &Goal, called: &mut Vec<Procedure>| {
            goal.descendants().all(|part| match &part.kind {
                Kind::Succeed | Kind::Fail | Kind::And(_) | Kind::Or(_) => true,
                Kind::Equate(_) | Kind::Is(_) | Kind::Compare(_) => true,
                Kind::Unify(sides) => sides.iter().all(|side| side.children().is_empty()),
                Kind::Call(call) if call.owner == Scope::User => {
                    called.push(Procedure::of(call, None));
                    call.arguments.iter().all(Argument::is_flat)
                }
                _ => false,
            })
        };
        let (mut pending, mut seen) = (others.to_vec(), FxHashSet::default());
        let mut holds = goals.into_iter().all(|goal| is_flat(goal, &mut pending));
        while holds && let Some(next) = pending.pop() {
            if seen.insert(next.clone()) {
                holds = !self.predicate(&next).is_some_and(Predicate::is_selective)
                    && self.rules(&next).iter().all(|rule| {
                        rule.head.iter().all(Argument::is_flat) && is_flat(&rule.body, &mut pending)
                    });
            }
        }
        holds
    }
}
