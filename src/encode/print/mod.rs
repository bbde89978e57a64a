//! Predicates, facts and formulas in the words and the format of the user's own file.

pub mod convert;
mod goals;
pub mod model;
mod names;
mod prolog;
mod sides;
mod smtlib;
pub mod witness;

use std::fmt;

use prolog::Purpose;

use crate::horn::{Atom, ClauseId, Dialect, Named, PredicateId, Problem};
use crate::logic::{Formula, Number, Value};
use crate::syntax::prolog::atom_text;
use crate::syntax::smtlib::quoted;

/// A variable of the user's and its value, as they are written.
pub struct Binding {
    pub name: String,
    pub value: String,
}

impl fmt::Display for Binding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} = {}", self.name, self.value)
    }
}

impl Problem {
    /// `fib/2` in Prolog, and the bare symbol in SMT-LIB.
    pub fn indicator(&self, predicate: PredicateId) -> String {
        let origin = self.predicate(predicate);
        match self.dialect {
            _ if predicate == PredicateId::GOAL => origin.name.clone(),
            Dialect::SmtLib => quoted(&origin.name),
            Dialect::Prolog(_) => format!("{}/{}", atom_text(&origin.name), origin.arguments.len()),
        }
    }

    /// `fib(N, F)`, with the names that [`Problem::show_formula`] uses.
    pub fn show_head(&self, predicate: PredicateId) -> String {
        let arguments = &self.predicate(predicate).arguments;
        let texts = match self.dialect {
            Dialect::Prolog(_) => prolog::Scope::new(Purpose::Reading).arguments(arguments),
            Dialect::SmtLib => {
                let mut scope = smtlib::Scope::new(arguments, &|_| false);
                arguments
                    .iter()
                    .map(|named| scope.symbol(named.vars[0]).into())
                    .collect()
            }
        };
        self.application(&self.predicate(predicate).name, &texts)
    }

    /// A formula over a predicate's parameters.
    pub fn show_formula(&self, predicate: PredicateId, formula: &Formula) -> String {
        let arguments = &self.predicate(predicate).arguments;
        self.show(arguments, formula, |scope| drop(scope.arguments(arguments)))
    }

    /// A formula over a clause's variables.
    pub fn show_constraint(&self, clause: ClauseId, formula: &Formula) -> String {
        let variables = &self.clause(clause).variables;
        self.show(variables, formula, |scope| scope.variables(variables))
    }

    fn show(
        &self,
        names: &[Named],
        formula: &Formula,
        fill: impl Fn(&mut prolog::Scope),
    ) -> String {
        if self.dialect == Dialect::SmtLib {
            return smtlib::Scope::new(names, &|_| false).formula(formula);
        }
        let mut scope = prolog::Scope::new(Purpose::Reading);
        fill(&mut scope);
        let goals = scope.goals(formula);
        goals.map_or_else(|_| "(too large to show)".into(), |goals| goals.line())
    }

    /// `fib(5, 8)`, from the values of the variables of the atom's clause.
    pub fn show_atom(&self, atom: &Atom, values: &[Value]) -> String {
        let (values, origin) = (atom.select(values), self.predicate(atom.predicate));
        let texts = origin
            .arguments
            .iter()
            .map(|named| self.show_value(named, &values));
        self.application(&origin.name, &Vec::from_iter(texts))
    }

    /// The user's variables that a clause uses, each with its value.
    pub fn bindings(&self, clause: ClauseId, values: &[Value]) -> Vec<Binding> {
        // An assertion may quantify variables that it never uses.
        let mut used = vec![self.dialect != Dialect::SmtLib; values.len()];
        let atoms = self.system[clause].atoms().flat_map(|atom| &atom.arguments);
        atoms.for_each(|var| used[var.index()] = true);
        self.system[clause]
            .constraint
            .each_var(|var| used[var.index()] = true);
        let variables = self.clause(clause).variables.iter();
        variables
            .filter(|named| named.vars.iter().all(|var| used[var.index()]))
            .map(|named| Binding {
                name: named.name.clone(),
                value: self.show_value(named, values),
            })
            .collect()
    }

    /// The value of a variable or an argument. `values` are indexed as its variables are.
    pub fn show_value(&self, named: &Named, values: &[Value]) -> String {
        self.show_moving(named, |var| (values[var].clone(), Number::ZERO))
    }

    /// As [`Problem::show_value`], where each value comes with what a round of a loop adds to it.
    fn show_moving(&self, named: &Named, value: impl Fn(usize) -> (Value, Number)) -> String {
        let own: Vec<_> = named.vars.iter().map(|var| value(var.index())).collect();
        match self.dialect {
            Dialect::Prolog(_) => prolog::term(&named.layout, &own),
            Dialect::SmtLib => smtlib::value(&own[0], named.vars[0].sort()),
        }
    }

    fn application(&self, name: &str, arguments: &[String]) -> String {
        match self.dialect {
            Dialect::Prolog(_) => prolog::application(name, arguments),
            Dialect::SmtLib => smtlib::application(&quoted(name), arguments),
        }
    }
}
